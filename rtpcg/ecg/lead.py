"""The quality of each QRS complex, and of the lead."""

import math
from collections import deque
from collections.abc import Iterable, Sequence
from itertools import pairwise
from statistics import median
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..results import LONGEST_CYCLE_S, QUALITY_RANK, SHORTEST_CYCLE_S, Quality
from .qrs import LONGEST_INTERVAL_S, Complex, QrsDetector
from .waves import RATE, q_onset

_FEWEST, _RUN_LENGTH = 3, 6  # complexes in a row
# The median correlation and SNR that each quality needs. Noise alone gives about 0.7 and 1.4.
_THRESHOLDS: dict[Quality, tuple[float, float]] = {"good": (0.88, 2.4), "poor": (0.78, 1.8)}
_MOST_HEIGHT_CHANGE = 0.3  # the usual change in log height: the pops of a loose electrode are alike in shape only
_ECTOPIC_SNR = 3.5  # at which a complex counts though it is like no other
_MOST_SHARPNESS = 3.2  # beyond it, sound has got into the lead
_LEAST_HEIGHT_SHARE, _CLOSEST_S = 0.3, 0.2
_PRIMING_S = 8
_AVERAGED = 12
_RATE_BEATS = 8
_OVERDUE = 2.2  # intervals, so that one dropped beat is not yet a lost lead


class RWave(NamedTuple):
    time: float
    onset: float | None  # of the complex; None for one of unusual shape
    quality: Quality  # one of "none" is rejected


class Interval(NamedTuple):
    """From one good R wave to the next, with nothing doubtful between."""

    start: float
    end: float


def _grade(run: Sequence[Complex]) -> Quality:
    if len(run) < _FEWEST or run[-1].time - run[0].time > LONGEST_CYCLE_S * len(run):
        return "none"
    if any(b.time - a.time > LONGEST_INTERVAL_S and not b.dominant for a, b in pairwise(run)):
        return "none"  # no pause of the heart, but a lead that is being put back on
    if median(beat.sharpness for beat in run) > _MOST_SHARPNESS:
        return "none"
    heights = [math.log(beat.height) for beat in run]
    # At lag 2 as well, since every other beat may be of another kind.
    if (
        min(median(abs(a - b) for a, b in zip(heights, heights[lag:], strict=False)) for lag in (1, 2))
        > _MOST_HEIGHT_CHANGE
    ):
        return "none"
    correlation, snr = median(beat.correlation for beat in run), median(beat.snr for beat in run)
    return next((name for name, needs in _THRESHOLDS.items() if correlation >= needs[0] and snr >= needs[1]), "none")


def _own_quality(beat: Complex, run: Quality) -> Quality:
    correlation, snr = _THRESHOLDS["poor"]
    if beat.snr < snr or (beat.correlation < correlation and beat.snr < _ECTOPIC_SNR):
        return "poor" if run == "good" else "none"
    return run


class _Onsets:
    """One complex is too noisy to show where it begins, so that is read from the last few together."""

    def __init__(self) -> None:
        self._waves: deque[FloatArray] = deque(maxlen=_AVERAGED)

    def of(self, beat: Complex) -> float | None:
        if not beat.dominant:
            return None
        self._waves.append(beat.wave)
        return beat.time - (beat.peak - q_onset(np.add.reduce(self._waves), beat.peak)) / RATE


class Lead:
    """Follows a lead live. Its first two complexes are rejected, since a grade needs three."""

    def __init__(self, sample_rate: int) -> None:
        self._detector = QrsDetector(sample_rate)
        self.recent, self.in_complex = self._detector.recent, self._detector.in_complex
        self.reset()

    def reset(self) -> None:
        self._detector.reset()
        self._run: deque[Complex] = deque(maxlen=_RUN_LENGTH)
        self._onsets = _Onsets()

    def process(self, block: FloatArray) -> list[RWave]:
        """`block` is float64, shaped (samples, 1)."""
        return [self._wave(beat) for beat in self._detector.process(block)]

    def flush(self) -> list[RWave]:
        return [self._wave(beat) for beat in self._detector.flush()]

    def _wave(self, beat: Complex) -> RWave:
        self._run.append(beat)
        run = list(self._run)
        # The last three alone can grade a lead that has just been put on.
        quality = max(
            _grade(run), _grade(run[-_FEWEST:]) if _has_high_snr(run) else "none", key=QUALITY_RANK.__getitem__
        )
        return RWave(beat.time, self._onsets.of(beat), _own_quality(beat, quality))


