"""Captures from a PortAudio input, and survives its faults."""

import queue
import threading
import time
from collections import deque
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from ...arrays import Samples
from ...dsp.limits import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from ...errors import DeviceError
from ...text import counted
from . import driver
from .active_side import ActiveSide
from .clock import LossDetector
from .devices import Device, find_device, find_reconnected, input_devices, refresh
from .hosts import UNAVAILABLE, Host, host_named, is_unprocessed
from .microphone_access import ALLOW_MICROPHONE, microphone_is_blocked
from .source import DISCONNECTED, Block, Loss, Source

QUEUE_S = 20.0
WATCHDOG_S = 1.5
RETRY_S = 1.0
FIRST_SOUND_S = 4.0  # a device may take long to send its first block
_CALLBACK_S = 0.01
_MIN_LOSS_S, _CONFIRM_LOSS_S = 0.015, 0.25
_OTHER_RATES = (48_000, 44_100, 32_000, 22_050, 16_000, 11_025, 8_000, 4_000, 96_000)
_WRONG_FORMAT = (-9998, -9997, -9994)  # paInvalidChannelCount, paInvalidSampleRate, paSampleFormatNotSupported
_TOP_24_BITS = np.int32(-256)  # what a recording keeps, so that its replay is given the very same numbers


class DeviceSource(Source):
    """An input by index, by name or part of one, or the default input.

    With `channels` None there is one channel: of a stereo input, the side that the chest piece is on.
    A host API that does not open, start or deliver is replaced by the device's next one.
    A device that falls silent raises DeviceError; with `reconnect` it is waited for, and the gap is marked.
    """

    live = True

    def __init__(self, device: str | None = None, channels: int | None = None, reconnect: bool = False) -> None:
        self.reconnect = reconnect
        self.channels = channels or 1
        self._selects_side = channels is None
        self._arrivals: queue.SimpleQueue[tuple[Block, float]] = queue.SimpleQueue()
        self._blocks: deque[Block] = deque()
        self._max_queued = round(QUEUE_S / _CALLBACK_S)
        self._dropped = 0
        self._time_left_s = FIRST_SOUND_S
        self._last_block_s: float | None = None
        self._closed = threading.Event()
        self._search: threading.Thread | None = None
        with driver.lock:
            self._device, self._devices_at_start = find_device("input", device), input_devices()
            self.name = self._device.name
            self._use(self._device)
            self.sample_rate = self._open(None)
        self._side = ActiveSide(self.sample_rate)
        self._loss_detector = LossDetector(self.sample_rate, _MIN_LOSS_S, _CONFIRM_LOSS_S)

    def start(self) -> None:
        while True:
            try:
                return self._stream.start()
            except driver.RefusedError as error:
                self._stream.close()
                if not self._candidates:
                    raise self._open_error(error, self._host) from error
                self._open(self.sample_rate)

    def read(self, timeout_s: float) -> Block | None:
        while not self._blocks:
            try:
                self._accept(*self._arrivals.get(timeout=timeout_s))
                timeout_s = 0  # what is held back has not been waited for
            except queue.Empty:
                self._check_watchdog(timeout_s)
                if not self._blocks:
                    return None
        samples, loss, _ = self._blocks.popleft()
        if self._selects_side and samples.shape[1] > 1:
            samples = self._side.process(samples[:, :2])
        return Block(samples[:, : self.channels] & _TOP_24_BITS, loss)

    def close(self) -> None:
        self._closed.set()
        if self._search:
            self._search.join(driver.CLOSE_TIMEOUT_S)
        self._stream.close()

    def _use(self, found: Device, preferred_host: str | None = None) -> None:
        """Make its routes that have enough channels the candidates to open."""
        usable = [each for each in found.candidates(unprocessed=True) if each[0].channels >= self.channels]
        if not usable:
            has = counted(found.channels, "input channel")
            raise DeviceError(f'"{found.name}" has {has}, not {self.channels}. Ask for fewer.')
        self._candidates = deque(sorted(usable, key=lambda each: each[0].host_api != preferred_host))

    def _open(self, only_rate: int | None) -> int:
        """Try the candidates until one opens, in the first format that it accepts. Returns the rate."""
        refusals = []
        while self._candidates:
            route, more = self._candidates.popleft()
            host = host_named(route.host_api)
            settings = {"latency": host.input_latency_s, "callback": self._on_audio, **more}
            usual = [r for r in (route.sample_rate, *_OTHER_RATES) if MIN_SAMPLE_RATE <= r <= MAX_SAMPLE_RATE]
            counts = (2 if self._selects_side else self.channels, self.channels, self.channels + 1, route.channels)
            rates = dict.fromkeys([only_rate] if only_rate else usual)
            for rate, count in product(rates, dict.fromkeys(min(n, route.channels) for n in counts)):
                try:
                    self._stream = driver.Stream("input", route.number, rate, count, _CALLBACK_S, **settings)
                except driver.RefusedError as error:
                    refusal = error
                    if error.code == UNAVAILABLE:
                        break
                else:
                    self.host_api, self._host, self.jitter_s = route.host_api, host, host.jitter_s
                    self.route = f"Through {route.host_api}, {count} of its channels, latency {host.input_latency_s} s"
                    self.route += ", enhancements off if the driver agrees" * is_unprocessed(more)
                    return rate
            refusals.append((refusal, host))
        raise self._open_error(*refusals[0]) from refusals[0][0]

    def _open_error(self, error: driver.RefusedError, host: Host) -> DeviceError:
        if microphone_is_blocked():
            return DeviceError(f'"{self.name}" is blocked by the privacy setting. {ALLOW_MICROPHONE}')
        if error.code == host.busy_code:
            return DeviceError(f'"{self.name}" {driver.BUSY}')
        if error.code in _WRONG_FORMAT:
            return DeviceError(f'"{self.name}" refuses every sample rate and channel count tried. Use another input.')
        return DeviceError(f'Cannot open "{self.name}": {error}. Run rtpcg devices to list the inputs.')

    def _on_audio(self, samples: Samples, count: int, _time: Any, status: Any) -> None:
        if self._arrivals.qsize() >= self._max_queued:
            self._dropped += count
            return
        loss = Loss(self._dropped, "queue full") if self._dropped else None
        loss = loss or (Loss(None, "overflow") if status.input_overflow else None)
        # NumPy's own copy releases the GIL. If the callback must take it twice a block, it falls behind.
        kept = np.frombuffer(samples.tobytes(), samples.dtype).reshape(samples.shape)
        self._arrivals.put((Block(kept, loss), time.perf_counter()))
        self._dropped = 0

    def _accept(self, block: Block, arrival_s: float) -> None:
        if self.lost:
            missed = None if self._last_block_s is None else round((arrival_s - self._last_block_s) * self.sample_rate)
            block, self.lost = block._replace(loss=Loss(missed, DISCONNECTED)), None
        self._time_left_s, self._last_block_s = WATCHDOG_S, arrival_s
        self._blocks += [block] if self._host.flags_overflow else self._loss_detector.process(block, arrival_s)

    def _check_watchdog(self, waited_s: float) -> None:
        """Callbacks can stop while the stream still calls itself active.

        This adds up timeouts, since the clock also runs while the whole program is suspended.
        """
        if self._search and self._search.is_alive():
            return
        self._time_left_s -= waited_s
        if self._time_left_s > 0:
            return
        self._blocks += self._loss_detector.flush()
        if self._blocks:
            return
        if self._last_block_s is None and self._candidates:
            self._time_left_s = FIRST_SOUND_S
            self._stream.close()
            with suppress(DeviceError):
                self._open(self.sample_rate)
                return self.start()
        message = f'"{self.name}" stopped sending sound. Check that it is plugged in.'
        if not self.reconnect:
            raise DeviceError(message)
        self.lost, self._time_left_s = message, FIRST_SOUND_S
        self._search = threading.Thread(target=self._reconnect, name="reconnect", daemon=True)
        self._search.start()

    def _reconnect(self) -> None:
        """Wait for the same device at the same rate, since the pipeline and the recording go on."""
        self._stream.close()
        while not self._closed.wait(RETRY_S):
            with driver.lock, suppress(DeviceError):
                refresh()
                found = find_reconnected(self._device, self._devices_at_start, input_devices())
                if found and not self._closed.is_set():
                    self._use(found, self.host_api)
                    self._open(self.sample_rate)
                    return self.start()
            self._stream.close()
