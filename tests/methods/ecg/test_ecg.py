"""The rates here hold on simulated ECGs only."""

import numpy as np
import pytest

from benchmarks.ecg.simulated import simulate_ecg
from rtpcg.errors import InputError
from rtpcg.methods import ecg_respiration, hamilton_tompkins


@pytest.mark.parametrize(("fs", "bpm", "gain"), [(100, 40, 1), (250, 75, -1), (360, 180, 1e-3), (2000, 110, -800)])
def test_every_r_peak_is_found_either_way_up(fs, bpm, gain):
    ecg, true = simulate_ecg(30, fs, bpm=bpm, noise=0.03, premature=0.05)
    np.testing.assert_allclose(hamilton_tompkins(gain * ecg, fs) / fs, true, atol=0.015)


def test_a_small_beat_is_found_where_one_is_due():
    ecg, true = simulate_ecg(20, height_swing=0)
    ecg *= 1 - 0.63 * np.exp(-(((np.arange(len(ecg)) / 250 - true[12]) / 0.3) ** 4))
    np.testing.assert_allclose(hamilton_tompkins(ecg, 250) / 250, true, atol=0.015)


def test_beats_are_found_again_after_the_gain_falls():
    ecg, true = simulate_ecg(40)
    ecg[20 * 250 :] /= 20
    found = hamilton_tompkins(ecg, 250) / 250
    np.testing.assert_allclose(found[found > 26], true[true > 26], atol=0.015)


@pytest.mark.parametrize(("bpm", "breaths"), [(60, 7), (75, 15), (120, 36)])
@pytest.mark.parametrize(("method", "still"), [("amplitude", "interval_swing"), ("interval", "height_swing")])
def test_either_wave_gives_the_rate_and_the_default_finds_the_clear_one(bpm, breaths, method, still):
    ecg, _ = simulate_ecg(120, 125, bpm=bpm, breaths=breaths, **{still: 0})
    for chosen in (method, None):
        windows = ecg_respiration(ecg, 125, method=chosen).windows
        assert [(w.start, w.end) for w in windows] == [(0, 60), (60, 120)]
        assert [w.respiratory_rate for w in windows] == pytest.approx([breaths] * 2, abs=1)
        assert [w.heart_rate for w in windows] == pytest.approx([bpm] * 2, abs=1.5)


def test_the_amplitude_wave_swings_as_the_complexes_do():
    wave = ecg_respiration(simulate_ecg(height_swing=0.1)[0], 250).amplitude
    assert wave.std() == pytest.approx(0.1 * np.sqrt((1 + 0.25**2) / 2), rel=0.15)


@pytest.mark.parametrize("signal", [np.zeros(7500), np.random.default_rng(0).standard_normal(7500)])
def test_no_heart_gives_no_rates(signal):
    assert [(w.respiratory_rate, w.heart_rate) for w in ecg_respiration(signal, 125).windows] == [(None, None)]


def test_a_heart_without_breathing_gives_only_a_heart_rate():
    (window,) = ecg_respiration(simulate_ecg(height_swing=0, interval_swing=0, unrest=0)[0], 250).windows
    assert (window.respiratory_rate, window.heart_rate) == (None, pytest.approx(75, abs=0.2))


def test_a_lost_lead_spoils_only_its_own_window():
    ecg, _ = simulate_ecg(180, 125)
    ecg[65 * 125 : 110 * 125] = np.nan
    rates = [w.respiratory_rate for w in ecg_respiration(ecg, 125).windows]
    assert rates == [pytest.approx(15, abs=1), None, pytest.approx(15, abs=1)]


@pytest.mark.parametrize(("ecg", "fs"), [([], 250), (np.zeros(9), 250), (np.zeros((999, 2)), 250), (np.zeros(99), 1)])
def test_unusable_input_is_refused(ecg, fs):
    with pytest.raises(InputError):
        ecg_respiration(ecg, fs)


@pytest.mark.parametrize(("fs", "hum_hz"), [(125, 50), (125, 60), (100, 60), (360, 50), (500, 60)])
def test_a_loose_lead_with_only_hum_gives_no_rates(fs, hum_hz):
    ecg, _ = simulate_ecg(120, fs)
    ecg[60 * fs :] = np.round(0.4 * np.sin(2 * np.pi * (hum_hz + 0.03) * np.arange(60 * fs) / fs), 3)
    first, second = ecg_respiration(ecg, fs).windows
    assert first.heart_rate == pytest.approx(75, abs=1)
    assert (second.respiratory_rate, second.heart_rate) == (None, None)


def test_breathing_that_only_turns_the_axis_is_found_in_the_shape():
    ecg, _ = simulate_ecg(fs=250, height_swing=0, interval_swing=0, axis_swing=0.05)
    assert ecg_respiration(ecg, 250).windows[0].respiratory_rate == pytest.approx(15, abs=1)
