"""The states of the cardiac cycle, numbered as in CirCor's label files."""

from typing import NamedTuple

UNLABELLED, S1, SYSTOLE, S2, DIASTOLE = range(5)
KIND_OF_STATE = {S1: "S1", S2: "S2"}
STATE_OF_KIND = {"S1": S1, "S2": S2}


class Label(NamedTuple):
    """One row of a label file. Times are in seconds."""

    start: float
    end: float
    state: int
