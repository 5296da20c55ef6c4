from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.files.signals.clock import ClockError, infer_timing

seeded = settings(max_examples=60, derandomize=True, database=None, deadline=None)


def tone(times):
    return np.sin(2 * np.pi * 40 * times)


@seeded
@given(
    rate=st.sampled_from([250, 333, 500, 800, 950, 2000, 4000, 11025]),
    unit=st.sampled_from([1, 1000, 1_000_000]),
    tick_s=st.sampled_from([1e-3, 1e-4, 1e-6]),
    start_s=st.sampled_from([0, 12.345, 1.7e9]),
)
def test_rounded_times_in_any_unit_give_the_rate(rate, unit, tick_s, start_s):
    times = np.round((start_s + np.arange(5 * rate) / rate) / tick_s) * tick_s * unit
    timing = infer_timing(times, None)
    assert (timing.rate, timing.length) == (rate, None)


def test_a_rate_that_is_not_whole_is_kept():
    assert infer_timing(np.arange(3000) * 3.0, 1000).rate == pytest.approx(1000 / 3)


@pytest.mark.parametrize("lost", [range(700, 701), range(700, 1500)])
def test_lost_rows_shift_no_later_sample(lost):
    every = np.arange(3000) / 500
    times = np.delete(every, lost)
    timing = infer_timing(times, 1)
    np.testing.assert_allclose(
        timing.on_even_grid(tone(times)), np.where(np.isin(range(3000), lost), np.nan, tone(every))
    )


def test_lines_that_were_held_up_are_not_lost_but_those_that_never_came_are():
    taken = np.arange(10_000) / 500
    arrivals = np.ceil(taken / 0.03) * 0.03
    arrivals[(arrivals > 5) & (arrivals < 5.3)] = 5.3
    assert (infer_timing(arrivals, 1).rate, infer_timing(arrivals, 1).length) == (500, None)
    timing = infer_timing(np.delete(arrivals, range(7000, 8000)), 1)
    assert (timing.rate, timing.length) == (500, pytest.approx(10_000, abs=5))


def test_a_loop_that_slows_down_is_resampled_by_its_times():
    times = np.cumsum(np.where(np.arange(6000) < 3000, 0.0010, 0.0011))
    timing = infer_timing(times, 1)
    even = times[0] + np.arange(timing.length) / timing.rate
    np.testing.assert_allclose(timing.on_even_grid(tone(times))[9:-9], tone(even)[9:-9], atol=0.02)


def test_cut_lines_and_a_counters_overflow_do_no_harm():
    micros = (2**32 - 500_000 + 1000.0 * np.arange(2000)) % 2**32
    micros[[0, 1200, 1500]] = 296, 70_051_270_151, np.nan
    timing = infer_timing(micros, None)
    assert (timing.rate, timing.length) == (1000, None)


def test_a_leap_in_time_cannot_claim_memory():
    with pytest.raises(ClockError, match="jump"):
        infer_timing(np.arange(1000) / 500 + 1e6 * (np.arange(1000) > 500), 1)


@seeded
@given(st.lists(st.sampled_from([0, 0, 1e-3, 0.04, 1, -1, 1e19, np.nan]), max_size=40))
def test_any_times_give_a_rate_or_a_reason(steps):
    with suppress(ClockError):
        timing = infer_timing(np.nancumsum(steps) + np.array(steps, float) * 0, None)
        assert 0 < timing.rate < np.inf and len(timing.on_even_grid(np.ones(len(steps)))) <= 10 * len(steps) + 1


@pytest.mark.parametrize("burst", [1, 16, 256])
def test_times_that_a_computer_took_as_lines_came_give_the_boards_rate(burst):
    rows, delays = np.arange(20_000), np.random.default_rng(0).exponential(0.001, 20_000)
    sent = (rows // burst + 1) * burst / 1000 + delays + 0.03 * (rows % 3000 == 1500)
    arrivals = np.maximum.accumulate(sent - 2e-5 * rows) + 2e-5 * rows  # each line takes 20 µs to read
    timing = infer_timing(1.7e9 + arrivals, None)
    assert (timing.rate, timing.length) == (1000, None)


def test_stamps_of_whole_seconds_give_the_rate():
    assert infer_timing(np.floor(0.4 + np.arange(15_000) / 500), 1, time_of_day=True).rate == 500


def test_a_nights_times_give_their_rate_and_a_gap_in_them_is_found(monkeypatch):
    monkeypatch.setattr("rtpcg.files.signals.clock._LONG", 1000)
    millis = np.round(np.arange(36_000) / 0.36)
    assert (infer_timing(millis, None).rate, infer_timing(millis, None).length) == (360, None)
    assert infer_timing(np.delete(millis, range(9000, 9100)), None).length == 36_000
