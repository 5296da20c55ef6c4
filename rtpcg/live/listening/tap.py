"""Decides what of an engine's sound may be heard, in the headphones or anywhere else."""

import threading
from collections.abc import Callable
from dataclasses import replace
from functools import cache

from ...enhancement.options import ListenOptions
from ..engine import Engine
from ..events import News, Processed
from ..sources.replay import FileSource
from ..sources.source import Block
from ..warm_up import warm_up_denoiser

MAX_SPEED = 4  # a faster replay is silent


def speed_of(engine: Engine) -> float:
    """How many times faster than life its sound comes. 0 is as fast as it can."""
    if isinstance(engine.source, FileSource):
        return 0.0 if engine.source.leading_in else engine.source.pacer.speed
    return 1.0


@cache
def _denoiser_loading() -> threading.Thread:
    (thread := threading.Thread(target=warm_up_denoiser, name="warm-up", daemon=True)).start()
    return thread


def options_of(engine: Engine) -> ListenOptions:
    """How to play its sound now. Noise is reduced once the denoiser is loaded, which no sound may wait for."""
    options, notch = engine.listening, engine.options.get("notch", "auto")
    reduce_noise = options.reduce_noise and not _denoiser_loading().is_alive()
    return replace(options, reduce_noise=reduce_noise, organ=engine.options.get("organ", "heart"), notch=notch)


class Tap:
    """Gives `hear` each block as it is captured, with its engine, the channel to play and the speed.

    `hear` runs on the thread that captures, and must not wait. The channel is never that of an ECG.
    """

    def __init__(self, hear: Callable[[Engine, Block, int, float], None]) -> None:
        self.engine: Engine | None = None
        self.channel: int | None = None  # None follows the one that is heard best
        self._hear = hear
        self._best = 0

    def attach(self, engine: Engine | None) -> None:
        if self.engine:
            self.engine.on_capture.remove(self._take_block)
            self.engine.on_event.remove(self._take_event)
        self.engine, self._best = engine, 0
        if engine:
            engine.on_capture.append(self._take_block)
            engine.on_event.append(self._take_event)

    def _take_block(self, block: Block) -> None:
        if (engine := self.engine) and 0 < (speed := speed_of(engine)) <= MAX_SPEED:
            last, ecg = block.samples.shape[1] - 1, engine.options.get("ecg_channel")
            wished = (min(channel, last) for channel in (self.channel, self._best, 0, 1) if channel is not None)
            self._hear(engine, block, next(channel for channel in wished if channel != ecg), speed)

    def _take_event(self, event: News) -> None:
        if isinstance(event, Processed):
            self._best = event.update.channel
