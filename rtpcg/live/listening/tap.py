"""Decides what of an engine's sound may be heard, in the headphones or anywhere else."""

import threading
from abc import ABC, abstractmethod
from contextlib import ExitStack
from dataclasses import replace
from functools import cache, partial

from ...enhancement.options import ListenOptions
from ..engine import Engine
from ..events import EngineEvent, Processed
from ..sources.replay import FileSource
from ..sources.source import Block
from ..warm_up import warm_up_denoiser

MAX_SPEED = 4  # a faster replay is silent


def playback_speed(engine: Engine) -> float:
    """In times real time. 0 is as fast as it can."""
    if isinstance(engine.source, FileSource):
        return 0.0 if engine.source.leading_in else engine.source.throttle.speed
    return 1.0


@cache
def _denoiser_loading() -> threading.Thread:
    (thread := threading.Thread(target=warm_up_denoiser, name="warm-up", daemon=True)).start()
    return thread


def listening_options(engine: Engine) -> ListenOptions:
    """How to play its sound now. Noise is reduced once the denoiser is loaded, which no sound may wait for."""
    options, notch = engine.listening, engine.options.get("notch", "auto")
    reduce_noise = options.reduce_noise and not _denoiser_loading().is_alive()
    return replace(options, reduce_noise=reduce_noise, organ=engine.organ, notch=notch)


class Tap(ABC):
    """Gives `hear` each audible block of the attached engine as it is captured."""

    def __init__(self) -> None:
        self.engine: Engine | None = None
        self.channel: int | None = None  # None follows the one that is heard best
        self._best, self._subscriptions = 0, ExitStack()

    def attach(self, engine: Engine | None) -> None:
        """Follow this engine from now on."""
        self._subscriptions.close()
        self.engine, self._best = engine, 0
        if engine:
            engine.on_capture.append(on_block := partial(self._on_block, engine))
            engine.on_event.append(on_event := partial(self.on_event, engine))
            self._subscriptions.callback(engine.on_capture.remove, on_block)
            self._subscriptions.callback(engine.on_event.remove, on_event)

    @abstractmethod
    def hear(self, engine: Engine, block: Block, channel: int, speed: float) -> None:
        """Runs on the thread that captures, and must not wait. `channel` is the one to play, and never an ECG."""

    def on_event(self, engine: Engine, event: EngineEvent) -> None:
        if isinstance(event, Processed):
            self._best = event.update.channel

    def _on_block(self, engine: Engine, block: Block) -> None:
        if engine is self.engine and 0 < (speed := playback_speed(engine)) <= MAX_SPEED:
            last, ecg = block.samples.shape[1] - 1, engine.options.get("ecg_channel")
            preferred = (min(channel, last) for channel in (self.channel, self._best, 0, 1) if channel is not None)
            self.hear(engine, block, next(channel for channel in preferred if channel != ecg), speed)
