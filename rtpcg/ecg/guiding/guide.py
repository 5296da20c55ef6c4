"""What the R waves say of one channel of sound: as they come, or with hindsight."""

import math
from bisect import bisect_left
from collections import deque
from collections.abc import Callable, Sequence
from itertools import pairwise
from operator import attrgetter, itemgetter
from statistics import median

from ...arrays import FloatArray
from ...auscultation.organ import EcgBeats
from ...dsp.bands import BandEnergies
from ...results import FRAME_S, LONGEST_CYCLE_S, Sound
from ..lead import RWave
from ..qrs import LONGEST_INTERVAL_S
from .evidence import Evidence
from .pattern import (
    AFTER,
    BAND_EDGES_HZ,
    BEFORE,
    FEWEST_BEATS,
    HOP_S,
    MOST_BEATS,
    USUAL_S1_S,
    Pattern,
    learn,
    level_of,
    loudness,
)

Energies = Callable[[int, int], FloatArray]  # the (frames, bands) energies from one frame to another, as far as known
_OLDEST_S = 40.0
_FIRM_RUN = 5  # good R waves in a row
_SHUNNED = 12  # R waves after a contradiction: another heart may keep the same time for a while
_LEARNS_EVERY = 4  # beats, once there are enough
_AHEAD_S = 4.0  # that a live R wave can bear on


def band_energies(rate: int, channels: int) -> BandEnergies:
    return BandEnergies(pairwise(BAND_EDGES_HZ), rate, round(HOP_S * rate), channels)


def ecg_beats(waves: Sequence[RWave], gaps: Sequence[float], rate: float, pattern: Pattern | None) -> EcgBeats:
    """Beats are put where their S1 lies, so that the rhythm's marks fall as they do without an ECG."""
    delay = pattern.s1 if pattern and pattern.heard else USUAL_S1_S
    beats = [wave.time + delay for wave in waves if wave.quality == "good"]
    breaks = [wave.time + delay for wave in waves if wave.quality != "good"] + [gap + delay for gap in gaps]
    breaks += [(a + b) / 2 for a, b in pairwise(beats) if b - a > LONGEST_INTERVAL_S]
    return EcgBeats(rate, beats, sorted(breaks), bool(pattern and pattern.heard))


class _Guide:
    """
    Attributes:
        pattern: the last that was learnt.
    """

    def __init__(self, energies: Energies, ahead_s: float) -> None:
        self._energies = energies
        self.evidence = Evidence(math.ceil(ahead_s / FRAME_S) + 1, self._level_at)
        self.pattern: Pattern | None = None
        self._times: deque[float] = deque(maxlen=9)
        self._good_run = self._shunned = 0

    def _level_at(self, time: float) -> float:
        frame = int(time / HOP_S)
        near = self._energies(max(frame - 4, 0), frame + 6)
        return float(level_of(near).max()) if len(near) else -math.inf

    def _row(self, time: float) -> FloatArray | None:
        frame = round(time / HOP_S)
        near = self._energies(max(frame - BEFORE, 0), frame + AFTER)
        return loudness(near) if len(near) == BEFORE + AFTER else None

    def _expect(self, wave: RWave) -> None:
        self._times.append(wave.time)
        self._good_run = self._good_run + 1 if wave.quality == "good" else 0
        times, pattern = list(self._times), self.pattern
        self._shunned = _SHUNNED if pattern and pattern.contradicted else max(self._shunned - 1, 0)
        if wave.quality != "none" and pattern and pattern.heard and not self._shunned:
            cycles = [b - a for a, b in pairwise(times) if b - a <= LONGEST_CYCLE_S]
            infers = wave.quality == "good" and not pattern.doubted
            firm = infers and self._good_run >= _FIRM_RUN and wave.onset is not None
            self.evidence.expect(wave.time, median(cycles or [1.0]), pattern, infers, firm)


class LiveGuide(_Guide):
    def __init__(self, energies: Energies) -> None:
        super().__init__(energies, _AHEAD_S)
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

    def weigh(self, phases: FloatArray, heard: list[Sound]) -> None:
        self._sounds += heard
        self.evidence.weigh(phases, heard)


class ReviewGuide(_Guide):
    """Each pattern is learnt from the beats on both sides.

    Attributes:
        contradicted: the sound kept another time than the R waves, in most of the recording.
        usual: the middle one of the patterns in which the heart was heard.
    """

    def __init__(self, energies: FloatArray) -> None:
        super().__init__(lambda first, last: energies[first:last], len(energies) * HOP_S)
        self.contradicted = False
        self.usual: Pattern | None = None
        self._learnt: list[tuple[float, Pattern]] = []

    def pattern_at(self, time: float) -> Pattern | None:
        """None where the sound contradicted it."""
        at = max(bisect_left(self._learnt, time, key=itemgetter(0)) - 1, 0)
        return self._learnt[at][1] if self._learnt and not self._learnt[at][1].contradicted else None

    def weigh(self, waves: Sequence[RWave], phases: FloatArray, heard: list[Sound]) -> None:
        """Changes the (frames, states) `phases` of a whole recording in place."""
        times = [wave.time for wave in waves if wave.quality != "none"]
        for number, wave in enumerate(waves):
            if number % (2 * _LEARNS_EVERY) == 0:
                self.pattern = self._learn(times, bisect_left(times, wave.time) + _LEARNS_EVERY, heard)
                self._learnt += [(wave.time, self.pattern)] if self.pattern else []
            self._expect(wave)
        patterns = sorted(pattern for _, pattern in self._learnt)
        self.contradicted = 2 * sum(pattern.contradicted for pattern in patterns) > len(patterns)
        in_time = [pattern for pattern in patterns if pattern.heard and not pattern.contradicted]
        self.usual = in_time[len(in_time) // 2] if in_time else None
        self.evidence.weigh(phases, heard)

    def _learn(self, times: list[float], middle: int, sounds: Sequence[Sound]) -> Pattern | None:
        first = max(min(middle - MOST_BEATS // 2, len(times) - MOST_BEATS), 0)
        rows = {time: row for time in times[first : first + MOST_BEATS] if (row := self._row(time)) is not None}
        if len(rows) < FEWEST_BEATS:
            return None
        beats, centre = list(rows), attrgetter("centre")
        near = sounds[bisect_left(sounds, beats[0] - 1, key=centre) : bisect_left(sounds, beats[-1] + 1, key=centre)]
        return learn(beats, list(rows.values()), near)
