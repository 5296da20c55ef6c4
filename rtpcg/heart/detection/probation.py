"""Live, holds back lone sounds: a bump can pass for one heart sound, but seldom for three in turn."""

from ...results import Sound

_IN_TURN = 3
_LONGEST_WAIT_S = 2.0  # between two sounds of one heart
_TRUST_S = 5.0  # after sounds in turn, through which a lone one is still believed
_OPENING_S = 2.0  # a stream that starts on a heart would otherwise always lose its first beat
_BEYOND_DOUBT, _LIKELY = 0.97, 0.75  # the confidence that needs no company; and in the opening


class Probation:
    """Follows one channel. It adds no delay: the sounds that it doubts are dropped."""

    def __init__(self) -> None:
        self._last: Sound | None = None
        self._in_turn = 0
        self._trusted_until = 0.0

    def admits(self, sound: Sound) -> bool:
        last, self._last = self._last, sound
        follows = last is not None and last.kind != sound.kind and sound.start - last.end < _LONGEST_WAIT_S
        self._in_turn = self._in_turn + 1 if follows else 1
        if self._in_turn >= _IN_TURN:
            self._trusted_until = sound.end + _TRUST_S
        needed = _LIKELY if sound.start < _OPENING_S else _BEYOND_DOUBT
        return sound.start < self._trusted_until or sound.confidence >= needed
