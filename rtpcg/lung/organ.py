"""The lungs, as the pipeline and the review see them."""

from ..auscultation.organ import Organ
from .chain import LungChain
from .features import BAND_HZ, LOWEST_INPUT_RATE, ORDER, PASS_SHARE, RATE
from .results import LungResult
from .review import LungReview
from .wording import describe

ORGAN = Organ(
    name="lung",
    rate=RATE,
    pass_share=PASS_SHARE,
    band_hz=BAND_HZ,
    order=ORDER,
    guards_spikes=False,  # to that stage, a crackle is a spike
    lowest_input_rate=LOWEST_INPUT_RATE,
    chain=lambda channels, _: LungChain(channels),
    review=lambda channels, _: LungReview(channels),
    result=LungResult,
    describe=describe,
    per_minute=lambda heard: getattr(heard, "respiratory_rate", None),
    unit="breaths/min",
    long_unit="breaths a minute",
    unheard="No breathing heard",
    rehearsal="crackles",
)
