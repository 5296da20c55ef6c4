"""The findings of a whole recording."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from ...arrays import FloatArray
from ...dsp.front_end import InputHealth
from ...results import Mark, Quality, Sound, Status
from ..features import ENERGY_HOP, ENERGY_HOP_S, RATE
from .average import AveragedBeat
from .beats import Beat, Span, beat_of, last_span, spans_of, summarise
from .category import category_of
from .extra_sounds.naming import ExtraSounds, extra_sound_marks, label_of
from .hearing.audibility import audibility_of
from .hearing.buzz import debuzzed
from .murmur.description import Description, description_of, murmur_marks
from .murmur.verdict import verdict_of
from .reading import extra_sound_fields, extra_sounds_of, is_clipped, logits_over, murmur_of, obstacles_of, unread
from .results import ExtraSound, Findings, Murmur, Reason
from .rhythm import intervals_of, tell_rhythm

# A long recording is read in stretches, since the chest piece may move from site to site.
_STRETCH_BEATS = 60
_ENOUGH_SHARE = 0.2  # of the stretches must show a finding
_AVERAGED_BEATS = 24
_MARGIN_S = 0.5  # of sound, on each side of a stretch


class _Stretch(NamedTuple):
    spans: list[Span]
    murmur: Murmur
    description: Description | None
    extra_sounds: ExtraSounds
    extra_sounds_obstacle: Reason | None
    marks: list[Mark]


def _is_heard(statuses: Sequence[Status], time: float) -> bool:
    return statuses[min(int(time), len(statuses) - 1)].quality != "none"


def beats_of(spans: Sequence[Span], signal: FloatArray, energies: FloatArray) -> list[Beat]:
    """Measure `spans`, which follow each other, with any steady buzz taken out."""
    first = max(int((spans[0].s1.start - _MARGIN_S) / ENERGY_HOP_S), 0)
    last = int((spans[-1].end + _MARGIN_S) / ENERGY_HOP_S)
    signal, energies = debuzzed(signal[first * ENERGY_HOP : last * ENERGY_HOP], energies[first:last])
    return [beat_of(span, signal, energies, first) for span in spans]


def _read(beats: list[Beat], clear: bool, health: Sequence[InputHealth]) -> _Stretch:
    top_hz = health[0].top_hz if health else math.inf
    summary, audibility = summarise(beats), audibility_of(beats, top_hz)
    logits, clipped = logits_over(summary, beats), is_clipped(beats, health[int(beats[0].s1) : int(beats[-1].s2) + 1])
    obstacles = obstacles_of(audibility, logits, len(beats), clear, clipped)
    verdict, reason = verdict_of(logits, obstacles.murmur)
    description = description_of(logits, summary, audibility.full_band) if verdict == "present" else None
    extra = extra_sounds_of(
        summary, beats, logits, description, clear=clear, clipped=clipped, full_band=audibility.full_band
    )
    return _Stretch(
        [beat.span for beat in beats],
        murmur_of(verdict, reason, logits, description, audibility),
        description,
        extra,
        obstacles.extra_sounds,
        extra_sound_marks(extra.places, beats) + (murmur_marks(description, beats) if description else []),
    )


def _extra_sounds_over(stretches: list[_Stretch], rank: int) -> ExtraSounds:
    """Those that more than `rank` stretches show, each at its usual place."""
    showing: dict[ExtraSound, list[ExtraSounds]] = {}
    for stretch in stretches:
        for kind in stretch.extra_sounds.places:
            showing.setdefault(kind, []).append(stretch.extra_sounds)
    usual = {
        kind: sorted(found, key=lambda one: one.places[kind])[len(found) // 2]
        for kind, found in showing.items()
        if len(found) > rank
    }
    split = usual["split_S2"].split if "split_S2" in usual else None
    if "split_S2" not in usual and sum(one.extra_sounds.split == "moving" for one in stretches) > rank:
        split = "moving"
    return ExtraSounds({kind: found.places[kind] for kind, found in usual.items()}, split)


def _concern(stretch: _Stretch) -> tuple[bool, bool, float]:
    """A murmur comes first, then the doubt of one. A stretch that noise masks does not outweigh a clear one."""
    murmur = stretch.murmur
    return murmur.verdict == "present", murmur.reason in (None, "borderline"), murmur.probability or 0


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
        return Findings(category="artifact" if len(statuses) >= 2 else None, **unread("no_heart"))
    gaps = sorted(gaps)
    spans = spans_of(sounds, gaps) + last_span(sounds, len(signal) / RATE, gaps)
    spans = [span for span in spans if _is_heard(statuses, span.s2.centre)]
    if not spans:
        return Findings(**unread("too_few_beats"))
    count = max(len(spans) // _STRETCH_BEATS, 1)
    stretches = []
    for number in range(count):
        beats = beats_of(spans[number * len(spans) // count : (number + 1) * len(spans) // count], signal, energies)
        stretches.append(_read(beats, quality == "good", health))

    rank = int(_ENOUGH_SHARE * count)
    chosen = sorted(stretches, key=_concern, reverse=True)[rank]
    if chosen is not stretches[-1]:  # only one stretch's sound is held at a time
        beats = beats_of(chosen.spans, signal, energies)
    found = _extra_sounds_over(stretches, rank)
    extra = extra_sound_fields(found, beats, chosen.extra_sounds_obstacle)
    intervals = [one for one in intervals_of(sounds, energies, gaps) if _is_heard(statuses, (one.start + one.end) / 2)]
    reading = tell_rhythm(intervals, quality == "good")
    named = {*map(label_of, found.places), "murmur" if chosen.description else ""}
    marks = [mark for stretch in stretches for mark in stretch.marks if mark.label in named]
    surest = sorted(beats, key=lambda beat: (not beat.span.closed, -beat.span.confidence))[:_AVERAGED_BEATS]
    curves = chosen.description.curves if chosen.description else ()
    return Findings(
        rhythm=reading.rhythm,
        rhythm_reason=reading.reason,
        category=category_of(quality, chosen.murmur, extra.get("extra_sounds"), reading.rhythm),
        murmur=chosen.murmur,
        intervals=reading.intervals,
        marks=sorted([*marks, *reading.marks]),
        averaged_beat=AveragedBeat([beat.excerpt for beat in surest], marks, curves),
        **extra,
    )
