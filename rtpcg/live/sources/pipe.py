"""Takes bare samples from standard input."""

import os
import re
import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from ...dsp.limits import check_format
from ...errors import InputError
from ...files.coding import Coding
from .clock import RateMeter, rate_warning
from .ranges import Scaler, counts, find_range, nominal_range
from .receiver import Receiver
from .source import BLOCK_S, DISCONNECTED, RESCALED, Block, Loss, Source, Throttle

WATCHDOG_S = 5.0  # a program that buffers its output can be silent for seconds
PROBE_S = 0.4
_FILE_SPEED = 4.0  # times real time: what comes faster is not live
_FILE_BYTES = 2**23  # no live sender has this much waiting
_READ_BYTES = 2**16
_POLL_S = 0.1
_WAV_HEADER = re.compile(rb"RIFF....WAVE.{0,4096}?data....", re.DOTALL)  # as arecord sends, unless it is told not to


class PipeSource(Source):
    """Sound that comes faster than real time, as from a file, is made to wait; with `real_time`, it is slowed to that.

    Other sound is live: it is taken whatever the analysis is doing.
    """

    name = "Standard input"
    jitter_s = 0.15

    def __init__(
        self, sample_rate: float, raw: str, channels: int = 1, *, real_time: bool = False, pipe: int = 0
    ) -> None:
        self.sample_rate, self.channels = round(sample_rate), channels
        check_format(self.sample_rate, channels)
        if os.isatty(pipe):
            raise InputError("--stdin takes samples from a pipe, as in: arecord -t raw ... | rtpcg live --stdin ...")
        self._coding = Coding.named(raw)
        self._frame = self._coding.width * channels
        self._waiting, self._ended = bytearray(), False
        self._receiver = Receiver()
        self._receiver.start(self._chunks(pipe))
        self.live = self._is_live()
        if header := _WAV_HEADER.match(self._waiting):
            del self._waiting[: header.end()]
        if self._ended and len(self._waiting) < self._frame:
            raise InputError("No samples came from standard input. Check the program that should send them.")
        self._scaler = self._first_scale()
        self._throttle = Throttle(1 if real_time and not self.live else 0)
        self._meter, self._silent_s = RateMeter(), 0.0
        self.warnings: dict[str, str] = {}

    def read(self, timeout_s: float) -> Block | None:
        size = round(BLOCK_S * self.sample_rate) * self._frame
        if len(self._waiting) < (self._frame if self.live else size) and not self._ended:
            self._receive(timeout_s)
        count = min(size, len(self._waiting) // self._frame * self._frame)
        if not count and self._ended:
            raise EOFError
        if not count or not self._throttle.wait(count / self._frame / self.sample_rate, timeout_s):
            return None
        rows = counts(self._coding, bytes(self._waiting[:count])).reshape(-1, self.channels)
        del self._waiting[:count]
        samples, widened = self._scaler.process(rows)
        loss = Loss(None, DISCONNECTED) if self.lost else Loss(0, RESCALED) if widened else None
        self.lost = None
        return Block(samples, loss)

    def stream_facts(self) -> dict[str, Any]:
        measured = self._meter.rate_hz and round(self._meter.rate_hz, 2)
        ranges = [[low, high] for low, high, _ in self._scaler.ranges]
        return {"coding": self._coding.name, "rate_stated": True, "measured_rate": measured, "ranges": ranges}

    def close(self) -> None:
        self._receiver.close()

    def _chunks(self, pipe: int) -> Iterator[bytes | None]:
        with suppress(OSError):  # as a closed pipe is reported on Windows
            while not self._receiver.closed.is_set() and (data := os.read(pipe, _READ_BYTES)):
                yield data
        yield None

    def _take(self, timeout_s: float) -> tuple[float, int] | None:
        """When more bytes came, and how many frames they completed."""
        if (chunk := self._receiver.get(timeout_s)) is None:
            return None
        before = len(self._waiting) // self._frame
        self._waiting += chunk.data or b""
        self._ended = chunk.data is None
        return chunk.arrival_s, len(self._waiting) // self._frame - before

    def _receive(self, timeout_s: float) -> None:
        taken = self._take(timeout_s)
        self._silent_s = 0 if taken else self._silent_s + timeout_s
        if taken and self.live:
            self._meter.add(taken[1], taken[0])
            if warning := rate_warning(self.sample_rate, self._meter.rate_hz):
                self.warnings.setdefault("rate", warning)
        elif self._silent_s > WATCHDOG_S and self.live:
            self.lost = "Standard input stopped sending sound."
            self._meter.reset()

    def _is_live(self) -> bool:
        """Measures the speed. The first half of the probe does not count: it drains what piled up during the start."""
        while not self._take(_POLL_S):
            pass
        began, arrivals = time.perf_counter(), []
        while not self._ended and len(self._waiting) < _FILE_BYTES and time.perf_counter() < began + PROBE_S:
            if (taken := self._take(_POLL_S)) and taken[0] > began + PROBE_S / 2:
                arrivals.append(taken[1])
        fast = sum(arrivals[1:]) > _FILE_SPEED * self.sample_rate * PROBE_S / 2
        return not (fast or self._ended or len(self._waiting) >= _FILE_BYTES)

    def _first_scale(self) -> Scaler:
        """Signed whole numbers are audio, at their own full scale. Others may be a converter's counts, or volts."""
        coding, whole_frames = self._coding, min(len(self._waiting), _FILE_BYTES) // self._frame * self._frame
        rows = counts(coding, bytes(self._waiting[:whole_frames])).reshape(-1, self.channels)
        audio = coding.kind not in "uf" or not len(rows) or (coding.kind == "f" and np.abs(rows).max() <= 1)
        return Scaler([nominal_range(coding) if audio else find_range(values, coding) for values in rows.T], coding)
