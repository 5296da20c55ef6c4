"""A murmur's own envelope within systole or diastole, and the timing and shape that a listener would give it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from ....arrays import FloatArray
from ...features import BAND_EDGES_HZ
from ..beats import Summary
from ..profile import POINTS, S2_POINT, point_times
from ..results import Contour, MurmurPart, Timing

STEP_S = 0.005
# The points that lie clear of S1 and S2, by which the murmur's bands are chosen.
_CORES = {True: slice(6, S2_POINT - 5), False: slice(S2_POINT + 6, POINTS - 5)}
# The lowest bands hold the long tails of S1 and S2. Only a diastolic rumble lives there.
_BAND_PRIORS = {
    True: np.array((0.01, 0.03, 0.15, 0.5, 1, 1, 1, 1, 1, 1, 0.5)),
    False: np.array((0.05, 0.3, 0.7, 1, 1, 1, 1, 1, 1, 1, 0.5)),
}
_PEAK_REACH_S = (-0.045, 0.02)  # where a sound is strongest, from the centre of its mark
_TAIL_S, _ONSET_S = (0.035, 0.085), (0.025, 0.06)  # how far a sound may reach after its peak, and before it
_STEEP = 0.9  # from step to step, which is 18 dB in 100 ms: a sound dies away faster than that, and a murmur slower
_CLICK_S = 0.07  # a briefer crest is not the murmur's
_SMOOTH_SHARE = 0.14  # of the phase
_TRIMMED_SHARE = 0.15
_RIM_SHARE = 0.12
_AUDIBLE = 0.35  # of its peak: where the murmur is said to start and to end
# Heights at the rims of the phase, against the peak. Chosen on CirCor's training patients and on textbook shapes.
_SILENT, _FADED, _RISES = 0.3, 0.48, 0.64
_LASTS = 0.62  # to S2, in a late murmur
_DIAMOND_RIMS, _DIAMOND_TAIL = 1.35, 0.93  # both rims summed, and the closing one
# An ejection murmur may peak early. It still swells first, holds for this share of systole, and stops before S2.
_SWELLS_FROM, _HOLDS, _STOPS = 0.88, 0.65, 0.4
_RUMBLE_HZ, _FADING_RUMBLE_HZ = 115, 90
_LOG_CENTRES = np.log(np.multiply(BAND_EDGES_HZ[:-1], BAND_EDGES_HZ[1:])) / 2
_SLOPES = 0.6  # a plateau stays above this


class Envelope(NamedTuple):
    """The murmur between two heart sounds."""

    times: FloatArray  # from the centre of S1
    heights: FloatArray  # of the amplitude above the background, with a peak of 1
    powers: FloatArray  # in each band, above the background, where it is audible
    floors: FloatArray  # the background's power in each band

    @property
    def level_db(self) -> float:
        return 10 * math.log10(self.powers.sum())

    @property
    def pitch_hz(self) -> float:
        # Only what stands well above the floor is the murmur: the rest is the background's own swing.
        weights = np.sqrt(np.maximum(self.powers - self.floors, 0.01 * self.powers))
        return math.exp(weights @ _LOG_CENTRES / weights.sum())


def _windows(values: FloatArray, size: int, mode: Literal["clip", "wrap"] = "clip") -> FloatArray:
    """The `size` neighbours of each of the values, along a new last axis."""
    return values.take(np.add.outer(np.arange(values.shape[-1]), np.arange(size) - size // 2), axis=-1, mode=mode)


def _edge(heights: FloatArray, centre_s: float, reach_s: tuple[float, float], way: int) -> int:
    """The step at which the sound marked at `centre_s` gives way to what lies beside it. `heights` is one cycle."""
    near = np.arange(*(round((centre_s + reach) / STEP_S) for reach in _PEAK_REACH_S))
    own = heights.take(near, mode="wrap")
    crest = 0 < own.argmax() < len(own) - 1  # a loud murmur may leave none
    peak = int(near[own.argmax()] if crest else near[len(near) // 2])
    steps = peak + way * np.arange(round(reach_s[0] / STEP_S), round(reach_s[1] / STEP_S) + 1)
    falling = heights.take(steps + 2 * way, mode="wrap") < _STEEP**2 * heights.take(steps, mode="wrap")
    return int(steps[-1] if falling.all() else steps[falling.argmin()])


def envelope_of(summary: Summary, systolic: bool) -> Envelope:
    """Each band counts by how clearly the murmur stands over its background and against its S1 and S2."""
    systole_s, diastole_s = summary.phases_s
    powers = 10 ** (summary.outline_db.astype(float) / 10)
    floors = _windows(powers, 5, "wrap").mean(axis=2).min(axis=1).clip(1e-24)
    excess = np.maximum(powers - floors[:, None], 0)
    core = np.sort(excess[:, _CORES[systolic]], axis=1)
    usual = core[:, core.shape[1] * 2 // 3] + 1e-3 * floors
    weights = _BAND_PRIORS[systolic] * (usual / (usual + 3 * floors)) ** 2 * usual / (usual + 0.05 * powers.max(axis=1))
    outline = np.sqrt(weights / usual @ excess / weights.sum())

    points_s = point_times(systole_s, diastole_s)
    cycle = np.interp(np.arange(0, points_s[-1], STEP_S), points_s, np.append(outline, outline[0]))
    opens_s, closes_s = (0.0, systole_s) if systolic else (systole_s, points_s.item(-1))
    first, last = _edge(cycle, opens_s, _TAIL_S, 1), _edge(cycle, closes_s, _ONSET_S, -1)
    if (lacking := round(0.3 * (closes_s - opens_s) / STEP_S) - (last - first)) > 0:  # in a very fast heart
        first, last = first - lacking // 2 - 1, last + lacking // 2 + 1
    # What already rises towards the closing sound is not the murmur's either.
    rim = np.arange(int(_TRIMMED_SHARE * min(last - first, systole_s / STEP_S)) + 1)
    last -= int(cycle.take(last - rim, mode="wrap").argmin())
    steps = np.arange(first, last + 1)
    heights = cycle.take(steps, mode="wrap")
    click = min(round(_CLICK_S / STEP_S), len(steps) // 3) | 1
    heights = _windows(_windows(heights, click).min(axis=1), click).max(axis=1)
    heights = _windows(heights, int(_SMOOTH_SHARE * len(steps)) | 1).mean(axis=1)
    heights = heights / (heights.max() or 1)
    audible = np.interp(points_s[:-1], steps * STEP_S, heights, 0, 0) >= min(_AUDIBLE, heights.max())
    heard = np.sort(excess[:, audible] if audible.any() else core, axis=1)
    return Envelope(steps * STEP_S, heights, heard[:, (heard.shape[1] - 1) // 2] + 1e-30, floors)


def rims(heights: FloatArray) -> tuple[float, float]:
    """The height as the phase opens, and as it closes."""
    count = max(round(_RIM_SHARE * len(heights)), 1)
    return float(heights[:count].mean()), float(heights[-count:].mean())


def _peak_share(heights: FloatArray) -> float:
    """The middle of the top, since the very highest point of a flat murmur is chance."""
    top = np.maximum(heights - 0.8, 1e-9)
    return float(top @ np.linspace(0, 1, len(top)) / top.sum())


def _systolic_name(heights: FloatArray, head: float, peak: float, tail: float) -> tuple[Timing, Contour]:
    onset, holds = np.argmax(heights >= _AUDIBLE) / len(heights), 1 - np.argmax(heights[::-1] > _SLOPES) / len(heights)
    if head < _SILENT and (tail > _LASTS or (onset > 0.33 and peak > 0.62)):
        return "late", "crescendo_decrescendo" if tail < _SLOPES else "crescendo" if peak > 0.65 else "plateau"
    swells = peak > (0.3 if head < _FADED else 0.41)
    ejects = heights[:3].mean() < _SWELLS_FROM and holds > _HOLDS and heights[-2:].mean() < _STOPS and peak > 0.25
    if ejects or (swells and head < _RISES and tail < _DIAMOND_TAIL and head + tail < _DIAMOND_RIMS):
        return "mid", "crescendo_decrescendo"
    if tail < min(_FADED, head) or (tail < _FADED and peak < 0.5):
        return "early", "decrescendo" if head > _SLOPES else "crescendo_decrescendo"
    return "holo", "crescendo" if head < _SLOPES else "decrescendo" if tail < _SLOPES else "plateau"


def _diastolic_name(heights: FloatArray, head: float, peak: float, tail: float) -> tuple[Timing, Contour]:
    early, late = heights[: len(heights) // 2].max(), heights[-len(heights) // 5 :].max()
    trough = heights[max(len(heights) * 2 // 5, int(heights[: len(heights) // 2].argmax())) : -len(heights) // 8].min()
    if early < _AUDIBLE and peak > 0.65:
        return "late", "crescendo"
    if trough < _SLOPES * min(early, late) and late > _AUDIBLE:  # it swells again before S1
        return "mid", "decrescendo_crescendo"
    if tail < _FADED:
        return ("early", "decrescendo") if head > _FADED and peak < 0.28 else ("mid", "crescendo_decrescendo")
    if head < _FADED and peak > 0.65:
        return "late", "crescendo"
    if head < _SILENT:
        return "mid", "plateau"
    return "holo", "crescendo" if head < _SLOPES else "decrescendo" if tail < _SLOPES else "plateau"


def part_of(envelope: Envelope, systolic: bool) -> MurmurPart:
    times, heights = envelope.times, envelope.heights
    (head, tail), peak = rims(heights), _peak_share(heights)
    audible = np.flatnonzero(heights >= _AUDIBLE * heights.max())
    timing, shape = (_systolic_name if systolic else _diastolic_name)(heights, head, peak, tail)
    if (
        not systolic
        and timing != "late"
        and envelope.pitch_hz < (_FADING_RUMBLE_HZ if timing == "early" else _RUMBLE_HZ)
    ):
        timing = "mid"  # a rumble starts only when the valves open, but S2's low tail fills the gap before it
    start_s, end_s = times[audible[[0, -1]]].tolist()
    peak_s = times[heights.argmax()] if shape == "decrescendo_crescendo" else times[0] + peak * (times[-1] - times[0])
    start_ms, peak_ms, end_ms = (round(1000 * float(s), 0) for s in (start_s, np.clip(peak_s, start_s, end_s), end_s))
    return MurmurPart(timing, shape, start_ms, peak_ms, end_ms)
