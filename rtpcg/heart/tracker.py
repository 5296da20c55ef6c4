"""Follows one channel's sounds, and says each second how it stands."""

from bisect import bisect_left
from operator import attrgetter

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth
from ..results import Sound, Status
from .features import ENERGY_HOP_S
from .quality import WINDOW_S, assess
from .rate import Cycle, cycles_of, live_rate

_KEPT = 64  # sounds: more than WINDOW_S holds at the highest rate


class Tracker:
    def __init__(self, channel: int, borrows: bool) -> None:
        self._borrows = borrows
        self.status = Status(channel=channel, time=0.0)
        self.heart_rate: float | None = None
        self._sounds: list[Sound] = []
        self._cycles: list[Cycle] = []
        self._gaps: list[float] = []

    def mark_gap(self, time: float) -> None:
        self._gaps = [*self._gaps[-_KEPT:], time]

    def add(self, sound: Sound) -> None:
        self._sounds.append(sound)
        self._cycles += cycles_of(self._sounds[-3:], self._gaps)
        del self._sounds[:-_KEPT], self._cycles[:-_KEPT]
        if self.status.quality != "none":
            self.heart_rate = live_rate(self._cycles, sound.end) or self.heart_rate

    def tick(self, time: int, energies: FloatArray, health: InputHealth) -> Status:
        """The status at `time`, given the (frames, bands) `energies` of up to WINDOW_S before it."""
        start = time - min(len(energies) * ENERGY_HOP_S, WINDOW_S)
        rate = live_rate(self._cycles, time)
        recent = self._sounds[bisect_left(self._sounds, start, key=attrgetter("start")) :]
        quality, snr_db, advice = assess(
            recent, energies, start, rate, health, self.status.quality == "good", self._borrows
        )
        if advice in ("no_heart", "noisy", "unclear") and time < WINDOW_S:
            advice = None  # the first beats take a moment, so it is too early to say
        self.heart_rate = None if quality == "none" else rate
        self.status = Status(
            channel=self.status.channel,
            time=float(time),
            heart_rate=self.heart_rate,
            quality=quality,
            snr_db=snr_db,
            advice=advice,
        )
        return self.status
