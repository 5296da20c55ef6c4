"""The Qt application: start, signals, and errors that must not abort it."""

import signal
import sys
import traceback
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import TracebackType

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication

from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import ListenOptions
from rtpcg.remote.share import Share

from .live.menus import Window


def show_error(window: Window, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
    """Without such a hook, PyQt5 aborts on an exception in a slot, and a recording would end with it."""
    message = f"Something went wrong: {error!r}. Any recording goes on."
    with suppress(RuntimeError):  # the window is already gone
        if window.notice.text() != message:  # it may come with every frame
            traceback.print_exception(kind, error, trace)
            window.notice.warn(message)


def run(
    engine: Engine,
    settings: Settings,
    record: Path | None,
    notice: str,
    listen: ListenOptions | None,
    share: Share | None = None,
) -> None:
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    app = QApplication(["rtpcg"])
    window = Window(settings)
    sys.excepthook = partial(show_error, window)

    def end() -> None:
        window.shut_down()  # first, since closing may have a question for a user who is not there
        window.close()
        app.quit()

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, end))
    if record:
        engine.start_recording(record)
    window.session.run(engine)
    if notice:
        window.notice.warn(notice)
    if listen:
        window.listen_bar.start(listen)
    window.show()
    if share:
        window.share_bar.take(share)
    app.exec()
    window.session.stop()
    if record and engine.error:
        raise engine.error
