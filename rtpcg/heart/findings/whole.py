"""The findings of a whole recording. A long one is read in stretches, since the chest piece may move."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import replace
from operator import attrgetter

from ...dsp.front_end import InputHealth
from ...results import Sound
from ..frames import Frames
from .beats import Beat
from .extra_sounds import ExtraSounds
from .reading import findings_of, indeterminate
from .results import Findings

_STRETCH_BEATS = 60
_ENOUGH_SHARE = 0.2  # of the stretches must show a finding
_MARGIN_S = 0.3


def _murmur_rank(found: Findings) -> tuple[bool, bool, float]:
    """A murmur comes first, then the doubt of one. A stretch that noise masks does not outweigh a clear one."""
    murmur = found.murmur
    return murmur.verdict == "present", murmur.reason in (None, "borderline"), murmur.probability or 0


def _extra_sound_rank(found: Findings) -> tuple[int, bool, bool]:
    return len(found.extra_sounds or ()), found.extra_sounds_reason == "borderline", found.extra_sounds is not None


def findings_over(
    frames: Frames,
    sounds: Sequence[Sound],
    beats: Sequence[Beat],
    health: Sequence[InputHealth],
    *,
    clear: bool,
    marks_given: bool,
) -> Findings:
    """As `findings_of`, with the `health` of every second of the recording."""
    if not beats:
        return indeterminate("too_few_beats")
    count = max(len(beats) // _STRETCH_BEATS, 1)

    def read(number: int) -> Findings:
        own = beats[number * len(beats) // count : (number + 1) * len(beats) // count]
        start, end = own[0].s1.start - _MARGIN_S, own[-1].end + _MARGIN_S
        first, last = (bisect_left(sounds, time, key=attrgetter("centre")) for time in (start, end))
        seconds = health[min(max(int(start), 0), len(health) - 1) : int(end) + 1]
        part = frames.between(start, end), sounds[first:last], own, seconds
        return findings_of(*part, clear=clear, marks_given=marks_given)

    if count == 1:
        return read(0)
    stretches = [replace(read(number), averaged_beat=None) for number in range(count)]  # to hold little sound
    rank = int(_ENOUGH_SHARE * count)
    chosen = read(sorted(range(count), key=lambda number: _murmur_rank(stretches[number]), reverse=True)[rank])
    extra = sorted(stretches, key=_extra_sound_rank, reverse=True)[rank]
    labels = {mark.label for mark in extra.marks} - {"murmur"} | {"murmur" * (chosen.murmur.verdict == "present")}
    marks = [mark for stretch in stretches for mark in stretch.marks if mark.label in labels]
    return replace(replace(chosen, **{name: getattr(extra, name) for name in ExtraSounds._fields}), marks=marks)
