"""The Qt application: start, signals, and errors that must not abort it."""

import signal
import sys
import traceback
from pathlib import Path
from types import TracebackType

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication

from rtpcg.engine import Engine
from rtpcg.settings import Settings

from .window import Window


def run(engine: Engine, settings: Settings, record: Path | None, notice: str) -> None:
    QApplication.setAttribute(Qt.ApplicationAttribute.AA_EnableHighDpiScaling)
    app = QApplication(["rtpcg"])
    if record:
        engine.start_recording(record)
    window = Window(settings)

    def show_error(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        # Without this hook, PyQt5 aborts on an exception in a slot, and a recording would end with it.
        traceback.print_exception(kind, error, trace)
        window.notify(f"Something went wrong: {error!r}. Any recording goes on.")

    sys.excepthook = show_error
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, window.close))
    window.session.run(engine)
    window.notify(notice)
    window.show()
    app.exec()
