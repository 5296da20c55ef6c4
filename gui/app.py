"""The Qt application: start, signals, and errors that must not abort it."""

import signal
import sys
import traceback
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import Protocol

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication

from rtpcg.files.reading import Reading
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import ListenOptions
from rtpcg.remote.share import Share

from .library import Library
from .live.menus import Window
from .widgets import theme
from .widgets.notice import Notice


class _HasNotice(Protocol):
    notice: Notice


def show_error(
    window: _HasNotice, kind: type[BaseException], error: BaseException, trace: TracebackType | None
) -> None:
    """Without such a hook, PyQt5 aborts on an exception in a slot, and a recording would end with it."""
    message = f"Something went wrong: {error!r}. Any recording goes on."
    with suppress(RuntimeError):  # the window is already gone
        if window.notice.text() != message:  # it may come with every frame
            traceback.print_exception(kind, error, trace)
            window.notice.warn(message)


def application() -> QApplication:
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    # Qt 5 would round 150% to 200%, and the window would not fit a laptop's screen.
    QApplication.setHighDpiScaleFactorRoundingPolicy(Qt.HighDpiScaleFactorRoundingPolicy.PassThrough)
    return QApplication(["rtpcg"])


def _end_on_signals(end: Callable[[], None]) -> None:
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, end))


def review(paths: Sequence[Path], reading: Reading, settings: Settings) -> None:
    app, library = application(), Library(None, settings)
    library.set_theme(chosen := theme.DARK if settings.dark else theme.LIGHT)
    theme.apply_to_application(chosen)
    try:
        if not (windows := [window for path in paths if (window := library.show(path, reading))]):
            return
        sys.excepthook = partial(show_error, windows[0])
        _end_on_signals(app.quit)
        (heartbeat := QTimer()).timeout.connect(lambda: None)  # Python sees a signal only while it runs
        heartbeat.start(200)
        app.exec()
    finally:
        library.close()


def run(
    engine: Engine,
    settings: Settings,
    record: Path | None,
    notice: str,
    listen: ListenOptions | None,
    share: Share | None = None,
) -> None:
    app = application()
    window = Window(settings)
    sys.excepthook = partial(show_error, window)

    def end() -> None:
        window.shut_down()  # first, since closing may have a question for a user who is not there
        window.close()
        app.quit()

    _end_on_signals(end)
    if record:
        engine.start_recording(record)
    window.session.run(engine)
    if notice:
        window.notice.warn(notice)
    window.offer_to_resume()
    window.show()
    if listen:
        window.listen_bar.start(listen)
    if share:
        window.share_bar.take(share)
    app.exec()
    window.session.stop()
    if record and engine.error:
        raise engine.error
