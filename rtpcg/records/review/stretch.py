"""Which stretch of a recording a strip shows, and how tall."""

import math
from collections.abc import Iterable, Sequence

import numpy as np

from ...analysis import ChannelResult
from ...results import QUALITY_RANK, Event, Sound
from .traces import Traces

# What a second scores, besides its rank of signal quality and the confidence of its last heart sound.
_EXAMINERS_MARK_SCORE, _FINDING_SCORE, _ARTEFACT_SCORE = 2.0, 0.25, -1.0
_ARTEFACT_RATIO = 2.0  # a cough or a tap is at least this much louder than the beats
_ARTEFACT_CHECKS_PER_S = 4
_SAMPLED_BEATS = 20  # for the usual peak of a long recording


def best_start(results: Sequence[ChannelResult], traces: Traces, span_s: float, marked: Sequence[Event] = ()) -> int:
    """The whole second from which a strip shows the best sound, and among equals the most kinds of finding."""
    duration = traces.duration
    scores = np.zeros(math.ceil(duration) + 1)

    def score(seconds: Iterable[int], points: float | Sequence[float]) -> None:
        np.add.at(scores, np.minimum(np.fromiter(seconds, int), len(scores) - 1), points)

    score({int(mark.start) for mark in marked}, _EXAMINERS_MARK_SCORE)
    for result in results:
        if sounds := result.sounds:
            columns = round(_ARTEFACT_CHECKS_PER_S * duration)
            times, low, high = traces.extremes("filtered", result.channel, 0, duration, columns)
            usual = _beat_peak(traces, sounds[:: len(sounds) // (2 * _SAMPLED_BEATS) * 2 + 1])  # odd, for both kinds
            score({int(time) for time in times[np.maximum(-low, high) > _ARTEFACT_RATIO * usual]}, _ARTEFACT_SCORE)
        score((round(s.time) - 1 for s in result.statuses), [QUALITY_RANK[s.quality] for s in result.statuses])
        confidences = {int(sound.start): sound.confidence for sound in sounds}
        score(confidences, list(confidences.values()))
        found = {(int(mark.start), mark.label) for mark in result.marks}
        found |= {(int(event.start), event.kind) for event in result.events}
        found |= {(int(sound.start), "edited") for sound in sounds if sound.confidence == 1}
        score((second for second, _ in found), _FINDING_SCORE)
    sums = np.convolve(scores, np.ones(math.ceil(span_s)))[math.ceil(span_s) - 1 :]
    return int(sums[: max(int(duration - span_s), 0) + 1].argmax())


def strip_peak(traces: Traces, result: ChannelResult, start: float, end: float) -> float:
    """The size that a strip is scaled to."""
    if inside := [sound for sound in result.sounds if start <= sound.centre <= end]:
        return _beat_peak(traces, inside)
    return traces.usual_peak(result.channel, start, min(end, traces.duration))


def _beat_peak(traces: Traces, sounds: Sequence[Sound]) -> float:
    """The usual size of the louder heart sound, so that a cough or a tap is clipped and does not flatten the beats."""
    peaks: dict[str, list[float]] = {}
    for sound in sounds:
        samples = traces.read("filtered", sound.channel, int(sound.start * traces.rate), int(sound.end * traces.rate))
        peaks.setdefault(sound.kind, []).append(float(np.abs(samples).max(initial=0)))
    return max(float(np.median(own)) for own in peaks.values())
