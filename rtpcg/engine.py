"""Moves blocks from a source through the pipeline to their consumers. It can be stepped without a thread."""

import threading
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .audio.recorder import Recorder
from .audio.source import BLOCK_S, Block, Source
from .dsp.intake import to_float
from .errors import RtpcgError
from .pipeline import Pipeline
from .results import Update

_POLL_S = 0.1


@dataclass(frozen=True)
class Processed:
    update: Update
    origin: float  # where the update's time zero lies in the source: not 0 after a seek
    peak: float  # of the raw block, with full scale at 1


@dataclass(frozen=True)
class Restarted:
    """Replay has jumped to `origin`, and the pipeline starts afresh."""

    origin: float


@dataclass(frozen=True)
class Problem:
    """Something to tell the user, while the engine goes on."""

    message: str


@dataclass(frozen=True)
class Finished:
    error: RtpcgError | None


Event = Processed | Restarted | Problem | Finished


class Engine:
    """Runs `source` for `seconds`, or to its end. `options` go to the Pipeline.

    `on_block` gets the raw blocks, and `on_event` the results. Both are called on the engine's thread, and
    must not wait.
    """

    def __init__(self, source: Source, *, seconds: float | None = None, **options: Any) -> None:
        self.source, self.options = source, options
        self.pipeline = Pipeline(source.sample_rate, source.channels, **options)
        self.on_block: list[Callable[[Block], None]] = []
        self.on_event: list[Callable[[Event], None]] = []
        self.recorder: Recorder | None = None
        self.samples = self.dropped_samples = self.gaps = 0
        self.error: RtpcgError | None = None
        self._limit = None if seconds is None else round(seconds * source.sample_rate)
        self._origin = 0.0
        self._recording = threading.Lock()
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def seconds(self) -> float:
        return self.samples / self.source.sample_rate

    def start_recording(self, path: Path) -> None:
        recorder = Recorder(path, self.source, self.options)
        with self._recording:
            self.recorder = recorder

    def stop_recording(self) -> Path | None:
        """Finish the recording, if there is one, and return its path. Raises StorageError if it failed."""
        with self._recording:
            recorder, self.recorder = self.recorder, None
        if recorder is None:
            return None
        recorder.close()
        if recorder.error:
            raise recorder.error
        return recorder.path

    def start(self) -> None:
        self._thread = threading.Thread(target=self.run, name="engine", daemon=True)
        self._thread.start()

    def request_stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping.set()

    def stop(self) -> None:
        self.request_stop()
        if self._thread:
            self._thread.join()

    def run(self) -> None:
        """Step until the end or a stop, then finish the recording and release the source."""
        try:
            self._warm_up()
            self.source.start()
            while not self._stopping.is_set() and self.step():
                pass
        except RtpcgError as error:
            self.error = error
        finally:
            try:
                self.stop_recording()
            except RtpcgError as error:
                self.error = self.error or error
            self.source.close()
            self._emit(Processed(self.pipeline.flush(), self._origin, 0.0))
            self._emit(Finished(self.error))

    def step(self) -> bool:
        """Take one block, if one comes soon. False at the end."""
        try:
            block = self.source.read(_POLL_S)
        except EOFError:
            return False
        if block is None:
            return True
        if self._limit is not None:
            block = block._replace(samples=block.samples[: self._limit - self.samples])
        self.samples += len(block.samples)
        for take in tuple(self.on_block):
            take(block)
        self._record(block)
        if block.jump_to is not None:
            self._origin = block.jump_to
            self.pipeline.reset()
            self._emit(Restarted(self._origin))
        if block.loss:
            self.gaps += 1
            self.dropped_samples += block.loss.samples or 0
            self.pipeline.mark_gap()
        samples = to_float(block.samples)
        self._emit(Processed(self.pipeline.process(samples), self._origin, float(np.abs(samples).max(initial=0))))
        return self._limit is None or self.samples < self._limit

    def _record(self, block: Block) -> None:
        with self._recording:
            recorder = self.recorder
            if recorder:
                recorder.write(block)
        if recorder and recorder.error:
            self.recorder, self.error = None, recorder.error
            self._emit(Problem(str(recorder.error)))

    def _warm_up(self) -> None:
        """The stages are compiled or loaded on first use, which must not happen while sound is arriving."""
        silence = np.zeros((round(BLOCK_S * self.source.sample_rate), self.source.channels))
        for _ in range(round(1.1 / BLOCK_S)):
            self.pipeline.process(silence)
        self.pipeline.flush()

    def _emit(self, event: Event) -> None:
        for take in tuple(self.on_event):
            take(event)
