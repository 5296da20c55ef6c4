"""Feeds blocks to a pipeline, and starts it afresh after a seek, a switch or a fault."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager

import numpy as np

from ..dsp.intake import to_float
from ..ecg.wording import undeclared_ecg_warnings
from ..pipeline import Pipeline
from .events import EngineEvent, Problem, Processed, Restarted
from .sources.source import Block

_PAUSE_AFTER_FAULT_S = 1.0


class PipelineFeed:
    def __init__(
        self, pipeline: Pipeline, emit: Callable[[EngineEvent], None], report: Callable[[str, Exception], None]
    ) -> None:
        self.pipeline, self._emit, self._report = pipeline, emit, report
        self._switches: deque[Pipeline] = deque(maxlen=1)
        self.switch_to = self._switches.append  # from any thread
        self._origin, self._since_origin = 0.0, 0  # seconds of the source, and samples after them
        self._resume_at: float | None = None
        self._reported: set[str] = set()

    def apply_switch(self) -> None:
        if self._switches:
            self.pipeline = self._switches.pop()
            self._restart(self._position)

    def process(self, block: Block) -> None:
        if block.jump_to is not None:
            self._restart(block.jump_to)
        elif self._resume_at is not None and self._position >= self._resume_at:
            self._restart(self._position)
        self._since_origin += len(block.samples)
        if self._resume_at is None:
            with self._pausing_on_error():
                if block.loss:
                    self.pipeline.mark_gap()
                samples = to_float(block.samples)
                ecg = self.pipeline.ecg_channel
                sound = samples if ecg is None else np.delete(samples, ecg, axis=1)
                peak = float(np.fmax.reduce(np.abs(sound), axis=None, initial=0))
                update = self.pipeline.process(samples)
                self._emit(Processed(update, self._origin, peak))
                if update.statuses and self.pipeline.channels > 1:  # for one channel, its advice says so
                    for line in undeclared_ecg_warnings(update.statuses):
                        self._warn_once(line)

    def _warn_once(self, line: str) -> None:
        if line not in self._reported:
            self._reported.add(line)
            self._emit(Problem(line))

    def flush(self) -> None:
        if self._resume_at is None:
            with self._pausing_on_error():
                self._emit(Processed(self.pipeline.flush(), self._origin, 0.0))

    @property
    def _position(self) -> float:
        return self._origin + self._since_origin / self.pipeline.sample_rate

    def _restart(self, origin: float) -> None:
        self._origin, self._since_origin, self._resume_at = origin, 0, None
        self.pipeline.reset()
        self._emit(Restarted(origin))

    @contextmanager
    def _pausing_on_error(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._resume_at = self._position + _PAUSE_AFTER_FAULT_S
            self._report("The analysis", error)
