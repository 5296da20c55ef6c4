import numpy as np
import pytest
from scipy import signal

from rtpcg.dsp import design

_NOISE = np.random.default_rng(0).normal(size=4000)


def assert_same_filter(ours, theirs):
    np.testing.assert_allclose(signal.sosfilt(ours, _NOISE), signal.sosfilt(theirs, _NOISE), atol=1e-9)


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
@pytest.mark.parametrize(("hz", "rate"), [(25, 2000), (1800, 4000), (20, 48_000)])
def test_butterworth_is_scipys(kind, hz, rate):
    for order in range(1, 13):
        assert_same_filter(
            design.butterworth(order, hz, kind, rate), signal.butter(order, hz, kind, False, "sos", rate)
        )


@pytest.mark.parametrize("band", [(20, 35), (630, 850), (20, 900)])
def test_band_pass_is_scipys(band):
    assert_same_filter(design.butterworth_band(*band, 2000), signal.butter(2, band, "bandpass", False, "sos", 2000))


def test_notch_is_scipys():
    np.testing.assert_allclose(design.notch(150, 2, 2000), np.concatenate(signal.iirnotch(150, 75, 2000)))


@pytest.mark.parametrize("width", [0.002, 0.0125, 0.3])
def test_kaiser_size_is_scipys(width):
    assert design.kaiser_size(65, width) == pytest.approx(signal.kaiserord(65, width))


@pytest.mark.parametrize("kind", ["lowpass", "highpass"])
def test_settled_state_is_scipys(kind):
    sos = signal.butter(5, 0.1, kind, output="sos")
    np.testing.assert_allclose(design.settled_state(sos), signal.sosfilt_zi(sos), atol=1e-12)
