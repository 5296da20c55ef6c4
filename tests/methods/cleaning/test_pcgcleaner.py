import numpy as np
import pytest
from scipy.signal import butter, filtfilt

from rtpcg import methods

FS = 1000
TIME = np.arange(10 * FS) / FS
TONE = np.sin(2 * np.pi * 50 * TIME + 0.1)


@pytest.mark.parametrize(
    ("method", "kind"), [(methods.butterworth_low_pass_filter, "low"), (methods.butterworth_high_pass_filter, "high")]
)
def test_filters_are_scipys_forward_and_backward(method, kind):
    noise = np.random.default_rng(0).standard_normal(2000)
    np.testing.assert_allclose(method(noise, 2, 100, FS), filtfilt(*butter(2, 100, kind, fs=FS), noise), atol=1e-9)


def test_cutoff_at_nyquist_is_refused():
    with pytest.raises(ValueError, match="half the sample rate"):
        methods.butterworth_low_pass_filter(TONE, 2, 500, FS)


@pytest.mark.parametrize("height", [4, -4, 10_000])
def test_spike_is_zeroed_between_its_zero_crossings_and_nothing_else(height):
    signal, half_wave = TONE.copy(), slice(3200, 3210) if height > 0 else slice(3210, 3220)
    signal[half_wave] *= abs(height)
    given, expected = signal.copy(), signal.copy()
    expected[half_wave] = 0
    np.testing.assert_array_equal(methods.schmidt_spike_removal(signal, FS), expected)
    np.testing.assert_array_equal(signal, given)


def test_peak_under_three_medians_stays():
    signal = TONE * np.where((TIME > 3) & (TIME < 3.1), 2.9, 1)
    np.testing.assert_array_equal(methods.schmidt_spike_removal(signal, FS), signal)


def test_spike_in_the_last_short_window_is_removed():
    signal = TONE[:5200].copy()
    signal[5105] = 9
    assert np.abs(methods.schmidt_spike_removal(signal, FS)).max() <= 1


def test_mostly_muted_sound_is_not_erased_as_spikes():
    cleaned = methods.clean_signal(TONE * (TIME > 8), FS)
    np.testing.assert_array_equal(cleaned.despiked, cleaned.filtered)
    assert cleaned.despiked[-1000:].std() > 0.6


def test_envelope_follows_the_amplitude():
    amplitude = 1 + 0.5 * np.sin(2 * np.pi * 0.5 * TIME)
    envelope = methods.homomorphic_envelope_with_hilbert(amplitude * TONE, FS)
    np.testing.assert_allclose(envelope[500:-500], amplitude[500:-500], rtol=0.01)


def test_envelope_halves_the_log_ripple_at_its_cutoff():
    envelope = methods.homomorphic_envelope_with_hilbert(np.exp(0.2 * np.sin(2 * np.pi * 4 * TIME)) * TONE, FS, 4)
    assert np.log(envelope[2000:-2000]).max() == pytest.approx(0.1, rel=0.02)


def test_normalising_divides_by_n_minus_one_as_r_does():
    np.testing.assert_allclose(methods.normalize_signal([1, 2, 3]), [-1, 0, 1])
    assert not methods.normalize_signal([0.1] * 7).any()
