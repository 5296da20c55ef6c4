"""Runs slow work on another thread, and brings its outcome back to the window's."""

import threading
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from PyQt5.QtCore import QCoreApplication, QEvent, QObject, pyqtSignal

from rtpcg.errors import RtpcgError


class Job(QObject):
    """`done` gets the result of the work that was started last, or `failed` gets its error in words.

    Unless it is a `daemon`, work such as writing a report is finished even if the window closes.
    """

    _ended = pyqtSignal(object, object)

    def __init__(
        self, parent: QObject, done: Callable[[Any], object], failed: Callable[[str], object], daemon: bool = False
    ) -> None:
        super().__init__(parent)
        self.running = False
        self._done, self._failed, self._daemon = done, failed, daemon
        self._stop, self._one_at_a_time = threading.Event(), threading.Lock()
        self._thread: threading.Thread | None = None
        self._ended.connect(self._deliver)

    def start(self, work: Callable[[], object]) -> None:
        self.start_stoppable(lambda _: work())

    def start_stoppable(self, work: Callable[[threading.Event], object]) -> None:
        """`work` is given an event, which `cancel` sets."""
        self.cancel()
        self.running, self._stop = True, threading.Event()
        self._thread = threading.Thread(target=self._run, args=(work, self._stop), name="job", daemon=self._daemon)
        self._thread.start()

    def cancel(self) -> None:
        self._stop.set()
        self.running = False

    def wait(self) -> None:
        """Until the work has ended, and its outcome is delivered."""
        if self._thread:
            self._thread.join()
        if self.running:
            QCoreApplication.sendPostedEvents(None, QEvent.Type.MetaCall)

    def _run(self, work: Callable[[threading.Event], object], stop: threading.Event) -> None:
        with self._one_at_a_time:
            try:
                outcome = None if stop.is_set() else work(stop)
            except Exception as error:
                outcome = error
        with suppress(RuntimeError):  # the widget has gone
            self._ended.emit(stop, outcome)

    def _deliver(self, stop: threading.Event, outcome: object) -> None:
        if stop.is_set():
            return
        self.running = False
        if not isinstance(outcome, Exception):
            self._done(outcome)
        elif isinstance(outcome, RtpcgError | OSError):
            self._failed(str(outcome))
        else:
            self._failed(f"Something went wrong: {outcome!r}.")
            raise outcome
