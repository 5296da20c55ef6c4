"""Plays a recording through an engine, and reports where it has got to."""

from collections import deque
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal

from rtpcg.files.reading import NO_OVERRIDES, Reading
from rtpcg.live.engine import Engine
from rtpcg.live.events import EngineEvent, Finished, Problem, Processed, Restarted
from rtpcg.live.sources.replay import FileSource

from .controls import errors_to, timer

SPEEDS = {"1×": 1.0, "½×": 0.5, "¼×": 0.25}
_FRAME_MS = 33
_AT_THE_END_S = 0.01


class Playback(QObject):
    advanced = pyqtSignal(float)
    ended = pyqtSignal()
    problem = pyqtSignal(str)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.engine: Engine | None = None
        self.source: FileSource | None = None
        self._speed = 1.0
        self._seeking = False
        self._events: deque[EngineEvent] = deque()
        self._timer = timer(self, _FRAME_MS, self._poll)

    @property
    def playing(self) -> bool:
        return self._timer.isActive()

    def open(self, path: Path, reading: Reading = NO_OVERRIDES) -> None:
        """Get ready to play `path`, paused."""
        self.close()
        with errors_to(self.problem.emit):
            source = FileSource(path, self._speed, pause_at_end=True, reading=reading)
            source.paused = True
            self.source, self.engine = source, Engine(source)
            self.engine.on_event.append(self._queue)
            self.engine.start()

    def close(self) -> None:
        self._timer.stop()
        if self.engine:
            self.engine.stop()
        self.engine = self.source = None
        self._events.clear()

    def play(self, start: float) -> None:
        """Play from `start`. If that is the end, or lies outside the loop, play from the beginning instead."""
        if source := self.source:
            first, last = source.loop or (0.0, source.duration)
            self.seek(start if first <= start < last - _AT_THE_END_S else first)
            source.paused = False
            self._timer.start()

    def pause(self) -> None:
        self._timer.stop()
        if self.source:
            self.source.paused = True

    def seek(self, time: float) -> None:
        self._poll_events()
        if self.source:
            self._seeking = True
            self.source.seek(time)

    def set_speed(self, speed: float) -> None:
        self._speed = speed
        if self.source:
            self.source.throttle.speed = speed

    def set_loop(self, loop: tuple[float, float] | None) -> None:
        if self.source:
            self.source.loop = loop

    def _queue(self, event: EngineEvent) -> None:
        if not isinstance(event, Processed):  # the review has its own results
            self._events.append(event)

    def _poll_events(self) -> None:
        while self._events:
            event = self._events.popleft()
            if isinstance(event, Restarted):
                self._seeking = False
            elif isinstance(event, Problem):
                self.problem.emit(event.message)
            elif isinstance(event, Finished):
                self.close()
                self.problem.emit(str(event.error or "Playback has stopped."))
                self.ended.emit()

    def _poll(self) -> None:
        self._poll_events()
        # Until the engine has made the jump, the source still gives the position from before it.
        if self.source and not self._seeking:
            over = self.source.paused
            self.advanced.emit(self.source.position)
            if over:
                self._timer.stop()
                self.ended.emit()
