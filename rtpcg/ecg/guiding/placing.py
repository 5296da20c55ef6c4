"""Gives each R wave its S1 and its S2."""

import math
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, replace

from ...results import HEARD_CONFIDENCE, Sound
from .pattern import Pattern

_WAIT_S = 0.2  # after a sound's centre, by when the live detector has given it out
_LENGTH_S = {"S1": 0.11, "S2": 0.09}
_INFERRED = 0.9 * HEARD_CONFIDENCE
_DOUBT_LEFT = 0.3  # of a heard sound's, once an R wave bears it out
_DUE, _OVERDUE = 0.85, 1.3  # of the usual interval
# Chosen on the training rows of CinC 2016's subset a, clean and under noise.
_REACH_S = {"S1": 0.08, "S2": 0.09}  # from where a sound is expected
_SURE, _SURE_REACH_S = 0.9, 0.03  # a sound with this confidence may lie so much further off, and is not moved
_STANDS = 0.8  # the confidence that only a firm R wave overrules
_NEAR_S = 0.2
_SNAP_S, _PULL = 0.035, 0.7  # an unsure sound that is further off is moved by this share of the way
_QUIET = 2.3  # 10 dB under the usual level, in natural logs of energy
_LONGEST_SILENCE = 3  # beats


@dataclass(slots=True)
class _Slot:
    kind: str
    beat: float
    centre: float
    level: float
    infers: bool
    firm: bool


class Placer:
    """Takes one channel's R waves and detected sounds in the order that they come, and gives out the guided sounds.

    A sound where one is expected is kept, under the name that the R wave gives it. Any other is dropped, unless an
    R wave is overdue: then the sound carries on alone. Where none was detected, one is inferred, but not in silence.

    Attributes:
        silent: how many R waves made no sound. A long run of them is a lifted chest piece, and does not count.
    """

    def __init__(self, channel: int, level_at: Callable[[float], float]) -> None:
        self._channel, self._level_at = channel, level_at
        self._slots: deque[_Slot] = deque()
        self._last: Sound | None = None
        self._due = self._overdue = -math.inf
        self._firm = False
        self._quiet_beat: float | None = None
        self.silent = self._silent_run = 0

    def expect(self, beat: float, cycle: float, pattern: Pattern, infers: bool, firm: bool) -> None:
        """An R wave has come, and the next is due a `cycle` later. Only a `firm` one overrules a sure sound."""
        self._firm = firm
        s1 = beat + pattern.s1
        while self._slots and self._slots[-1].centre > s1 - _LENGTH_S["S1"]:
            self._slots.pop()
        last = self._last
        if not (last and last.kind == "S1" and last.centre > s1 - _WAIT_S):
            self._slots.append(_Slot("S1", beat, s1, pattern.s1_level, infers, firm))
        self._slots.append(_Slot("S2", beat, beat + pattern.s2, pattern.s2_level, infers, firm))
        self._due, self._overdue = beat + _DUE * cycle, beat + max(_OVERDUE * cycle, pattern.s2 + _WAIT_S)

    def let_go(self) -> None:
        """An R wave has come that cannot guide."""
        self._due = self._overdue = -math.inf

    def take(self, sound: Sound) -> list[Sound]:
        slot = min(self._slots, key=lambda slot: abs(slot.centre - sound.centre), default=None)
        stands = sound.confidence >= _STANDS
        if slot and abs(off := slot.centre - sound.centre) < _NEAR_S:
            sure = sound.kind == slot.kind and sound.confidence >= _SURE
            if stands and not slot.firm and slot.kind != sound.kind:  # that was no R wave
                self._slots = deque(other for other in self._slots if other.beat != slot.beat)
                self.let_go()
            elif abs(off) <= _REACH_S[slot.kind] + _SURE_REACH_S * sure:
                shift = 0 if sure or abs(off) <= _SNAP_S else _PULL * off
                return [] if sound.inferred else self._fill(slot, sound, shift)
            elif stands and not slot.firm:
                self._slots.remove(slot)
                return self._close(sound.centre) + self._give(sound)
        next_beat = sound.centre > self._due and sound.kind == "S1" and sound.confidence >= _SURE
        if next_beat:
            self.let_go()
        if sound.centre > self._overdue or (stands and not self._firm):
            return self._close(sound.centre) + self._give(sound)
        return []

    def _fill(self, slot: _Slot, sound: Sound, shift: float) -> list[Sound]:
        placed = self._close(slot.centre)
        self._slots.popleft()
        start, end = round(sound.start + shift, 3), round(sound.end + shift, 3)
        confidence = round(1 - _DOUBT_LEFT * (1 - sound.confidence), 3)
        return placed + self._give(Sound(slot.kind, start, end, confidence, sound.channel))

    def wait_until(self, now: float) -> list[Sound]:
        return self._close(now - _WAIT_S)

    def _close(self, before: float) -> list[Sound]:
        placed = []
        while self._slots and self._slots[0].centre < before:
            slot = self._slots.popleft()
            if self._level_at(slot.centre) < slot.level - _QUIET:
                if slot.kind == "S2" and self._quiet_beat == slot.beat and slot.infers:
                    self._silent_run += 1
                self._quiet_beat = slot.beat
            elif slot.infers:
                half = _LENGTH_S[slot.kind] / 2
                start, end = round(slot.centre - half, 3), round(slot.centre + half, 3)
                placed += self._give(Sound(slot.kind, start, end, _INFERRED, self._channel))
        return placed

    def _give(self, sound: Sound) -> list[Sound]:
        """Sounds never overlap."""
        overlap = (self._last.end if self._last else 0.0) - sound.start
        if overlap > 0:
            sound = replace(sound, start=round(sound.start + overlap, 3), end=round(sound.end - overlap, 3))
        if sound.end <= sound.start:
            return []
        self._last = sound
        self.silent += self._silent_run * (self._silent_run <= _LONGEST_SILENCE)
        self._silent_run = 0
        return [sound]
