"""How the shared stages are set for each organ."""

from typing import NamedTuple

from .dsp.front_end import FrontEnd
from .dsp.hum import Notch
from .errors import InputError
from .heart import features as heart
from .limits import MIN_SAMPLE_RATE, check_format
from .lung import features as lung
from .results import Organ


class Tuning(NamedTuple):
    rate: int
    pass_share: float
    band_hz: tuple[float, float]
    order: int  # at each edge
    lowest_input_rate: int


TUNINGS: dict[Organ, Tuning] = {
    "heart": Tuning(heart.RATE, heart.PASS_SHARE, (25, 400), 2, MIN_SAMPLE_RATE),
    "lung": Tuning(lung.RATE, lung.PASS_SHARE, lung.BAND_HZ, lung.ORDER, lung.LOWEST_INPUT_RATE),
}


def front_end_for(organ: Organ, sample_rate: float, channels: int, notch: Notch = "auto") -> FrontEnd:
    tuning = TUNINGS[organ]
    check_format(sample_rate, channels)
    if sample_rate < tuning.lowest_input_rate:
        raise InputError(
            f"A sample rate of {sample_rate:g} Hz is too low for {organ} sounds. "
            f"Record at {tuning.lowest_input_rate} Hz or more."
        )
    return FrontEnd(sample_rate, tuning.rate, channels, notch, tuning.pass_share)
