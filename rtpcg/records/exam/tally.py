"""Counts the good beats, or breaths, that one channel has given since a take began."""

from typing import NamedTuple

from ...heart.quality import ENOUGH_GOOD_S, WINDOW_S
from ...heart.rate import beat_probability
from ...results import LONGEST_CYCLE_S, Sound, Status, Update

_MIN_CONFIDENCE = 0.6  # of both sounds of a beat that counts, be they heard or inferred
_LONGEST_SYSTOLE_S = 0.6


class Requirement(NamedTuple):
    """What finishes a site. A good status confirms the cycles that ended up to `confirm_s` before it."""

    unit: str
    cycles: int
    seconds: float
    confirm_s: float
    good_s: int = 1  # of good statuses


# A heart needs more good seconds than its review will ask for, so that a finished site is good in the report too.
REQUIREMENTS = {
    "heart": Requirement("beats", 12, 10.0, WINDOW_S, ENOUGH_GOOD_S + 1),
    "lung": Requirement("breaths", 3, 15.0, 10.0),
}


class Tally:
    """Counts the cycles after `start`, each once it is confirmed by a good status whose window lies after `start`.

    Attributes:
        heard: some status has found a heart, or breathing, here.
        lost: there were beats or breaths, and then none: the chest piece has been lifted. A rate that lapses
            while the marks go on is no sign of that.
    """

    def __init__(self, channel: int, start: float, requirement: Requirement) -> None:
        self.channel = channel
        self.count = 0
        self.heard = self.lost = False
        self.status: Status | None = None
        self.start, self._requirement = start, requirement
        self._seen = self._good_s = 0
        self._waiting: list[float] = []  # the ends of cycles that no status has confirmed yet
        self._last: Sound | None = None
        self._steady_since = start  # the end of the last stretch without marks

    @property
    def progress(self) -> float:
        """From 0 to 1, where the site is done."""
        seconds = self.status.time - self.start if self.status else 0.0
        needed = self._requirement
        return min(self.count / needed.cycles, seconds / needed.seconds, self._good_s / needed.good_s, 1.0)

    def rank(self) -> tuple[float, int, bool, bool, float]:
        """Sorts channels by how near they are to finishing the site."""
        return self.progress, self.count, self.heard, self.lost, (self.status and self.status.snr_db) or 0.0

    def add(self, update: Update) -> None:
        ends = [b.end for b in update.breaths if b.channel == self.channel and b.start >= self.start]
        for sound in update.sounds:
            if sound.channel == self.channel and sound.start >= self.start:
                if self._last and _is_beat(self._last, sound):
                    ends.append(sound.end)
                if not self._last or sound.start - self._last.end > LONGEST_CYCLE_S:
                    self._steady_since = sound.start
                self._last = sound
        self._waiting += ends
        self._seen += len(ends)
        for status in update.statuses:
            if status.channel == self.channel and status.time - WINDOW_S >= self.start:
                self._apply_status(status)

    def _apply_status(self, status: Status) -> None:
        self.status = status
        self._waiting = [end for end in self._waiting if end >= status.time - self._requirement.confirm_s]
        if status.quality == "none":
            marked = self._last is not None and status.time - self._last.end <= LONGEST_CYCLE_S
            self.lost |= self._seen > 1 and not (marked and status.time - self._steady_since >= WINDOW_S)
            return
        self.heard = True
        if status.quality == "good":
            self.count += len(self._waiting)
            self._good_s += 1
            self._waiting = []


def _is_beat(first: Sound, second: Sound) -> bool:
    in_order = (first.kind, second.kind) == ("S1", "S2") and second.start - first.start <= _LONGEST_SYSTOLE_S
    return in_order and min(beat_probability(first), beat_probability(second)) >= _MIN_CONFIDENCE
