"""Plays an engine's sound to the headphones."""

import gc
import math
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from itertools import product
from typing import Any

import numpy as np

from ...arrays import Samples
from ...enhancement.chain import ListeningChain
from ...enhancement.options import ListenOptions
from ...errors import DeviceError
from ..engine import Engine
from ..sources import driver
from ..sources.devices import find_device, refresh
from ..sources.hosts import host_named
from ..sources.source import Block
from .headphone_path import HeadphonePath
from .tap import Tap, listening_options

_SETTLING_S = 2.0  # an output is uneven at first, and the rest of the program may still be loading
_ONE_STALL_S = 0.5
_RECURRING_S = 60.0
FEEDBACK_WARNING = "Use headphones: through a speaker, the stethoscope can hear itself and howl."
WATCHDOG_S = 2.0
RETRY_S = 1.0
_POLL_S = 0.05
_CALLBACK_S = 0.01
_REPLAY_LATENCY_S = 0.1
# What should be left in the buffer at the worst moment. Only live sound needs a short delay; even its margin must
# exceed one of the output's blocks, since that much goes at once when the output's clock overtakes the input's.
_EXTRA_MARGIN_S, _REPLAY_MARGIN_S = 0.001, 0.15
_RELAXED_FACTOR = 2  # times the host's latency and block, once the sound has stuttered
_PLAY_OUT_S = 0.5
_SWITCH_INTERVAL_S = 0.001


class StutterDetector:
    """Tells a computer that cannot keep up from one that stalled once: its sound breaks twice within a minute."""

    def __init__(self) -> None:
        self._began_s: float | None = None
        self._breaks, self._broke_s = 0, -math.inf

    def stutters(self, breaks: int, now_s: float) -> bool:
        """Call it often, with the count of breaks so far."""
        if self._began_s is None:
            self._began_s = now_s
        broke, self._breaks = breaks > self._breaks, breaks
        since_s = now_s - self._broke_s
        if not broke or now_s <= self._began_s + _SETTLING_S or since_s < _ONE_STALL_S:
            return False
        self._broke_s = now_s
        return since_s < _RECURRING_S


@cache
def _prepare() -> None:
    """Load the stages, and shorten the two pauses by which Python holds up an audio callback."""
    ListeningChain(4000, 8000, ListenOptions()).process(np.zeros(100))
    sys.setswitchinterval(_SWITCH_INTERVAL_S)  # a busy thread keeps the interpreter for 5 ms by default
    gc.freeze()  # a full collection would walk all that the libraries have loaded


