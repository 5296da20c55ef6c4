import numpy as np
import pytest

import rtpcg
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

RATE = 2000


@pytest.mark.parametrize("bpm", [45, 80, 160])
def test_one_second_is_too_short_for_a_rate(bpm):
    result = rtpcg.analyze(simulate(Patient(bpm=bpm), 3, sample_rate=RATE).samples[:RATE], RATE)
    assert (result.heart_rate, result.advice) == (None, "too_short")


def test_no_interval_spans_a_stretch_of_nan():
    samples = simulate(Patient(bpm=70), 20, sample_rate=RATE).samples
    samples = np.insert(samples, 12 * RATE, np.full(RATE // 4, np.nan))  # the heart seems to wait meanwhile
    pipeline = rtpcg.Pipeline(RATE)
    statuses = [s for at in range(0, len(samples), 333) for s in pipeline.process(samples[at : at + 333]).statuses]
    whole = rtpcg.Pipeline(RATE).process(samples).statuses
    assert [status.intervals for status in statuses] == [status.intervals for status in whole]
    for intervals in (statuses[-1].intervals, rtpcg.analyze(samples, RATE).intervals):
        assert not [t for t, ms in zip(intervals.times, intervals.lengths_ms, strict=True) if t - ms / 1000 < 12.1 < t]


def test_a_twelve_bit_converter_that_clips_gets_the_advice():
    samples = simulate(Patient(), 8, sample_rate=RATE).samples
    counts = np.clip(np.round(2048 + 8000 * samples / np.abs(samples).max()), 0, 4095).astype("i2")
    assert rtpcg.analyze(counts, RATE).advice == "clipping"
