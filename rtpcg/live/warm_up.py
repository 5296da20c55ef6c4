"""Runs every stage once on simulated sound, so that none is compiled or loaded while a user is listening.

`python -m rtpcg.live.warm_up` also runs the denoiser and the review, which spares the first start its wait.
"""

import gc
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..dsp.decimator import Decimator
from ..dsp.filters import CausalFilter, band_pass
from ..dsp.kernel import on_compile
from ..enhancement.denoiser.stage import Denoiser
from ..organs import ORGANS, organ_named
from ..pipeline import Pipeline
from ..simulation.heart import SIMULATED_RATE
from .sources.simulated import SimulatedSource

SLOW_START_S = 2.0
_SECONDS = 14  # enough beats for the findings
_SWITCH_S = 0.001  # Numba is mostly Python, and the headphones cannot wait the usual 5 ms for their turn


def _simulated_sound(organ: str) -> FloatArray:
    return SimulatedSource(organ_named(organ).warm_up_patient, organ=organ).next_sound(_SECONDS)[0]


def warm_up_pipeline(channels: int, options: dict[str, Any]) -> None:
    organ = organ_named(options.get("organ", "heart"))
    # First the two kernels that the headphones need. The simulated sound may already have the organ's rate.
    silence = Decimator(2 * organ.rate, organ.rate).process(np.zeros((organ.rate, 1)))
    CausalFilter(band_pass(*organ.band_hz, organ.order, organ.rate)).process(silence)
    pipeline = Pipeline(SIMULATED_RATE, channels, **options)
    pipeline.process(np.tile(_simulated_sound(organ.name)[:, None], channels))
    pipeline.flush()


def warm_up_denoiser() -> None:
    with _yielding_while_compiling():
        for organ in ORGANS:
            Denoiser(SIMULATED_RATE, organ=organ).process(np.zeros(1))


def warm_up() -> None:
    """Compile and load all that `Pipeline.process` needs, for either organ, so that no first block has to wait."""
    for organ in ORGANS:
        warm_up_pipeline(1, {"organ": organ})
        warm_up_pipeline(3, {"organ": organ, "same_heart": True, "ecg_channel": 2, "notch": 50})


class WarmUp:
    """Warms up on a thread that a stop need not wait for."""

    def __init__(self, channels: int, options: dict[str, Any]) -> None:
        self._began, self._compiling = time.monotonic(), threading.Event()
        self._thread = threading.Thread(target=self._run, args=(channels, options), name="warm-up", daemon=True)
        self._thread.start()

    @property
    def slow(self) -> bool:
        return self._compiling.is_set() or time.monotonic() > self._began + SLOW_START_S

    def wait(self, timeout_s: float) -> bool:
        """True once it is over."""
        self._thread.join(timeout_s)
        return not self._thread.is_alive()

    def _run(self, channels: int, options: dict[str, Any]) -> None:
        # The real run will meet any fault too, and report it.
        with suppress(Exception), _yielding_while_compiling(), on_compile(self._compiling.set):
            warm_up_pipeline(channels, options)


@contextmanager
def _yielding_while_compiling() -> Iterator[None]:
    """If this thread has to compile, keep it from holding up the others until the block ends."""

    def begin() -> None:
        if gc.isenabled():  # a collection among the compiler's objects stops every thread for long
            undo.callback(gc.enable)
            gc.disable()
        if (before := sys.getswitchinterval()) > _SWITCH_S:
            undo.callback(sys.setswitchinterval, before)
            sys.setswitchinterval(_SWITCH_S)

    with ExitStack() as undo, on_compile(begin):
        yield


if __name__ == "__main__":
    from ..analysis import analyze

    gc.disable()
    warm_up()
    warm_up_denoiser()
    for name in ORGANS:
        analyze(_simulated_sound(name), SIMULATED_RATE, organ=name)