class Listener(Tap):
    """Silent until `start`. `options` and `channel` may be replaced at any time, from any thread.

    An output that is lost, or closed by a refresh of the devices, is opened again as soon as it can be.
    If live sound stutters, it is opened again with more delay, until the next `start`.
    `on_message` gets what the user should know, on a thread of the listener's.
    """

    def __init__(self, options: ListenOptions | None = None, on_message: Callable[[str], None] | None = None) -> None:
        super().__init__()
        self.options = options or ListenOptions()
        self._on_message = on_message or (lambda _: None)
        self._playing: tuple[Engine, HeadphonePath] | None = None
        self._callbacks, self._underflows, self._latency_s, self._latency_factor = 0, 0, 0.0, 1
        self._stopping = threading.Event()
        self._thread: threading.Thread | None = None

    @property
    def on(self) -> bool:
        return self._thread is not None

    @property
    def options(self) -> ListenOptions:
        return self._options

    @options.setter
    def options(self, options: ListenOptions) -> None:
        self._options = options
        if engine := self.engine:
            engine.listening = options

    def attach(self, engine: Engine | None) -> None:
        if engine:
            engine.listening = self.options
        super().attach(engine)

    def start(self) -> None:
        """Raises DeviceError if there is no such output."""
        if self._thread is None:
            find_device("output", self.options.device)
            self._stopping = threading.Event()
            self._thread = threading.Thread(target=self._run, args=(self._stopping,), name="listener", daemon=True)
            self._thread.start()

    def stop(self) -> None:
        self._stopping.set()
        if thread := self._thread:
            self._thread = None
            thread.join(_PLAY_OUT_S + driver.CLOSE_TIMEOUT_S)

    def hear(self, engine: Engine, block: Block, channel: int, speed: float) -> None:
        if (playing := self._playing) and playing[0] is engine:
            playing[1].feed(block, listening_options(engine), channel, speed)

    def _run(self, stopping: threading.Event) -> None:
        _prepare()
        names: dict[str | None, str] = {}  # an index, or the default, may mean another device after a refresh
        last: tuple[Engine, HeadphonePath] | None = None
        failing, self._latency_factor = False, 1
        while not stopping.is_set():
            engine, wanted = self.engine, self.options.device
            if engine is None:
                stopping.wait(_POLL_S)
                continue
            try:
                with driver.lock:
                    names[wanted] = names.get(wanted) or find_device("output", wanted).name
                    stream, path = self._open(engine, names[wanted])
                if last and last[0] is engine:
                    path.continue_from(last[1])
                last = engine, path
                if failing:
                    self._on_message("Listening again.")
                failing = False
                self._play(engine, wanted, stream, path, stopping)
            except DeviceError as error:
                # One adapter often carries both, and the message about a lost input must not be replaced.
                if not (failing or engine.source.lost):
                    self._on_message(f"Cannot listen. {error}")
                    failing = True
                if not stopping.wait(RETRY_S):
                    with suppress(DeviceError):
                        refresh()

    def _open(self, engine: Engine, name: str) -> tuple[driver.Stream, HeadphonePath]:
        found, source = find_device("output", name), engine.source
        rates = dict.fromkeys((max(found.sample_rate, 8_000), 48_000, 44_100))
        busy = False
        for (route, more), rate in product(found.candidates(unprocessed=False), rates):
            host = host_named(route.host_api)
            block_s = self._latency_factor * host.output_block_s if source.live else _CALLBACK_S
            margin_s = block_s + host.jitter_s + source.jitter_s + _EXTRA_MARGIN_S if source.live else _REPLAY_MARGIN_S
            path = HeadphonePath(source.sample_rate, rate, self.options, margin_s)
            self._latency_s = max(self._latency_factor * host.output_latency_s, 0 if source.live else _REPLAY_LATENCY_S)

            def on_audio(out: Samples, count: int, _time: Any, status: Any, path: HeadphonePath = path) -> None:
                out[:] = path.buffer.read(count)[:, None]
                self._callbacks += 1
                self._underflows += bool(status)  # an output raises no other flag

            stream, form = None, (route.number, rate, min(route.channels, 2), block_s)
            try:
                stream = driver.Stream("output", *form, latency=self._latency_s, callback=on_audio, **more)
                stream.start()
                return stream, path
            except DeviceError as error:
                if stream:
                    stream.close()
                if not isinstance(refusal := error, driver.RefusedError):
                    raise
                busy = busy or refusal.code == host.busy_code
        cause = driver.BUSY if busy else f"does not open: {refusal}. Choose another output."
        raise DeviceError(f'"{name}" {cause}')

    def _play(
        self, engine: Engine, wanted: str | None, stream: driver.Stream, path: HeadphonePath, stopping: threading.Event
    ) -> None:
        """Play until a stop, another engine or output, a closed stream, or stuttering."""
        try:
            self._playing = engine, path
            seen, silent_s, detector = self._callbacks, 0.0, StutterDetector()
            while not stopping.wait(_POLL_S) and (engine, wanted) == (self.engine, self.options.device):
                seen, silent_s = self._callbacks, silent_s + _POLL_S if self._callbacks == seen else 0
                if stream.closed:
                    return
                if silent_s > WATCHDOG_S:
                    raise DeviceError("The output stopped taking sound. Check that it is plugged in.")
                breaks = self._underflows + path.buffer.dropouts
                may_relax = engine.source.live and self._latency_factor != _RELAXED_FACTOR
                if may_relax and detector.stutters(breaks, time.monotonic()):
                    self._latency_factor = _RELAXED_FACTOR
                    break
            self._playing = None
            deadline = time.monotonic() + _PLAY_OUT_S
            while path.buffer.playing and time.monotonic() < deadline:
                time.sleep(_CALLBACK_S)
            time.sleep(self._latency_s)  # for the fade to be heard
        finally:
            self._playing = None
            stream.close()
