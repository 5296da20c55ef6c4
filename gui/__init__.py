"""The window. It draws and takes clicks; rtpcg does the computing."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from rtpcg.files.reading import Reading
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import ListenOptions
from rtpcg.remote.share import Share

from .display import check_qt, has_display

if TYPE_CHECKING:
    from rtpcg.teaching.answer_key import AnswerKey

__all__ = ["has_display", "run_lesson", "run_review", "run_window", "start_qt"]


def run_window(
    engine: Engine,
    settings: Settings,
    record: Path | None = None,
    notice: str = "",
    listen: ListenOptions | None = None,
    *,
    share: Share | None = None,
) -> None:
    """Show `engine`, which has not started yet, until the window is closed."""
    check_qt()
    from .app import run

    run(engine, settings, record, notice, listen, share)


def run_review(paths: Sequence[Path], reading: Reading, settings: Settings) -> None:
    """Show recordings and exams, with no input, until the window is closed."""
    check_qt()
    from .app import review

    review(paths, reading, settings)


def run_lesson(key: "AnswerKey | None", settings: Settings) -> None:
    """Show the Learn page, on a teacher's cases or else on the textbook patients, until the window is closed."""
    check_qt()
    from .app import teach

    teach(key, settings)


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
