import threading
import time
from functools import partial

import numpy as np
import pytest
import soundfile

from rtpcg import Pipeline, RtpcgError
from rtpcg.files.sound.audio_file import AudioFile
from rtpcg.records.review.background import Worker, in_child_process
from rtpcg.records.review.traces import Traces

RATE = 4000


@pytest.fixture(scope="module")
def traced(tmp_path_factory):
    """Two channels of noise; the second has a burst of 150 Hz centred on 5 s."""
    seconds = np.arange(round(9.03 * RATE)) / RATE
    samples = 0.001 * np.random.default_rng(0).standard_normal((len(seconds), 2))
    samples[:, 1] += 0.3 * np.sin(2 * np.pi * 150 * seconds) * np.exp(-(((seconds - 5) / 0.05) ** 2))
    soundfile.write(path := tmp_path_factory.mktemp("traces") / "a.wav", samples, RATE, "DOUBLE")
    traces = Traces(path)
    traces.fill()
    yield traces, samples
    traces.close()


def test_the_traces_are_those_of_the_pipeline(traced):
    traces, samples = traced
    pipeline = Pipeline(RATE, 2)
    updates = pipeline.process(samples), pipeline.flush()
    for name in ("raw", "filtered", "envelope"):
        whole = np.concatenate([getattr(update, name) for update in updates])[:, 1]
        assert traces.length == len(whole)
        np.testing.assert_allclose(traces.read(name, 1, 0, traces.length), whole, atol=1e-6)


@pytest.mark.parametrize("columns", [1, 7, 100, 280, 1000, 50_000])
def test_no_zoom_loses_a_peak_or_moves_it(traced, columns):
    traces, _ = traced
    whole = traces.read("filtered", 1, 0, traces.length)
    times, low, high = traces.extremes("filtered", 1, 0, traces.seconds, columns)
    assert (low.min(), high.max()) == (whole.min(), whole.max())
    assert min(columns, traces.length) <= len(times) <= 2 * columns + 1
    assert times[high.argmax()] == pytest.approx(whole.argmax() / traces.rate, abs=traces.seconds / columns / 2)


def test_the_envelope_and_the_spectrogram_peak_on_the_sound(traced):
    traces, _ = traced
    times, _, high = traces.extremes("envelope", 1, 4.3, 6, 2000)
    assert times[high.argmax()] == pytest.approx(5, abs=0.025)
    frames, first, hop_s, frequencies = traces.spectrogram(1, 4.3, 6, 500)
    frame, band = np.unravel_index(frames.argmax(), frames.shape)
    assert first + frame * hop_s == pytest.approx(5, abs=0.01)
    assert frequencies[band] == pytest.approx(150, abs=8)
    assert first <= 4.3 and first + len(frames) * hop_s >= 6


def test_beyond_the_ends_there_is_nothing(traced):
    traces, _ = traced
    assert not traces.read("raw", 0, -10, 0).any()
    assert not len(traces.extremes("filtered", 0, 100, 200, 50)[0])
    assert traces.usual_peak(0, 100, 200) == 0


def test_a_stop_ends_the_reading(traced):
    traces = Traces(traced[0].path)
    (stop := threading.Event()).set()
    traces.fill(stop)
    traces.close()
    assert (traces.length, traces.complete) == (0, False)


def test_a_child_process_answers_and_can_be_given_up(tmp_path):
    assert in_child_process(partial(divmod, 7, 2), threading.Event()) == (3, 1)
    with pytest.raises(RtpcgError, match=r"missing\.wav"):
        in_child_process(partial(AudioFile, tmp_path / "missing.wav"), threading.Event())
    job = Worker("endless", partial(in_child_process, partial(time.sleep, 3600)))
    job.cancel()
    assert (job.done, job.result, job.problem) == (True, None, None)
