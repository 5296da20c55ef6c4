"""The lungs, as the pipeline and the review see them."""

from ..auscultation.organ import DisplayOptions, Organ
from .chain import LungChain
from .features import BAND_HZ, LOWEST_INPUT_RATE, ORDER, PASS_SHARE, RATE
from .results import LungResult
from .review import LungReview
from .summary import SUMMARY
from .wording import describe, details, reported, statements, supports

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
    details=details,
    reported=reported,
    remedies=lambda heard: [each.remedy for each in statements(heard) if each.remedy],
    supports=supports,
    per_minute=lambda heard: getattr(heard, "respiratory_rate", None),
    unit="breaths/min",
    cycle="breath",
    no_signal_text="No breathing heard",
    display=DisplayOptions(
        listen_mode="lung",
        span_s=15,
        paper_mm_per_s=10.0,
        top_hz=1500.0,
        tick_hz=500,
        spectrum_of="filtered",  # which keeps the heart out of the picture
        marks_on_spectrum=True,
        adjustable_band=False,
    ),
    summary=SUMMARY,
    warm_up_patient="crackles",
)
