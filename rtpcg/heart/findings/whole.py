"""The findings of a whole recording."""

from collections.abc import Sequence
from typing import NamedTuple

from ...arrays import FloatArray
from ...dsp.front_end import InputHealth
from ...results import Mark, Quality, Sound, Status
from ..features import RATE
from .average import AveragedBeat
from .beats import Span, Summary, beat_of, excerpt_of, last_span, spans_of, summarise
from .category import category_of
from .extra_sounds import FEWEST_BEATS, extra_sound_marks, find_extra_sounds
from .murmur import murmur_marks, murmur_of, shape_of, verdict_of
from .murmur_model import PRESENT, logits_of
from .results import ExtraSound, Findings
from .rhythm import RhythmReading, interval_of, read_rhythm

# A long recording is read in stretches, since the chest piece may move from site to site.
_STRETCH_BEATS = 60
_ENOUGH_SHARE = 0.2  # of the stretches must show a finding
_AVERAGED_BEATS = 24


class _Stretch(NamedTuple):
    spans: list[Span]
    summary: Summary
    logits: FloatArray
    extra_sounds: dict[ExtraSound, float]
    marks: list[Mark]


def _good_spans(sounds: Sequence[Sound], statuses: Sequence[Status], duration: float, gaps: list[float]) -> list[Span]:
    spans = spans_of(sounds, gaps) + last_span(sounds, duration, gaps)
    return [s for s in spans if statuses[min(int(s.s2.centre), len(statuses) - 1)].quality != "none"]


def find_all(
    sounds: Sequence[Sound],
    signal: FloatArray,
    energies: FloatArray,
    statuses: Sequence[Status],
    quality: Quality,
    gaps: Sequence[float] = (),
    health: Sequence[InputHealth] = (),
) -> Findings:
    """From one channel's `sounds`, `signal`, (frames, bands) `energies` and status for each second."""
    if quality == "none":
        return Findings(category="artifact" if len(statuses) >= 2 else None)
    spans = _good_spans(sounds, statuses, len(signal) / RATE, sorted(gaps))
    if not spans:
        return Findings()
    clear = quality == "good"
    count = max(len(spans) // _STRETCH_BEATS, 1)
    stretches, intervals = [], []
    for number in range(count):
        part = spans[number * len(spans) // count : (number + 1) * len(spans) // count]
        beats = [beat_of(span, signal, energies) for span in part]
        intervals += [interval for beat in beats if (interval := interval_of(beat))]
        summary = summarise(beats)
        logits = logits_of(summary)
        extra = find_extra_sounds(summary, clear) if len(beats) >= FEWEST_BEATS else {}
        marks = extra_sound_marks(extra, beats)
        if verdict_of(logits, len(beats), clear) == "present":
            marks += murmur_marks(shape_of(logits), beats)
        stretches.append(_Stretch(part, summary, logits, extra, marks))

    rank = int(_ENOUGH_SHARE * count)
    chosen = sorted(stretches, key=lambda stretch: -stretch.logits[PRESENT])[rank]
    verdict = verdict_of(chosen.logits, chosen.summary.beats, clear)
    murmur = murmur_of(verdict, chosen.logits, chosen.summary, shape_of(chosen.logits))
    places: dict[ExtraSound, list[float]] = {}
    for stretch in stretches:
        for kind, at in stretch.extra_sounds.items():
            places.setdefault(kind, []).append(at)
    places = {kind: sorted(found) for kind, found in places.items() if len(found) > rank}
    extra_sounds = list(places) if places or (clear and len(spans) >= FEWEST_BEATS) else None
    splits = places.get("split_S2")
    reading = read_rhythm(intervals) if clear else RhythmReading()
    named = {*places, "murmur" if verdict == "present" else ""}
    marks = [mark for stretch in stretches for mark in stretch.marks if mark.label.replace(" ", "_") in named]
    surest = sorted(chosen.spans, key=lambda span: (not span.closed, -span.confidence))[:_AVERAGED_BEATS]
    return Findings(
        rhythm=reading.rhythm,
        category=category_of(quality, murmur, extra_sounds, reading.rhythm),
        murmur=murmur,
        extra_sounds=extra_sounds,
        split_s2_ms=round(1000 * splits[len(splits) // 2], 0) if splits else None,
        intervals=reading.intervals,
        marks=sorted([*marks, *reading.marks]),
        averaged_beat=AveragedBeat([excerpt_of(span, signal)[0] for span in surest], marks),
    )
