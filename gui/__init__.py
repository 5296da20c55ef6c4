"""The window. It draws and takes clicks; rtpcg does the computing."""

import os
from typing import Any

from .display import check_qt, has_display

_ENTRY_POINTS = ("run_lesson", "run_review", "run_window")


def __getattr__(name: str) -> Any:
    """The entry points are in `app`, which loads Qt. So it is imported late, once Qt is known to start."""
    if name not in _ENTRY_POINTS:
        raise AttributeError(name)
    check_qt()
    from . import app

    return getattr(app, name)


def start_qt() -> str:
    """Start Qt as the window does, or off screen if there is no display, and describe it. For a process of its own."""
    if not (display := has_display()):
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    check_qt()
    from PyQt5.QtCore import qVersion

    from .app import application

    app = application()
    where = f"on {app.platformName()}, at {app.devicePixelRatio():.0%}" if display else "but there is no display"
    return f"Qt {qVersion()} starts, {where}"
