"""Simulated sound that can be repeated, or followed by more, without a break in its rhythm."""

from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import FloatArray
from ..results import Event, Mark, Sound


class Annotation(NamedTuple):
    """What is known to be in a recording."""

    sounds: Sequence[Sound] = ()
    marks: Sequence[Mark] = ()
    breaths: Sequence[Event] = ()


class Loop(NamedTuple):
    """`samples` are cut so that the first cycle of what follows falls where their own last would have."""

    samples: FloatArray
    s1_starts: list[float]  # with that of the beat after the end
    annotation: Annotation
