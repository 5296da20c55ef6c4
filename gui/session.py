"""Owns the running engine, and brings its events over to the window's thread."""

from collections import deque

from PyQt5.QtCore import QObject, Qt, QTimer, pyqtSignal

from rtpcg.audio.file_source import FileSource
from rtpcg.engine import Engine, Event, Finished, Problem, Processed, Restarted

from .history import History

_FRAME_MS = 33
_BACKLOG = 20_000  # events: minutes of a window that has stopped drawing


class Session(QObject):
    started = pyqtSignal()
    advanced = pyqtSignal()
    problem = pyqtSignal(str)
    completed = pyqtSignal()  # the engine has run for as long as it was asked to

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.engine: Engine | None = None
        self.history: History | None = None
        self.peak = 0.0
        self.running = False
        self._events: deque[Event] = deque(maxlen=_BACKLOG)
        self._timer = QTimer(self)
        self._timer.setTimerType(Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self.poll)
        self._timer.start(_FRAME_MS)

    def run(self, engine: Engine) -> None:
        self.stop()
        if isinstance(engine.source, FileSource):
            engine.source.linger = True
        self.engine, self.history, self.running = engine, History(engine.pipeline), True
        engine.on_event.append(self._events.append)
        engine.start()
        self.started.emit()

    def stop(self) -> None:
        """End the engine, and with it any recording."""
        if self.engine:
            self.engine.stop()
            if self.running and self.engine.error:
                self.problem.emit(str(self.engine.error))
        self.running = False
        self._events.clear()

    def poll(self) -> None:
        if not (self._events and self.engine and self.history):
            return
        self.peak = 0.0
        for _ in range(len(self._events)):
            event = self._events.popleft()
            if isinstance(event, Processed):
                self.history.add(event)
                self.peak = max(self.peak, event.peak)
            elif isinstance(event, Restarted):
                self.history = History(self.engine.pipeline, event.origin)
            elif isinstance(event, Problem):
                self.problem.emit(event.message)
            elif isinstance(event, Finished):
                self.running = False
                self.history.forget_status()
                if event.error:
                    self.problem.emit(str(event.error))
                else:
                    self.completed.emit()
        self.advanced.emit()
