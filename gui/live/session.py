"""Owns the running engine, and brings its events over to the window's thread."""

from collections import deque

from PyQt5.QtCore import QObject, Qt, pyqtSignal

from rtpcg.live import events
from rtpcg.live.engine import Engine
from rtpcg.live.sources.replay import FileSource

from ..widgets.controls import timer
from .history import History

_FRAME_MS = 32
_INTERPOLATED_FRAMES = 4  # a sweep goes on for so long after the last sound came
_BACKLOG = 20_000  # events: minutes of a window that has stopped drawing


class Session(QObject):
    started = pyqtSignal()
    advanced = pyqtSignal()
    interpolated = pyqtSignal()  # with `smooth`, between two `advanced`: only the plot need be drawn
    message = pyqtSignal(str)
    problem = pyqtSignal(str)
    recording_saved = pyqtSignal(object)  # its path, when a stop has ended it
    completed = pyqtSignal()  # the engine has run for as long as it was asked to

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.engine: Engine | None = None
        self.history: History | None = None
        self.peak = 0.0
        self.running = self.connected = False
        self._gaps = 0
        self.preparing = ""  # what to say while the analysis gets ready
        self._events: deque[events.EngineEvent] = deque(maxlen=_BACKLOG)
        self._timer = timer(self, _FRAME_MS, self._tick, timerType=Qt.TimerType.PreciseTimer)
        self._timer.start()
        self._smooth = self._odd_frame = self._unannounced = False
        self._idle_frames = _INTERPOLATED_FRAMES

    def set_smooth(self, smooth: bool) -> None:
        """Twice as many frames, for a sweep. Every other one is `interpolated`."""
        if smooth != self._smooth:
            self._smooth = smooth
            self._timer.start(_FRAME_MS // 2 if smooth else _FRAME_MS)

    def run(self, engine: Engine) -> None:
        self.stop()
        if isinstance(engine.source, FileSource):
            engine.source.pause_at_end = True
        engine.source.reconnect = True
        self.engine, self.history, self._gaps = engine, History(engine.pipeline), 0
        self.running = self.connected = True
        self._events = deque(maxlen=_BACKLOG)  # a new one, since an engine that hung may yet write to the old
        engine.on_event.append(self._events.append)
        engine.on_preview.append(self._events.append)
        self.started.emit()
        if engine.source.summary:
            self.message.emit(engine.source.summary)
        engine.start()

    def stop(self) -> None:
        """End the engine, and with it any recording."""
        if self.engine and self.history and self.running:
            recorder = self.engine.recorder
            self.engine.stop()
            self._events.clear()
            self._end(self.history)
            if recorder and self.engine.error:
                self.problem.emit(str(self.engine.error))
            elif recorder:
                self.recording_saved.emit(recorder.path)
            self.advanced.emit()

    def poll(self) -> None:
        self._drain_events()
        if self._unannounced:
            self._unannounced = False
            self.advanced.emit()

    def _tick(self) -> None:
        self._odd_frame = self._smooth and not self._odd_frame
        self._idle_frames = 0 if self._events else self._idle_frames + 1
        if not self._odd_frame and (self._events or self._unannounced):
            self.poll()
        elif self._smooth and self._idle_frames < _INTERPOLATED_FRAMES:
            self._drain_events()
            self.interpolated.emit()

    def _drain_events(self) -> None:
        if self._events and not self._unannounced:
            self.peak, self._unannounced = 0.0, True
        for _ in range(len(self._events)):
            if self._events and self.engine and self.history:  # a slot may have stopped the session
                self._handle(self._events.popleft(), self.engine, self.history)

    def _handle(self, event: events.EngineEvent, engine: Engine, history: History) -> None:
        match event:
            case events.Processed():
                history.add(event.update)
                self.peak = max(self.peak, event.peak)
                if engine.gaps > self._gaps:
                    self._gaps = engine.gaps
                    history.mark_gap()
            case events.Restarted():
                self.history = History(engine.pipeline, event.origin)
            case events.Preparing():
                self.preparing = event.message
            case events.Ready():
                self.preparing = ""
            case events.Problem():
                history.forget_status()
                self.problem.emit(event.message)
            case events.Disconnected():
                self.connected = False
                history.forget_status()
                self.problem.emit(f"{event.message} It will be used again as soon as it returns.")
            case events.Reconnected():
                self.connected = True
                self.message.emit("The input is back. The gap is marked.")
            case events.Finished():
                self._end(history)
                if event.error:
                    self.problem.emit(str(event.error))
                else:
                    self.completed.emit()

    def _end(self, history: History) -> None:
        self.preparing = ""
        self.running = self.connected = False
        self.peak = 0.0
        history.forget_status()
