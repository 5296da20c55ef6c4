"""The Qt application: start, signals, and errors that must not abort it."""

import signal
import sys
import traceback
from collections.abc import Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path
from types import TracebackType

from PyQt5.QtCore import Qt, QTimer
from PyQt5.QtWidgets import QApplication

from rtpcg.enhancement.options import ListenOptions
from rtpcg.files.reading import Reading
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.remote.share import Share
from rtpcg.teaching.answer_key import AnswerKey

from .window import Window


def show_error(window: Window, kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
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
    QApplication.setStyle("Fusion")
    (app := QApplication(["rtpcg"])).setStyleSheet("* { dialogbuttonbox-buttons-have-icons: 0 }")
    return app


def _start(settings: Settings) -> tuple[QApplication, Window]:
    app, window = application(), Window(settings)
    app.setWindowIcon(window.windowIcon())
    sys.excepthook = partial(show_error, window)

    def end() -> None:
        window.shut_down()  # first, since closing may have a question for a user who is not there
        window.close()
        app.quit()

    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: QTimer.singleShot(0, end))
    return app, window


def run_review(paths: Sequence[Path], reading: Reading, settings: Settings) -> None:
    """Show recordings and exams, the first on top. No input is opened until the Listen page is."""
    app, window = _start(settings)
    try:
        window.go_to(window.patients)
        if [path for path in paths[::-1] if window.load(path, reading)]:
            window.show()
            app.exec()
    finally:
        window.close()


def run_lesson(key: AnswerKey | None, settings: Settings) -> None:
    """Show the Learn page, on a teacher's cases or else on the textbook patients."""
    app, window = _start(settings)
    window.learn.take_cases(key)
    window.go_to(window.learn)
    window.show()
    app.exec()


def run_window(
    engine: Engine,
    settings: Settings,
    record: Path | None = None,
    notice: str = "",
    listen: ListenOptions | None = None,
    share: Share | None = None,
) -> None:
    """Show `engine`, which has not started yet, until the window is closed."""
    app, window = _start(settings)
    live = window.live
    if record:
        engine.start_recording(record)
    if not (settings.set_up or record or share) and (engine.source.live or notice):
        live.set_up()
    live.session.run(engine)
    if notice:
        live.notice.warn(notice)
    live.offer_to_resume()
    window.show()
    if listen:
        live.listen_bar.start(listen)
    if share:
        window.share_bar.take(share)
    app.exec()
    live.session.stop()
    if record and engine.error:
        raise engine.error
