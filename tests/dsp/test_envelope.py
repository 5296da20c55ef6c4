import numpy as np
import pytest
import soundfile
from scipy import signal

from rtpcg import Pipeline
from rtpcg.dsp.envelope import Envelope
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient


def correlation_with_whole_file_form(samples, rate):
    pipeline = Pipeline(rate)
    update = pipeline.process(samples)
    low_pass = signal.butter(1, 8, fs=pipeline.output_rate, output="sos")
    whole = np.exp(signal.sosfiltfilt(low_pass, np.log(np.abs(signal.hilbert(update.filtered)) + 1e-9)))
    delay = round(pipeline.envelope_delay * pipeline.output_rate)
    return np.corrcoef(update.envelope[delay:], whole[:-delay])[0, 1]


@pytest.mark.parametrize("hz", [30, 80, 350])
def test_envelope_of_a_tone_is_its_amplitude(hz):
    tone = 0.4 * np.sin(2 * np.pi * hz * np.arange(2000) / 2000)
    np.testing.assert_allclose(Envelope(2000).process(tone[:, None])[1000:], 0.4, rtol=0.03)


def test_envelope_follows_the_whole_file_form_on_a_simulated_heart():
    assert correlation_with_whole_file_form(simulate(Patient(), 10).samples, 4000) > 0.95


def test_envelope_follows_the_whole_file_form_on_real_recordings(data):
    paths = sorted(data.glob("circor/*.flac"))[::300] + sorted(data.glob("cinc2016/*.flac"))[::120]
    assert min(correlation_with_whole_file_form(*soundfile.read(path)) for path in paths) > 0.95
