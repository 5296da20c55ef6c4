"""Captures from a PortAudio input, and survives its faults."""

import queue
import threading
import time
from contextlib import suppress
from itertools import product
from typing import Any

import numpy as np

from ...arrays import Samples
from ...dsp.limits import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE
from ...errors import DeviceError
from . import driver
from .devices import Device, find_input, input_devices, refresh, same_device
from .live_side import LiveSide
from .source import DISCONNECTED, Block, Loss, Source

QUEUE_S = 20.0
WATCHDOG_S = 1.5
RETRY_S = 1.0
_FIRST_SOUND_S = 4.0  # a device may take longer to wake than to go on
_CALLBACK_S = 0.01
_LATENCY_S = 0.029  # the most for which ALSA still hands over each 10 ms, and not 20 at a time
_OTHER_RATES = (48_000, 44_100, 32_000, 22_050, 16_000, 11_025, 8_000, 4_000, 96_000)
_BUSY = -9985  # paDeviceUnavailable
_WRONG_FORMAT = (-9998, -9997, -9994)  # paInvalidChannelCount, paInvalidSampleRate, paSampleFormatNotSupported
_TOP_24_BITS = np.int32(-256)  # what a recording keeps, so that its replay is given the very same numbers


class DeviceSource(Source):
    """An input by index, by name or part of one, or the default input.

    With `channels` None there is one channel: of a stereo input, the side that the chest piece is on.
    A device that falls silent raises DeviceError; with `reconnect` it is waited for, and the gap is marked.
    """

    live = True

    def __init__(self, device: str | None = None, channels: int | None = None, reconnect: bool = False) -> None:
        self.reconnect = reconnect
        self.channels = channels or 1
        self._follows_side = channels is None
        self._blocks: queue.SimpleQueue[Block] = queue.SimpleQueue()
        self._room = round(QUEUE_S / _CALLBACK_S)
        self._dropped = 0
        self._patience_s = _FIRST_SOUND_S
        self._last_heard = time.monotonic()
        self._closed = threading.Event()
        self._search: threading.Thread | None = None
        with driver.turn:
            found = find_input(device)
            self.name, self._host_api = found.name, found.host_api
            rates = [r for r in (found.sample_rate, *_OTHER_RATES) if MIN_SAMPLE_RATE <= r <= MAX_SAMPLE_RATE]
            self._stream, self.sample_rate = self._open(found, rates)
        self._side = LiveSide(self.sample_rate)

    def start(self) -> None:
        try:
            self._stream.start()
        except driver.RefusedError as error:
            raise self._refusal(error) from error

    def read(self, timeout_s: float) -> Block | None:
        try:
            block = self._blocks.get(timeout=timeout_s)
        except queue.Empty:
            self._watch(timeout_s)
            return None
        now = time.monotonic()
        if self.lost:
            missed = round((now - self._last_heard) * self.sample_rate)
            block, self.lost = block._replace(loss=Loss(missed, DISCONNECTED)), None
        self._patience_s, self._last_heard = WATCHDOG_S, now
        samples = block.samples
        if self._follows_side and samples.shape[1] > 1:
            samples = self._side.process(samples[:, :2])
        return Block(samples[:, : self.channels] & _TOP_24_BITS, block.loss)

    def close(self) -> None:
        self._closed.set()
        if self._search:
            self._search.join(driver.CLOSE_TIMEOUT_S)
        self._stream.close()

    def _open(self, found: Device, rates: list[int]) -> tuple[driver.Stream, int]:
        """The first format that the device accepts."""
        if found.channels < self.channels:
            raise DeviceError(
                f'"{found.name}" has {found.channels} input channel{"s" * (found.channels > 1)}, '
                f"not {self.channels}. Ask for fewer."
            )
        counts = (2 if self._follows_side else self.channels, self.channels, self.channels + 1, found.channels)
        for rate, count in product(dict.fromkeys(rates), dict.fromkeys(min(n, found.channels) for n in counts)):
            try:
                return driver.Stream(
                    "input",
                    samplerate=rate,
                    blocksize=round(_CALLBACK_S * rate),
                    device=found.index,
                    channels=count,
                    dtype="int32",
                    latency=_LATENCY_S,
                    callback=self._on_audio,
                ), rate
            except driver.RefusedError as error:
                refusal = error
                if error.code == _BUSY:
                    break
        raise self._refusal(refusal) from refusal

    def _refusal(self, error: driver.RefusedError) -> DeviceError:
        if error.code == _BUSY:
            return DeviceError(f'"{self.name}" is busy or unplugged. Close any other program that is using it.')
        if error.code in _WRONG_FORMAT:
            return DeviceError(f'"{self.name}" refuses every sample rate and channel count tried. Use another input.')
        return DeviceError(f'Cannot open "{self.name}": {error}. Run rtpcg devices to list the inputs.')

    def _on_audio(self, samples: Samples, count: int, _time: Any, status: Any) -> None:
        if self._blocks.qsize() >= self._room:
            self._dropped += count
            return
        loss = Loss(None, "overflow") if status.input_overflow else None
        self._blocks.put(Block(samples.copy(), Loss(self._dropped, "queue full") if self._dropped else loss))
        self._dropped = 0

    def _watch(self, waited_s: float) -> None:
        """Callbacks can stop while the stream still calls itself active.

        This adds up waits and not the clock, which also runs while the whole program is suspended.
        """
        if self._search and self._search.is_alive():
            return
        self._patience_s -= waited_s
        if self._patience_s > 0:
            return
        message = f'"{self.name}" stopped sending sound. Check that it is plugged in.'
        if not self.reconnect:
            raise DeviceError(message)
        self.lost, self._patience_s = message, _FIRST_SOUND_S
        self._search = threading.Thread(target=self._find_again, name="reconnect", daemon=True)
        self._search.start()

    def _find_again(self) -> None:
        """Wait for the same device at the same rate, since the pipeline and the recording go on."""
        self._stream.close()
        while not self._closed.wait(RETRY_S):
            with driver.turn, suppress(DeviceError):
                refresh()
                for found in same_device(self.name, input_devices()):
                    if found.host_api == self._host_api and not self._closed.is_set():
                        self._stream, _ = self._open(found, [self.sample_rate])
                        self._stream.start()
                        return
            self._stream.close()
