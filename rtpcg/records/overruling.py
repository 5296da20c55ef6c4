"""A finding that the clinician has marked absent is overruled, and is not shaded on any trace."""

from collections.abc import Collection, Iterable
from copy import copy
from dataclasses import replace

from ..analysis import ChannelResult
from ..lung.results import FINDING_OF
from ..results import Mark
from .conclusion import Conclusion

_SIGN_OF_MARK = {"murmur": "murmur", "premature": "irregular", "pause": "irregular"}  # any other is an extra sound


def overruled_signs(on_recording: Conclusion, on_visit: Conclusion) -> frozenset[str]:
    """The keys of the signs that are marked absent. Where the two conclusions differ, the visit's counts."""
    opinions = {opinion.sign: opinion for opinion in (*on_recording.opinions, *on_visit.opinions)}
    return frozenset(sign for sign, opinion in opinions.items() if not opinion.heard)


def _kept_marks(marks: Iterable[Mark], overruled: Collection[str]) -> list[Mark]:
    return [mark for mark in marks if _SIGN_OF_MARK.get(mark.label, "extra_sound") not in overruled]


def without_overruled(result: ChannelResult, overruled: Collection[str]) -> ChannelResult:
    """`result` without the marks, lung events and murmur envelope of the `overruled` signs. Its verdicts stay."""
    if not overruled:
        return result
    if beat := copy(result.averaged_beat):
        beat.marks = _kept_marks(beat.marks, overruled)
        beat.murmur_envelope = [] if "murmur" in overruled else beat.murmur_envelope
    events = [event for event in result.events if FINDING_OF[event.kind] not in overruled]
    return replace(result, marks=_kept_marks(result.marks, overruled), events=events, averaged_beat=beat)
