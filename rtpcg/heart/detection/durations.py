"""How well a candidate keeps this patient's own time. It is evidence, never a rule, so an early beat gets through."""

import math
from collections import deque

from ...results import LONGEST_CYCLE_S, S2, SHORTEST_CYCLE_S
from .runs import Candidate

DURATION_EVIDENCE = 10
_SURE = 0.65  # the peak of a candidate from which durations are learnt
_USUAL_CYCLE_S, _USUAL_SYSTOLE_S = 0.75, 0.3  # until then
_SLACK_S, _SLACK = 0.03, 0.06  # in seconds, and as a share of the duration
_TOO_SOON = 0.65  # of the cycle
_FORGETS_S = 6.0
_RECENT_S = 3.0


def _near(wait: float, expected: float) -> float:
    return math.exp(-0.5 * ((wait - expected) / (_SLACK_S + _SLACK * expected)) ** 2)


class Durations:
    """Follows one channel's candidates. No delay."""

    def __init__(self) -> None:
        self._earlier: deque[Candidate] = deque(maxlen=12)
        self._sure: deque[Candidate] = deque(maxlen=2)
        self._cycles: deque[float] = deque(maxlen=11)
        self._systoles: deque[float] = deque(maxlen=5)
        self._recent = 0.0

    def evidence(self, new: Candidate) -> list[float]:
        if self._sure and new.centre - self._sure[-1].centre > _FORGETS_S:
            for learnt in (self._sure, self._cycles, self._systoles):
                learnt.clear()
        cycles, systoles = sorted(self._cycles) or [_USUAL_CYCLE_S], sorted(self._systoles) or [_USUAL_SYSTOLE_S]
        cycle, systole = cycles[len(cycles) // 2], systoles[len(systoles) // 2]
        spread = (cycles[-1 - len(cycles) // 4] - cycles[len(cycles) // 4]) / cycle
        phase = systole if new.state == S2 else max(cycle - systole, 0.0)
        one_cycle = two_cycles = one_phase = clash = too_soon = 0.0
        for old in reversed(self._earlier):
            wait = new.centre - old.centre
            if wait > 2.4 * cycle:
                break
            if old.state != new.state:
                one_phase = max(one_phase, old.peak * _near(wait, phase))
                clash = max(clash, old.peak * _near(wait, cycle * (wait > cycle / 2)))
            elif wait < _TOO_SOON * cycle:
                too_soon = max(too_soon, old.peak)
            elif wait < 1.5 * cycle:
                one_cycle = max(one_cycle, old.peak * _near(wait, cycle))
            else:
                two_cycles = max(two_cycles, old.peak * _near(wait, 2 * cycle))
        if self._earlier:
            self._recent *= math.exp(-abs(new.centre - self._earlier[-1].centre) / _RECENT_S)
        in_turn = bool(self._sure) and self._sure[-1].state != new.state
        known = [len(self._cycles) / 11, min(spread, 0.5), math.log(cycle), math.log1p(self._recent), float(in_turn)]
        self._learn(new, in_turn)
        return [one_cycle, two_cycles, one_phase, clash, too_soon, *known]

    def _learn(self, new: Candidate, in_turn: bool) -> None:
        self._earlier.append(new)
        self._recent += new.peak**4
        if new.peak < _SURE:
            return
        cycle = new.centre - self._sure[0].centre if in_turn and self._sure[0].state == new.state else 0.0
        if SHORTEST_CYCLE_S <= cycle <= LONGEST_CYCLE_S:
            self._cycles.append(cycle)
            if new.state == S2:
                self._systoles.append(max(new.centre - self._sure[-1].centre, 0.0))
        self._sure.append(new)
