"""Runs every stage once on simulated sound, so that none is compiled or loaded while a user is listening."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import numpy as np

from ..organs import organ_named
from ..pipeline import Pipeline
from ..simulation.heart import SIMULATED_RATE
from .events import News, Preparing, Ready
from .sources.simulated import SimulatedSource
from .sources.source import Source

SLOW_START_S = 2.0
_POLL_S = 0.1
_SECONDS = 14  # enough beats for the findings


def rehearse(channels: int, options: dict[str, Any]) -> None:
    organ = organ_named(options.get("organ", "heart"))
    samples = SimulatedSource(organ.rehearsal, organ=organ.name).stretch(_SECONDS)
    pipeline = Pipeline(SIMULATED_RATE, channels, **options)
    pipeline.process(np.tile(samples[:, None], channels))
    pipeline.flush()


def warm_up(source: Source, options: dict[str, Any], emit: Callable[[News], None], go_on: Callable[[], bool]) -> bool:
    """Rehearse on a thread that a stop need not wait for. False if `go_on` ended the wait."""

    def quietly() -> None:
        with suppress(Exception):  # the real run will meet it too, and report it
            rehearse(source.channels, options)

    thread = threading.Thread(target=quietly, name="warm-up", daemon=True)
    thread.start()
    slow_at, slow = time.monotonic() + SLOW_START_S, False
    while thread.is_alive() and go_on():
        thread.join(_POLL_S)
        if not slow and thread.is_alive() and time.monotonic() > slow_at:
            slow, kept = True, " No sound is lost meanwhile." * source.live
            emit(Preparing(f"Getting the analysis ready. The first run takes longest.{kept}"))
    if slow and not thread.is_alive():
        emit(Ready())
    return not thread.is_alive()
