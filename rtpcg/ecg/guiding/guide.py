"""Fits a beat template to one channel of sound and sets its prior: live, or with look-ahead in review."""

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
from .prior import PhasePrior
from .template import (
    AFTER,
    BAND_EDGES_HZ,
    BEFORE,
    FEWEST_BEATS,
    HOP_S,
    MOST_BEATS,
    USUAL_S1_S,
    BeatTemplate,
    fit_template,
    level_of,
    log_energies,
)

Energies = Callable[[int, int], FloatArray]  # the (frames, bands) energies from one frame to another, as far as known
_OLDEST_S = 40.0
_FIRM_RUN = 5  # good R waves in a row
_HOLDOFF = 12  # R waves after a contradiction: another heart may keep the same time for a while
_REFIT_BEATS = 4  # beats, once there are enough
_AHEAD_S = 4.0  # that a live R wave can bear on


def band_energies(rate: int, channels: int) -> BandEnergies:
    return BandEnergies(pairwise(BAND_EDGES_HZ), rate, round(HOP_S * rate), channels)


def ecg_beats(waves: Sequence[RWave], gaps: Sequence[float], rate: float, template: BeatTemplate | None) -> EcgBeats:
    """Beats are put where their S1 lies, so that the rhythm's marks fall as they do without an ECG."""
    delay = template.s1 if template and template.heard else USUAL_S1_S
    beats = [wave.time + delay for wave in waves if wave.quality == "good"]
    breaks = [wave.time + delay for wave in waves if wave.quality != "good"] + [gap + delay for gap in gaps]
    breaks += [(a + b) / 2 for a, b in pairwise(beats) if b - a > LONGEST_INTERVAL_S]
    return EcgBeats(rate, beats, sorted(breaks), bool(template and template.heard))


class Guide:
    """Gives the `prior` each R wave that it can go by.

    Attributes:
        template: the last that was fitted.
    """

    def __init__(self, energies: Energies, ahead_s: float) -> None:
        self._energies = energies
        self.prior = PhasePrior(math.ceil(ahead_s / FRAME_S) + 1, self._level_at)
        self.template: BeatTemplate | None = None
        self._times: deque[float] = deque(maxlen=9)
        self._good_run = self._holdoff = 0

    def _level_at(self, time: float) -> float:
        frame = int(time / HOP_S)
        near = self._energies(max(frame - 4, 0), frame + 6)
        return float(level_of(near).max()) if len(near) else -math.inf

    def _row(self, time: float) -> FloatArray | None:
        frame = round(time / HOP_S)
        near = self._energies(max(frame - BEFORE, 0), frame + AFTER)
        return log_energies(near) if len(near) == BEFORE + AFTER else None

    def _expect(self, wave: RWave) -> None:
        self._times.append(wave.time)
        self._good_run = self._good_run + 1 if wave.quality == "good" else 0
        times, template = list(self._times), self.template
        self._holdoff = _HOLDOFF if template and template.contradicted else max(self._holdoff - 1, 0)
        if wave.quality != "none" and template and template.heard and not self._holdoff:
            cycles = [b - a for a, b in pairwise(times) if b - a <= LONGEST_CYCLE_S]
            infers = wave.quality == "good" and not template.doubted
            firm = infers and self._good_run >= _FIRM_RUN and wave.onset is not None
            self.prior.expect(wave.time, median(cycles or [1.0]), template, infers, firm)


class LiveGuide(Guide):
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
            self.template = None
        elif wave.quality != "none" and (len(self._beats) < MOST_BEATS // 2 or self._count >= _REFIT_BEATS):
            times, rows = zip(*self._beats, strict=True)
            self.template, self._count = fit_template(times, rows, self._sounds), 0
        self._expect(wave)

    def weigh(self, phases: FloatArray, heard: list[Sound]) -> None:
        self._sounds += heard
        self.prior.weigh(phases, heard)


class ReviewGuide(Guide):
    """Each template is fitted from the beats on both sides.

    Attributes:
        contradicted: the sound kept another time than the R waves, in most of the recording.
        usual: the middle one of the templates in which the heart was heard.
    """

    def __init__(self, energies: FloatArray) -> None:
        super().__init__(lambda first, last: energies[first:last], len(energies) * HOP_S)
        self.contradicted = False
        self.usual: BeatTemplate | None = None
        self._fitted: list[tuple[float, BeatTemplate]] = []

    def template_at(self, time: float) -> BeatTemplate | None:
        """None where the sound contradicted it."""
        at = max(bisect_left(self._fitted, time, key=itemgetter(0)) - 1, 0)
        return self._fitted[at][1] if self._fitted and not self._fitted[at][1].contradicted else None

    def weigh(self, waves: Sequence[RWave], phases: FloatArray, heard: list[Sound]) -> None:
        """Changes the (frames, states) `phases` of a whole recording in place."""
        times = [wave.time for wave in waves if wave.quality != "none"]
        for number, wave in enumerate(waves):
            if number % (2 * _REFIT_BEATS) == 0:
                self.template = self._fit(times, bisect_left(times, wave.time) + _REFIT_BEATS, heard)
                self._fitted += [(wave.time, self.template)] if self.template else []
            self._expect(wave)
        templates = sorted(template for _, template in self._fitted)
        self.contradicted = 2 * sum(template.contradicted for template in templates) > len(templates)
        in_time = [template for template in templates if template.heard and not template.contradicted]
        self.usual = in_time[len(in_time) // 2] if in_time else None
        self.prior.weigh(phases, heard)

    def _fit(self, times: list[float], middle: int, sounds: Sequence[Sound]) -> BeatTemplate | None:
        first = max(min(middle - MOST_BEATS // 2, len(times) - MOST_BEATS), 0)
        rows = {time: row for time in times[first : first + MOST_BEATS] if (row := self._row(time)) is not None}
        if len(rows) < FEWEST_BEATS:
            return None
        beats, centre = list(rows), attrgetter("centre")
        near = sounds[bisect_left(sounds, beats[0] - 1, key=centre) : bisect_left(sounds, beats[-1] + 1, key=centre)]
        return fit_template(beats, list(rows.values()), near)
