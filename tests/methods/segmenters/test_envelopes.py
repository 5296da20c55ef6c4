import numpy as np
import pytest
from scipy.signal import freqz, lfilter

from rtpcg import methods

TIME = np.arange(8000) / 2000


def test_hilbert_envelope_of_each_channel_is_its_amplitude():
    tone = np.sin(2 * np.pi * 100 * TIME)
    np.testing.assert_allclose(methods.hilbert_envelope(np.outer(tone, (1, 3))), np.tile((1, 3), (8000, 1)))


def test_shannon_energy_follows_its_formula():
    envelope = methods.shannon_energy_envelope(np.repeat([1, 0.6, 0.1], 1000), 2000)
    energies = np.array([-(x**2) * np.log(x**2) for x in (1, 0.6, 0.1)])
    np.testing.assert_allclose(envelope[[500, 1500, 2500]], energies / energies.max(), atol=1e-9)


def test_ar_spectrum_is_that_of_the_process():
    poles = [1, -1.2, 0.7]
    hz, power = methods.ar_spectrum(lfilter([1], poles, np.random.default_rng(0).normal(size=50_000)), 2000, order=2)
    np.testing.assert_allclose(power, np.abs(freqz(1, poles, hz, fs=2000)[1]) ** 2 / 2000, rtol=0.1)


@pytest.mark.parametrize("width_s", [0.007, 0.015])
def test_fahf_cutoff_is_where_the_spectrum_of_the_bursts_is_20_db_down(width_s):
    bursts = np.exp(-(((TIME % 0.5 - 0.25) / width_s) ** 2)) * np.sin(2 * np.pi * 170 * TIME)
    cutoff = methods.fahf_cutoff(bursts + np.random.default_rng(0).normal(0, 0.01, 8000), 2000)
    assert cutoff == pytest.approx(np.sqrt(np.log(100) / 2) / (np.pi * width_s), rel=0.15)


def test_fahf_envelope_is_the_geometric_mean_of_one_plus_the_size():
    tone = np.sin(2 * np.pi * 130 * TIME)
    expected = np.expm1(np.log1p(np.abs(tone)).mean())
    np.testing.assert_allclose(methods.fahf_envelope(tone, 2000, cutoff_hz=20)[500:-500], expected, rtol=0.01)


@pytest.mark.parametrize(
    ("method", "rate", "kept", "removed"),
    [(methods.liu_preprocess, 2000, 60, (5, 900)), (methods.lung_preprocess, 4000, 400, (60, 1950))],
)
def test_preprocessing_keeps_only_its_band(method, rate, kept, removed):
    time = np.arange(24_000) / 8000
    prepared = method(sum(np.sin(2 * np.pi * hz * time) for hz in (kept, *removed)), 8000)
    assert len(prepared) == 3 * rate
    spectrum = np.abs(np.fft.rfft(prepared[rate : 2 * rate]))
    assert spectrum[list(removed)].max() < 0.01 * spectrum[kept]


def test_sliding_windows_overlap_by_their_hop():
    assert methods.sliding_windows(np.arange(7), 2, window_s=2, hop_s=1).tolist() == [[0, 1, 2, 3], [2, 3, 4, 5]]
