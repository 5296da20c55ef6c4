"""Runs every stage once on simulated sound, so that none is compiled or loaded while a user is listening.

`python -m rtpcg.live.rehearsal` does so for every organ, which spares the first start its wait.
"""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..dsp.kernel.ahead import compiling_ahead
from ..organs import ORGANS, organ_named
from ..pipeline import Pipeline
from ..simulation.heart import SIMULATED_RATE
from .events import News, Preparing, Ready
from .preview import Preview
from .sources.simulated import SimulatedSource
from .sources.source import Block, Source

SLOW_START_S = 2.0
_SECONDS = 14  # enough beats for the findings


def rehearse_preview(channels: int, options: dict[str, Any]) -> None:
    """The headphones need the same two kernels."""
    Preview(SIMULATED_RATE * 3, channels, options).process(Block(np.zeros((SIMULATED_RATE, channels))))


def rehearse(channels: int, options: dict[str, Any]) -> None:
    organ = organ_named(options.get("organ", "heart"))
    samples = SimulatedSource(organ.rehearsal, organ=organ.name).stretch(_SECONDS)
    pipeline = Pipeline(SIMULATED_RATE, channels, **options)
    pipeline.process(np.tile(samples[:, None], channels))
    pipeline.flush()


class WarmUp:
    """Rehearses on a thread that a stop need not wait for. If that is slow, it says so to `emit`."""

    def __init__(self, source: Source, options: dict[str, Any], emit: Callable[[News], None]) -> None:
        self._source, self._options, self._emit = source, options, emit
        self.slow = self.can_preview = self.over = False
        self._slow_at = time.monotonic() + SLOW_START_S
        self._thread = threading.Thread(target=self._rehearse, name="warm-up", daemon=True)
        self._thread.start()

    def wait(self, timeout_s: float) -> bool:
        """True once it is over."""
        if not self.over:
            self._thread.join(timeout_s)
            self.over = not self._thread.is_alive()
            if self.over and self.slow:
                self._emit(Ready())
            elif not (self.over or self.slow) and time.monotonic() > self._slow_at:
                self.slow, kept = True, " No sound is lost meanwhile." * self._source.live
                self._emit(Preparing(f"Getting the analysis ready. The first run takes longest.{kept}"))
        return self.over

    def _rehearse(self) -> None:
        def compiling() -> None:
            if not self.can_preview:  # not even the first kernel was in the cache
                self._slow_at = 0

        # The real run will meet any fault too, and report it.
        with suppress(Exception), compiling_ahead(self._options.get("organ", "heart"), compiling) as compile_the_rest:
            rehearse_preview(self._source.channels, self._options)
            self.can_preview = True
            compile_the_rest()
            rehearse(self._source.channels, self._options)


def _rehearse_everything() -> None:
    from ..analysis import analyze

    for name in ORGANS:
        with compiling_ahead(name) as compile_the_rest:
            rehearse_preview(1, {"organ": name})
            compile_the_rest()
            rehearse(1, {"organ": name})
            patient = SimulatedSource(organ_named(name).rehearsal, organ=name)
            analyze(patient.stretch(_SECONDS), SIMULATED_RATE, organ=name)


if __name__ == "__main__":
    _rehearse_everything()
