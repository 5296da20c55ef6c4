"""Plays a recording into the engine, with pause, seek and loop."""

import time
from bisect import bisect_right
from collections import deque
from pathlib import Path
from typing import Any

from ...files.reading import NO_OVERRIDES, Reading
from ...files.sidecar import REPLAYED, read_sidecar
from ...files.sound.audio_file import AudioFile
from .source import BLOCK_S, Block, Loss, Source, Throttle

_UNKNOWN_GAP_S, _LONGEST_GAP_S = 0.5, 2.0  # of the pause where sound was lost


class FileSource(Source):
    """`paused`, `throttle.speed`, `loop` and `seek` may be used from any thread.

    `loop` is None, or a start and an end in seconds: from anywhere outside them, play goes to the start.
    """

    replayed = True

    def __init__(
        self, path: Path, speed: float = 1.0, *, pause_at_end: bool = False, reading: Reading = NO_OVERRIDES
    ) -> None:
        self._file = AudioFile(path, reading)
        self.path, self.name = path, path.name
        self.sample_rate, self.channels = self._file.sample_rate, self._file.channels
        self.ecg_channel = self._file.ecg_channel
        self.duration = self._file.length / self.sample_rate
        sidecar = read_sidecar(path)
        self.simulated = bool(sidecar and sidecar.simulated)
        self._gaps = {gap.sample: Loss(gap.lost_samples, gap.cause) for gap in sidecar.gaps} if sidecar else {}
        self._gap_samples = sorted(self._gaps)
        self.recorded_options = sidecar.detection_options() if sidecar else {}
        self.loop: tuple[float, float] | None = None
        self.throttle = Throttle(speed)
        self.paused = False
        self.pause_at_end = pause_at_end
        self._position = 0
        self._seeks: deque[tuple[int, int]] = deque(maxlen=1)  # the start of the lead-in, and the target
        self._seek_target = 0
        self.leading_in = False  # the last block came at once, and is to be drawn but not heard

    @property
    def position(self) -> float:
        return max(self._position, self._seek_target) / self.sample_rate

    def seek(self, seconds: float, lead_s: float = 0.0) -> None:
        """The `lead_s` before that time come first, even in a pause, so that there is something to show."""
        self._seeks.append((self._sample_at(seconds - lead_s), self._sample_at(seconds)))

    def read(self, timeout_s: float) -> Block | None:
        rate = self.sample_rate
        first, last = map(self._sample_at, self.loop or (0, 0))
        looping = first < last
        if looping and not (self.paused or self._seeks or first <= self._position < last):
            self._seeks.append((first, first))
        if self._seeks:
            self._position, self._seek_target = self._seeks.pop()
            self._file.seek(self._position)
            return Block(self._file.read(0), jump_to=self._position / rate)
        self.leading_in = self._position < self._seek_target
        if self.paused and not self.leading_in:
            self.throttle.restart()
            time.sleep(min(timeout_s, BLOCK_S))
            return None
        next_gap = bisect_right(self._gap_samples, self._position)
        stops = self._gap_samples[next_gap : next_gap + 1] + [last] * (looping and last > self._position)
        size = min(self._seek_target - self._position, rate) if self.leading_in else round(rate * BLOCK_S)
        count = min([size, *(stop - self._position for stop in stops)])
        if not self.leading_in and not self.throttle.wait(count / rate, timeout_s):
            return None
        samples = self._file.read(count)
        if not len(samples):
            if not self.pause_at_end:
                raise EOFError
            self.paused, self._seek_target = True, 0
            return None
        block = Block(samples, self._gaps.get(self._position))
        self._position += len(samples)
        if (gap := self._gaps.get(self._position)) and not self.leading_in:  # or the next beat would seem early
            lost_s = _UNKNOWN_GAP_S if gap.samples is None else gap.samples / rate
            self.throttle.delay(min(lost_s, _LONGEST_GAP_S))
        return block

    def stream_facts(self) -> dict[str, Any]:
        return {REPLAYED: True}

    def close(self) -> None:
        self._file.close()

    def _sample_at(self, seconds: float) -> int:
        return round(min(max(seconds * self.sample_rate, 0), self._file.length))