def _has_high_snr(run: Sequence[Complex]) -> bool:
    last = run[-_FEWEST:]
    heights = [beat.height for beat in last]
    return all(beat.snr >= _ECTOPIC_SNR for beat in last) and max(heights) < (1 + _MOST_HEIGHT_CHANGE) * min(heights)


def _is_false_detection(beat: Complex, later: Sequence[Complex]) -> bool:
    """Live, a complex can be given out before far larger ones show that it was a P wave or noise."""
    if not later:
        return False
    small = not beat.dominant and beat.height < _LEAST_HEIGHT_SHARE * median(other.height for other in later)
    return small or later[0].time - beat.time < _CLOSEST_S


def review_lead(samples: FloatArray, sample_rate: int) -> list[RWave]:
    """The same detector on a whole lead, shaped (n,). It adapts to the start first, and grades by later ones too."""
    detector = QrsDetector(sample_rate)
    stretch = _PRIMING_S * sample_rate
    beats: list[Complex] = []
    for at in (0, *range(0, len(samples), stretch)):
        if not at:
            detector.rewind()
            beats.clear()
        beats += detector.process(samples[at : at + stretch, None].astype(float))
    beats += detector.flush()
    beats = [beat for at, beat in enumerate(beats) if not _is_false_detection(beat, beats[at + 1 : at + _RUN_LENGTH])]
    runs = [_grade(beats[at : at + _RUN_LENGTH]) for at in range(max(len(beats) - _RUN_LENGTH, 0) + 1)]
    onsets = _Onsets()
    for beat in beats[:_AVERAGED]:
        onsets.of(beat)
    waves = []
    for at, beat in enumerate(beats):
        # Of the runs that it is in, those that end in it count only at the ends of the lead.
        around = runs[min(max(at - _RUN_LENGTH + 2, 0), len(runs) - 1) : max(at, 1)]
        waves.append(RWave(beat.time, onsets.of(beat), _own_quality(beat, max(around, key=QUALITY_RANK.__getitem__))))
    return waves


def rr_intervals(waves: Sequence[RWave], gaps: Iterable[float] = ()) -> list[Interval]:
    times = list(gaps)
    return [
        Interval(a.time, b.time)
        for a, b in pairwise(waves)
        if a.quality == b.quality == "good"
        and SHORTEST_CYCLE_S <= b.time - a.time <= LONGEST_CYCLE_S
        and not any(a.time <= gap <= b.time for gap in times)
    ]


def rr_heart_rate(intervals: Sequence[Interval]) -> float | None:
    """Beats a minute. Intervals are taken in pairs, so that coupled beats give their true rate."""
    lengths = [end - start for start, end in intervals]
    return round(120 / median(a + b for a, b in pairwise(lengths)), 1) if len(lengths) > 1 else None


def lead_quality(recent: Sequence[RWave], now: float, gaps: Iterable[float] = ()) -> tuple[Quality, float | None]:
    """The lead's quality and its rate at `now`, from the R waves just before."""
    last = recent[-_RATE_BEATS:]
    accepted = [wave for wave in last[-_FEWEST:] if wave.quality != "none"]
    rate = rr_heart_rate(rr_intervals(last, gaps))
    if not accepted or now - accepted[-1].time > min(max(_OVERDUE * 60 / (rate or 60), 1.5), LONGEST_CYCLE_S + 0.2):
        return "none", None
    good = 2 * sum(wave.quality == "good" for wave in accepted) > len(accepted)
    return ("good", rate) if good else ("poor", None)


def advice_on(quality: Quality) -> str | None:
    """A key of rtpcg.auscultation.advice.ADVICE."""
    return {"none": "lead_off", "poor": "lead_noisy"}.get(quality)
