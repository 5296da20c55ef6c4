"""What a run of beats shows. Live and in review, it is read by this one function."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ...auscultation.advice import CLIPPED_SHARE
from ...dsp.front_end import InputHealth
from ...results import Sound
from ..frames import Frames
from ..network.outputs import USABLE
from .audibility import audibility_of
from .average import AveragedBeat
from .beats import Beat, excerpt_of, times_of
from .category import category_of
from .extra_sounds import extra_sounds_of
from .head import head_of
from .murmur import Description, description_of, verdict_of
from .results import Findings, Murmur, Reason
from .rhythm import RhythmReading

_FEWEST_FOR_ABSENT = 2
_AVERAGED_BEATS = 24
_NOTHING = Findings()


def indeterminate(reason: Reason, **fields: Any) -> Findings:
    """When no beats could be read."""
    return Findings(murmur=Murmur(reason=reason), extra_sounds_reason=reason, rhythm_reason=reason, **fields)


def findings_of(
    frames: Frames,
    sounds: Sequence[Sound],
    beats: Sequence[Beat],
    health: Sequence[InputHealth],
    *,
    clear: bool,
    marks_given: bool = False,
    before: Findings = _NOTHING,
) -> Findings:
    """The murmur and the extra sounds in `frames`, which hold those `sounds` and `beats`, in seconds of that `health`.

    Nothing is ruled out unless the signal is `clear`. What was found just `before` has hysteresis.
    """
    head, times = head_of(frames, sounds, marks_given), times_of(beats)
    audibility = audibility_of(frames, times, health[0].top_hz, before.murmur.verdict == "absent")
    poor: Reason | None = None if clear else "poor_signal"
    few: Reason | None = "too_few_beats" if len(beats) < _FEWEST_FOR_ABSENT else None
    clipped = 2 * sum(second.level.clipped_share > CLIPPED_SHARE for second in health) > len(health)
    verdict, reason = verdict_of(head, audibility.murmur or few or poor, before.murmur.verdict)
    unclear = 1 - float(frames.outputs[:, USABLE].mean())
    described = Description(
        Murmur(verdict, head.probabilities["murmur"], reason=reason, unclear=unclear, audible_db=audibility.murmur_db)
    )
    if verdict == "present":
        described = description_of(described.murmur, head, frames, beats, times, before.murmur)
    limitation = audibility.extra_sounds or ("clipping" if clipped else poor)
    extra = extra_sounds_of(head, frames, beats, times, limitation, before)
    marks = sorted([*described.marks, *extra.marks])
    clearest = sorted(beats, key=lambda beat: (not beat.closed, -beat.confidence))[:_AVERAGED_BEATS]
    averaged = AveragedBeat([excerpt_of(beat, frames) for beat in clearest], marks, described.curves)
    return Findings(murmur=described.murmur, averaged_beat=averaged, **extra._replace(marks=marks)._asdict())


def with_rhythm(findings: Findings, reading: RhythmReading) -> Findings:
    return replace(
        findings,
        rhythm=reading.rhythm,
        rhythm_reason=reading.reason,
        intervals=reading.intervals,
        category=category_of(findings.murmur, findings.extra_sounds, reading.rhythm),
        marks=sorted([*findings.marks, *reading.marks]),
    )
