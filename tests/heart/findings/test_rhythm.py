import numpy as np
import pytest

from rtpcg.heart.findings.rhythm import Interval, read_rhythm


def read(lengths):
    ends = np.cumsum(lengths).tolist()
    return read_rhythm([Interval(end - n, end, 0.3) for end, n in zip(ends, lengths, strict=True)])


@pytest.mark.parametrize("beats_a_breath", [4, 5, 8])
def test_variation_with_breathing_is_regular(beats_a_breath):
    assert read(0.7 * (1 + 0.15 * np.sin(2 * np.pi * np.arange(30) / beats_a_breath))).rhythm == "regular"


def test_random_intervals_are_irregular_and_none_is_singled_out():
    reading = read(np.random.default_rng(0).lognormal(-0.4, 0.22, 30))
    assert (reading.rhythm, reading.marks) == ("irregular", [])


def test_premature_beat_is_marked_and_left_out_of_the_variability():
    reading = read([0.8] * 6 + [0.5, 1.1] + [0.8] * 6)
    assert reading.rhythm == "premature_beats"
    assert reading.intervals.premature_beats == pytest.approx([5.3])
    assert reading.intervals.sdnn_ms == reading.intervals.rmssd_ms == 0


def test_premature_beat_without_an_s2_is_found():
    starts = [0.8 * beat for beat in range(12) if beat != 6]
    intervals = [Interval(at, at + (0.5 if k == 5 else 0.8), 0.3) for k, at in enumerate(starts)]
    assert read_rhythm(intervals).intervals.premature_beats == [4.5]


@pytest.mark.parametrize("pattern", [[0.5, 1.1], [0.8, 0.5, 1.1]])
def test_coupled_beats_are_premature_not_irregular(pattern):
    assert read(pattern * 8).rhythm == "premature_beats"


def test_long_interval_is_a_pause():
    assert read([0.8] * 6 + [1.6] + [0.8] * 6).intervals.pauses == pytest.approx([6.4])


def test_interval_that_a_noise_cut_in_two_is_not_premature():
    assert read([0.9] * 6 + [0.35, 0.55] + [0.9] * 6).rhythm == "regular"


def test_rate_that_drifts_is_regular():
    assert read(np.linspace(1.2, 0.5, 200)).rhythm == "regular"


def test_too_few_beats_tell_nothing():
    assert read([0.8] * 3).rhythm is None
