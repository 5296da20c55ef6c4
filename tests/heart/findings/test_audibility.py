import numpy as np
import pytest
from scipy.signal import butter, resample_poly, sosfilt

import rtpcg
from rtpcg.heart.findings import describe
from rtpcg.simulation.heart import band_noise, simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from training.datasets import corpus
from training.heart.examples import has_murmur

RATE, SECONDS = 2000, 10
SOFT = Murmur(level=0.12, band_hz=(180.0, 450.0))


def heart(**traits):
    return simulate(Patient(**traits), SECONDS, seed=1, sample_rate=RATE).samples


def buzz(level):
    turns = 2 * np.pi * 50.03 * np.arange(SECONDS * RATE) / RATE
    return sum(level / k**0.5 * np.sin(k * turns + k * k) for k in range(1, 20))


@pytest.mark.parametrize("murmurs", [(), (SOFT,)])
def test_noise_in_a_murmurs_band_forbids_absent_and_says_what_to_try(murmurs):
    samples = heart(murmurs=murmurs)
    result = rtpcg.analyze(samples + 0.03 * band_noise(np.random.default_rng(0), len(samples), (150, 600), RATE), RATE)
    assert result.heart_rate == pytest.approx(72, abs=3)
    assert (result.murmur.verdict, result.murmur.reason) == ("unknown", "masked")
    assert "Ask for quiet" in describe(result)[0]


@pytest.mark.parametrize(("murmurs", "wrong"), [((), "present"), ((SOFT,), "absent")])
def test_buzz_neither_invents_nor_denies_a_murmur(murmurs, wrong):
    assert rtpcg.analyze(heart(murmurs=murmurs) + buzz(0.01), RATE).murmur.verdict != wrong


@pytest.mark.parametrize("rate", [250, 333, 500])
def test_low_sample_rate_rules_nothing_out(rate):
    samples = resample_poly(heart(), rate, RATE)
    for found in (rtpcg.analyze(samples, rate), rtpcg.Pipeline(rate).process(samples).statuses[-1]):
        assert (found.murmur.verdict, found.murmur.reason) == ("unknown", "narrow_band")
        assert (found.extra_sounds, found.extra_sounds_reason) == (None, "narrow_band")
        assert found.rhythm == "regular"


@pytest.mark.parametrize(("kind", "hz"), [("lowpass", 120), ("highpass", 150)])
def test_a_filter_rules_out_nothing_in_the_band_that_it_empties_and_the_sample_rate_is_not_blamed(kind, hz):
    result = rtpcg.analyze(sosfilt(butter(10, hz, kind, fs=RATE, output="sos"), heart(murmurs=(SOFT,), s3=0.3)), RATE)
    assert result.murmur.verdict != "absent"
    assert result.extra_sounds != []
    assert "1000 Hz" not in " ".join(describe(result))


def test_low_murmur_is_heard_through_a_narrow_band_but_not_graded():
    samples = resample_poly(heart(murmurs=(Murmur(level=0.6, band_hz=(60.0, 200.0)),)), 1, 4)
    murmur = rtpcg.analyze(samples, RATE // 4).murmur
    assert (murmur.verdict, murmur.phase, murmur.grade, murmur.pitch) == ("present", "systolic", None, None)


@pytest.mark.parametrize("full_scale", [1.0, 0.06])
def test_clipping_makes_no_split_and_rules_out_no_extra_sound(full_scale):
    result = rtpcg.analyze(full_scale * np.clip(25 * heart(noise=0.002, breathing=0.0), -1, 1), RATE)
    assert (result.split_s2_ms, result.extra_sounds, result.extra_sounds_reason) == (None, None, "clipping")


def test_buzz_seldom_hides_a_childs_murmur(data):
    murmurs = [r for r in corpus.circor(data) if r.split == "validation" and has_murmur(r)]
    sounds = (np.resize(corpus.load(r.path), SECONDS * RATE) for r in murmurs)
    verdicts = [rtpcg.analyze(0.4 * x / np.abs(x).max() + buzz(0.01), RATE).murmur.verdict for x in sounds]
    assert len(verdicts) > 20 and verdicts.count("absent") <= 0.05 * len(verdicts)
