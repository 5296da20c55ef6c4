"""Which stretch of a recording a strip shows, and how tall."""

import math
from collections.abc import Sequence

import numpy as np

from ...analysis import ChannelResult
from ...results import QUALITY_RANK, Event, Sound
from .traces import Traces


def best_start(results: Sequence[ChannelResult], traces: Traces, span_s: float, marked: Sequence[Event] = ()) -> int:
    """The whole second from which a strip shows the best sound, and among equals the most kinds of finding."""
    duration = traces.duration
    merit = np.zeros(math.ceil(duration) + 1)
    for second in {int(mark.start) for mark in marked}:  # what the listener points at must be seen
        merit[min(second, len(merit) - 1)] += 2
    for result in results:
        if result.sounds:  # a cough or a tap is far louder than the beats
            times, low, high = traces.extremes("filtered", result.channel, 0, duration, round(4 * duration))
            loud = np.maximum(-low, high) > 2 * _beat_peak(traces, result.sounds[:: len(result.sounds) // 40 * 2 + 1])
            merit[times[loud].astype(int).clip(0, len(merit) - 1)] -= 1
        for status in result.statuses:
            merit[min(round(status.time) - 1, len(merit) - 1)] += QUALITY_RANK[status.quality]
        found = {(int(mark.start), mark.label) for mark in result.marks}
        found |= {(int(event.start), event.kind) for event in result.events}
        found |= {(int(sound.start), "edited") for sound in result.sounds if sound.confidence == 1}
        for second, sure in {int(sound.start): sound.confidence for sound in result.sounds}.items():
            merit[min(second, len(merit) - 1)] += sure
        for second, _ in found:
            merit[min(second, len(merit) - 1)] += 0.25
    sums = np.convolve(merit, np.ones(math.ceil(span_s)))[math.ceil(span_s) - 1 :]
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
