"""The heart, as the pipeline and the review see it."""

from ..auscultation.organ import DisplayOptions, Guided, Organ
from .chain import HeartChain
from .features import PASS_SHARE, RATE
from .findings import describe, details
from .findings.wording import statements
from .review import HeartResult, HeartReview
from .summary import SUMMARY

ORGAN = Organ(
    name="heart",
    rate=RATE,
    pass_share=PASS_SHARE,
    band_hz=(25, 400),
    order=2,
    guards_spikes=True,
    chain=HeartChain,
    review=HeartReview,
    result=HeartResult,
    describe=lambda heard: describe(heard) if heard.quality != "none" else [],
    details=details,
    reported=lambda heard: describe(heard, coach=False) if heard.quality != "none" else [],
    remedies=lambda heard: [each.remedy for each in statements(heard, waiting=False) if each.remedy],
    per_minute=lambda heard: heard.heart_rate,
    unit="bpm",
    cycle="beat",
    no_signal_text="No heart heard",
    sound_kinds=("S1", "S2"),
    display=DisplayOptions(
        listen_mode="extended",
        span_s=6,
        paper_mm_per_s=25.0,
        top_hz=600.0,
        tick_hz=200,
        spectrum_of="raw",  # the band-pass would hide the pitch of a murmur
        marks_on_spectrum=False,
        averaged_beat=True,
        prints_details=True,
    ),
    summary=SUMMARY,
    guided=Guided(HeartChain, HeartReview),
    warm_up_patient="murmur",
)
