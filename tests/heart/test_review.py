from dataclasses import replace

import pytest

from rtpcg.auscultation.advice import ADVICE, advice_text
from rtpcg.heart.organ import ORGAN
from rtpcg.heart.review import HeartReview
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient


def test_the_result_follows_the_sounds_that_are_given():
    front_end, review = ORGAN.front_end(2000, 1), HeartReview()
    review.process(front_end.process(simulate(Patient(bpm=80), 12, sample_rate=2000).samples))
    (own,) = review.finish()
    exchanged = [replace(sound, kind="S1" if sound.kind == "S2" else "S2") for sound in own.sounds]
    (edited,) = review.finish(given={0: exchanged[::-1]})
    assert edited.sounds == exchanged
    assert edited.intervals.systole_ms == pytest.approx(own.intervals.diastole_ms, abs=20)
    assert review.finish()[0].sounds == own.sounds


def test_advice_at_a_site_does_not_point_to_another():
    assert advice_text("no_heart") == ADVICE["no_heart"]
    assert "left of the breastbone" not in advice_text("no_heart", "aortic")
    assert "lean forward" in advice_text("no_heart", "aortic")
    assert advice_text("clipping", "aortic") == ADVICE["clipping"]
