"""Captures from a PortAudio input."""

import queue
import time
from typing import Any

from ..arrays import Samples
from ..errors import DeviceError
from .devices import find_input, portaudio
from .source import Block, Loss, Source

_BLOCK_S = 0.01
_QUEUE_S = 20
_WATCHDOG_S = 1.5


class DeviceSource(Source):
    def __init__(self, device: str | None = None, channels: int | None = None) -> None:
        found = find_input(device)
        self.name, self.sample_rate, self.channels = found.name, found.sample_rate, channels or 1
        self._blocks: queue.Queue[Block] = queue.Queue(round(_QUEUE_S / _BLOCK_S))
        self._dropped = 0
        self._last_heard = 0.0
        audio = portaudio()
        try:
            self._stream = audio.InputStream(
                self.sample_rate,
                round(_BLOCK_S * self.sample_rate),
                found.index,
                self.channels,
                "int32",
                callback=self._on_audio,
            )
        except audio.PortAudioError as error:
            raise DeviceError(f'Cannot open "{found.name}": {error.args[0]}. Run rtpcg devices.') from error

    def start(self) -> None:
        self._stream.start()
        self._last_heard = time.monotonic()

    def read(self, timeout_s: float) -> Block | None:
        try:
            block = self._blocks.get(timeout=timeout_s)
        except queue.Empty:
            # Callbacks can stop while the stream still calls itself active.
            if time.monotonic() - self._last_heard > _WATCHDOG_S:
                raise DeviceError(f'"{self.name}" stopped sending sound. Check its cable.') from None
            return None
        self._last_heard = time.monotonic()
        return block

    def close(self) -> None:
        self._stream.close()

    def _on_audio(self, samples: Samples, count: int, _time: Any, status: Any) -> None:
        loss = Loss(self._dropped, "queue full") if self._dropped else None
        try:
            self._blocks.put_nowait(Block(samples.copy(), loss or (Loss(None, "overflow") if status else None)))
            self._dropped = 0
        except queue.Full:
            self._dropped += count
