"""Lets the R waves guide one channel's S1 and S2: as they come, or with hindsight."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import attrgetter, itemgetter
from statistics import median

from ...arrays import FloatArray
from ...dsp.bands import BandEnergies
from ...results import LONGEST_CYCLE_S, Sound
from ..lead import RWave
from .pattern import AFTER, BAND_EDGES_HZ, BEFORE, FEWEST_BEATS, HOP_S, MOST_BEATS, Pattern, learn, level_of, loudness
from .placing import Placer

Frames = Callable[[int, int], FloatArray]  # the (frames, bands) energies from one frame to another, as far as known
_OLDEST_S = 40.0
_FIRM_RUN = 5  # good R waves in a row
_SHUNNED = 12  # R waves after a contradiction: another heart may keep the same time for a while
_LEARNS_EVERY = 4  # beats, once there are enough
_HINDSIGHT_S = 0.15


def band_energies(rate: int, channels: int) -> BandEnergies:
    return BandEnergies(BAND_EDGES_HZ, rate, round(HOP_S * rate), channels)


class _Guide:
    """
    Attributes:
        pattern: the last that was learnt.
    """

    def __init__(self, channel: int, frames: Frames) -> None:
        self._frames = frames
        self.placer = Placer(channel, self._level_at)
        self.pattern: Pattern | None = None
        self._times: deque[float] = deque(maxlen=9)
        self._good_run = self._shunned = 0

    def _level_at(self, time: float) -> float:
        frame = int(time / HOP_S)
        near = self._frames(max(frame - 4, 0), frame + 6)
        return float(level_of(near).max()) if len(near) else -math.inf

    def _row(self, time: float) -> FloatArray | None:
        frame = round(time / HOP_S)
        near = self._frames(max(frame - BEFORE, 0), frame + AFTER)
        return loudness(near) if len(near) == BEFORE + AFTER else None

    def _expect(self, wave: RWave) -> None:
        self._times.append(wave.time)
        self._good_run = self._good_run + 1 if wave.quality == "good" else 0
        times, pattern = list(self._times), self.pattern
        self._shunned = _SHUNNED if pattern and pattern.contradicted else max(self._shunned - 1, 0)
        if wave.quality == "none" or not pattern or not pattern.heard or self._shunned:
            self.placer.let_go()
        else:
            cycles = [b - a for a, b in pairwise(times) if b - a <= LONGEST_CYCLE_S]
            infers = wave.quality == "good" and not pattern.doubted
            firm = infers and self._good_run >= _FIRM_RUN and wave.onset is not None
            self.placer.expect(wave.time, median(cycles or [1.0]), pattern, infers, firm)


class LiveGuide(_Guide):
    """It adds no delay to a sound that is heard. One that is inferred comes 150 ms after its end."""

    def __init__(self, channel: int, frames: Frames) -> None:
        super().__init__(channel, frames)
        self._waiting: deque[float] = deque(maxlen=4)
        self._beats: deque[tuple[float, FloatArray]] = deque(maxlen=MOST_BEATS)
        self._sounds: deque[Sound] = deque(maxlen=3 * MOST_BEATS)
        self._count = 0

    def add(self, wave: RWave, now: float) -> None:
        while self._waiting and self._waiting[0] + (AFTER + 1) * HOP_S <= now:
            if (row := self._row(time := self._waiting.popleft())) is not None:
                self._beats.append((time, row))
        while self._beats and self._beats[0][0] < now - _OLDEST_S:
            self._beats.popleft()
        if wave.quality != "none" or wave.onset is not None:
            self._waiting.append(wave.time)
        self._count += 1
        if len(self._beats) < FEWEST_BEATS:
            self.pattern = None
        elif wave.quality != "none" and (len(self._beats) < MOST_BEATS // 2 or self._count >= _LEARNS_EVERY):
            times, rows = zip(*self._beats, strict=True)
            self.pattern, self._count = learn(times, rows, self._sounds), 0
        self._expect(wave)

    def process(self, sounds: Sequence[Sound], now: float) -> list[Sound]:
        if not sounds:
            return self.placer.wait_until(now)
        self._sounds += sounds
        return [placed for sound in sounds for placed in self.placer.take(sound)] + self.placer.wait_until(now)


class ReviewGuide(_Guide):
    """Each pattern is learnt from the beats on both sides.

    Attributes:
        contradicted: the sound kept another time than the R waves, in most of the recording.
        usual: the middle one of the patterns in which the heart was heard.
    """

    def __init__(self, channel: int, energies: FloatArray) -> None:
        super().__init__(channel, lambda first, last: energies[first:last])
        self.contradicted = False
        self.usual: Pattern | None = None
        self._learnt: list[tuple[float, Pattern]] = []

    def heard_at(self, time: float) -> bool:
        at = max(bisect_left(self._learnt, time, key=itemgetter(0)) - 1, 0)
        return bool(self._learnt) and self._learnt[at][1].heard and not self._learnt[at][1].contradicted

    def process(self, waves: Sequence[RWave], sounds: Sequence[Sound], duration: float) -> list[Sound]:
        times = [wave.time for wave in waves if wave.quality != "none"]
        centres = [sound.centre for sound in sounds]
        placed: list[Sound] = []
        taken = 0
        for number, wave in enumerate(waves):
            if number % (2 * _LEARNS_EVERY) == 0:
                self.pattern = self._learn(times, bisect_left(times, wave.time) + _LEARNS_EVERY, sounds)
                self._learnt += [(wave.time, self.pattern)] if self.pattern else []
            earlier = max(bisect_left(centres, wave.time - _HINDSIGHT_S), taken)
            placed += [s for sound in sounds[taken:earlier] for s in self.placer.take(sound)]
            taken = earlier
            self._expect(wave)
        placed += [s for sound in sounds[taken:] for s in self.placer.take(sound)]
        patterns = sorted(pattern for _, pattern in self._learnt)
        self.contradicted = 2 * sum(pattern.contradicted for pattern in patterns) > len(patterns)
        heard = [pattern for pattern in patterns if pattern.heard and not pattern.contradicted]
        self.usual = heard[len(heard) // 2] if heard else None
        return [sound for sound in placed + self.placer.wait_until(math.inf) if sound.centre < duration]

    def _learn(self, times: list[float], middle: int, sounds: Sequence[Sound]) -> Pattern | None:
        first = max(min(middle - MOST_BEATS // 2, len(times) - MOST_BEATS), 0)
        rows = {time: row for time in times[first : first + MOST_BEATS] if (row := self._row(time)) is not None}
        if len(rows) < FEWEST_BEATS:
            return None
        beats, centre = list(rows), attrgetter("centre")
        near = sounds[bisect_left(sounds, beats[0] - 1, key=centre) : bisect_left(sounds, beats[-1] + 1, key=centre)]
        return learn(beats, list(rows.values()), near)
