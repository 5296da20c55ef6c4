"""A heart's rate and rhythm from an ECG's beats, which noise in the sound cannot upset."""

from dataclasses import replace
from typing import Any

from ..auscultation.organ import Pace
from .findings import Findings
from .findings.category import category_of
from .findings.rhythm import rhythm_of_times

_NOTHING_TO_HEAR = ("no_signal", "too_short")


def paced(heard: Any, pace: Pace, before: Any) -> Any:
    """`heard` is a status or a result, and `before` what this gave a second earlier, if anything."""
    if pace.rate is None or (heard.quality == "none" and (not pace.heard or heard.advice in _NOTHING_TO_HEAR)):
        return heard
    own: dict[str, Any] = {"heart_rate": pace.rate}
    buried = heard.quality == "none"
    if buried:
        own |= {"quality": "poor", "advice": "noisy" if heard.advice in (None, "no_heart") else heard.advice}
    if isinstance(heard, Findings):
        own |= _rhythm(heard, pace, before is not None and before.rhythm == "irregular")
        if buried:
            own |= {"murmur": replace(heard.murmur, reason="poor_signal"), "extra_sounds_reason": "poor_signal"}
        rhythm = own.get("rhythm", heard.rhythm)
        own["category"] = category_of("poor" if buried else heard.quality, heard.murmur, heard.extra_sounds, rhythm)  # type: ignore[attr-defined]
    return replace(heard, **own)


def _rhythm(heard: Findings, pace: Pace, was_irregular: bool) -> dict[str, Any]:
    rhythm, intervals, marks, _ = rhythm_of_times(pace.beats, pace.breaks, was_irregular)
    if rhythm is None or intervals is None:
        return {}
    if heard.intervals:
        intervals = replace(intervals, systole_ms=heard.intervals.systole_ms, diastole_ms=heard.intervals.diastole_ms)
    others = [mark for mark in heard.marks if mark.label not in ("premature", "pause")]
    return {"rhythm": rhythm, "rhythm_reason": None, "intervals": intervals, "marks": sorted([*others, *marks])}
