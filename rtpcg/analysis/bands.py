"""The stretches that a drawing of a result shades, and their colours on white."""

from typing import NamedTuple

from ..lung.results import FINDING_OF, breath_marks
from .channel import ChannelResult

COLOURS = {"S1": "#b87400", "S2": "#0072b2", "rhonchi": "#00805d", "crackles": "#c24700"}
FINDING_COLOUR = "#b0508a"
_TURN_S = 0.03  # the width of the line where a breath turns


class Band(NamedTuple):
    start: float
    end: float
    label: str
    colour: str
    below: bool = False  # the label goes at the foot


def bands_of(result: ChannelResult) -> list[Band]:
    bands = [Band(sound.start, sound.end, sound.label, COLOURS[sound.kind]) for sound in result.sounds]
    bands += [Band(mark.start, mark.end, mark.label, FINDING_COLOUR, below=True) for mark in result.marks]
    for event in result.events:
        label = FINDING_OF[event.kind]
        bands.append(Band(event.start, event.end, label, COLOURS.get(label, FINDING_COLOUR), below=True))
    turns = (turn for breath in result.breaths if breath.expiration is not None for turn in breath_marks(breath))
    return sorted(bands + [Band(time, time + _TURN_S, word, COLOURS["S2"]) for time, word in turns])
