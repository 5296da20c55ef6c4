from dataclasses import replace

import numpy as np
import pytest

from rtpcg import methods
from rtpcg.cli import options
from rtpcg.methods.cleaning.denoisers import DENOISERS
from rtpcg.simulation.heart import band_noise, simulate
from rtpcg.simulation.heart_patients import PATIENTS, Patient

CLEAN = simulate(Patient(noise=0, breathing=0), 4, sample_rate=8000).samples
NOISY = methods.add_white_noise(CLEAN, 10)


def test_the_command_offers_every_denoiser():
    assert tuple(DENOISERS) == options.DENOISERS


def test_measures_follow_their_formulas():
    clean, estimate = np.array([2, 0, -2, 0]), np.array([2.1, 0.1, -1.9, -0.1])
    assert methods.rmse(clean, estimate) == pytest.approx(0.1)
    assert methods.snr(clean, estimate) == pytest.approx(10 * np.log10(2 / 0.01))
    assert methods.psnr(clean, estimate) == pytest.approx(20 * np.log10(20))
    assert methods.snr(CLEAN, NOISY) == pytest.approx(10)


# White noise loses 9 dB with three levels of details, and 3 dB with the upper half of the band.
@pytest.mark.parametrize(("name", "least_db"), [("dwt", 18), ("coif5", 18), ("stft", 13), ("fir", 12.8)])
def test_denoisers_raise_the_snr_without_delay(name, least_db):
    assert methods.snr(CLEAN, methods.denoise(name, NOISY, 8000)) > least_db


def test_gate_removes_noise_that_it_was_shown_unless_prop_decrease_is_zero():
    noise = NOISY - CLEAN
    assert 0.005 < methods.stft_denoise(noise, 8000, noise=noise).std() / noise.std() < 0.1
    np.testing.assert_allclose(methods.stft_denoise(NOISY, 8000, prop_decrease=0), NOISY, atol=1e-9)


def test_snr_of_a_recording_alone():
    time = np.arange(40_000) / 4000
    bursts = np.sqrt(2) * np.sin(2 * np.pi * 100 * time) * (time % 1 < 0.2)
    for noise_db, quality in ((-20, "good"), (-6, "poor")):
        estimate = methods.estimate_snr(
            bursts + np.random.default_rng(0).normal(0, 10 ** (noise_db / 20), 40_000), 4000
        )
        assert estimate == pytest.approx(-noise_db, abs=1)
        assert (methods.snr_quality(estimate), methods.snr_quality(estimate, "lung")) == (quality, "good")


def gain_db(method, level_db):
    return 20 * np.log10(method(np.full(3000, 10 ** (level_db / 20)), 1000)) - level_db


def test_expander_holds_then_attacks_towards_its_ratio():
    gain = gain_db(methods.expander, -30)
    assert gain[[299, 399, -1]] == pytest.approx([0, -30 * 8 / 9, -30], abs=0.01)
    assert gain_db(methods.expander, -20) == pytest.approx(0, abs=1e-9)


def test_compressor_attacks_towards_its_ratio():
    assert gain_db(methods.compressor, 0)[[99, -1]] == pytest.approx([-20 * 8 / 9, -20], abs=0.01)
    assert gain_db(methods.compressor, -30) == pytest.approx(0, abs=1e-9)


def test_breathing_is_found_by_its_rhythm_and_turned_down():
    heart = simulate(Patient(bpm=100, noise=0.001, breathing=0), 15, sample_rate=2000).samples
    breaths = np.maximum(np.sin(2 * np.pi * 0.6 * np.arange(30_000) / 2000), 0) ** 2
    mixed = heart + 0.04 * breaths * band_noise(np.random.default_rng(0), 30_000, (300, 600), 2000)
    assert methods.detect_breathing(mixed, 2000).rhythm_hz == pytest.approx(0.6, abs=0.03)
    np.testing.assert_array_equal(methods.suppress_breathing(heart, 2000), heart)

    def high_share(signal):
        return methods.butterworth_high_pass_filter(signal, 4, 300, 2000).std() / signal.std()

    assert high_share(methods.suppress_breathing(mixed, 2000)) < 0.75 * high_share(mixed)


def test_breathing_is_heard_in_no_heart_without_it_and_slow_breathing_at_its_own_rate():
    hearts = [simulate(replace(patient, breathing=0), 10, sample_rate=2000).samples for patient in PATIENTS.values()]
    assert not any(methods.detect_breathing(heart, 2000).heard for heart in hearts)
    slow = methods.detect_breathing(simulate(Patient(breathing=0.1), 20, sample_rate=2000).samples, 2000)
    assert (slow.heard, slow.rhythm_hz) == (True, pytest.approx(14 / 60, abs=0.02))
