"""Runs slow work beside the window, and brings its outcome back to the window's thread."""

import threading
from collections.abc import Callable
from contextlib import suppress

from PyQt5.QtCore import QObject, pyqtSignal

from rtpcg.errors import RtpcgError


class Job(QObject):
    """Only the work that was started last is heard from."""

    done = pyqtSignal(object)
    failed = pyqtSignal(str)
    _ended = pyqtSignal(int, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.running = False
        self._turn = 0
        self._one_at_a_time = threading.Lock()
        self._ended.connect(self._deliver)

    def start(self, work: Callable[[], object]) -> None:
        self.cancel()
        self.running = True
        # Not a daemon: a report that is being written is finished even if the window closes.
        threading.Thread(target=self._run, args=(work, self._turn), name="window job").start()

    def cancel(self) -> None:
        self._turn += 1
        self.running = False

    def _run(self, work: Callable[[], object], turn: int) -> None:
        with self._one_at_a_time:
            if turn != self._turn:
                return
            try:
                outcome = work()
            except Exception as error:
                outcome = error
        with suppress(RuntimeError):  # the widget has gone
            self._ended.emit(turn, outcome)

    def _deliver(self, turn: int, outcome: object) -> None:
        if turn != self._turn:
            return
        self.running = False
        if not isinstance(outcome, Exception):
            self.done.emit(outcome)
        elif isinstance(outcome, RtpcgError | OSError):
            self.failed.emit(str(outcome))
        else:
            self.failed.emit(f"Something went wrong: {outcome!r}.")
            raise outcome
