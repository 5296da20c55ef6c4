from dataclasses import replace

import pytest

from rtpcg.auscultation.advice import ADVICE, advice_text
from rtpcg.heart.organ import ORGAN
from rtpcg.heart.review import HeartReview
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS


def test_the_result_follows_the_sounds_that_are_given():
    def reviewed(given=None):
        review = HeartReview()
        review.process(ORGAN.front_end(2000, 1).process(simulate(PATIENTS["murmur"], 12, sample_rate=2000).samples))
        return review.finish(given=given)[0]

    own = reviewed()
    exchanged = [replace(sound, kind="S1" if sound.kind == "S2" else "S2") for sound in own.sounds]
    edited = reviewed({0: exchanged[::-1]})
    assert edited.sounds == exchanged
    assert edited.intervals.systole_ms == pytest.approx(own.intervals.diastole_ms, abs=20)
    assert (own.murmur.phase, edited.murmur.phase) == ("systolic", "diastolic")
    assert edited.extra_sounds is None


def test_advice_at_a_site_does_not_point_to_another():
    assert advice_text("no_heart") == ADVICE["no_heart"]
    assert "left of the breastbone" not in advice_text("no_heart", "aortic")
    assert "lean forward" in advice_text("no_heart", "aortic")
    assert advice_text("clipping", "aortic") == ADVICE["clipping"]
