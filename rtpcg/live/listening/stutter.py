"""Distinguishes a computer that cannot keep up with a short delay from one that stalled once."""

import math

_SETTLING_S = 2.0  # an output is uneven at first, and the rest of the program may still be loading
_ONE_STALL_S = 0.5
_MEMORY_S = 60.0


class StutterDetector:
    """Sound stutters when it has broken twice within a minute."""

    def __init__(self) -> None:
        self._began_s: float | None = None
        self._breaks, self._broke_s = 0, -math.inf

    def stutters(self, breaks: int, now_s: float) -> bool:
        """Call it often, with the count of breaks so far."""
        if self._began_s is None:
            self._began_s = now_s
        broke, self._breaks = breaks > self._breaks, breaks
        since_s = now_s - self._broke_s
        if not broke or now_s <= self._began_s + _SETTLING_S or since_s < _ONE_STALL_S:
            return False
        self._broke_s = now_s
        return since_s < _MEMORY_S
