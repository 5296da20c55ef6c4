import numpy as np
import pytest

from rtpcg.dsp.filters import CausalFilter, band_pass
from rtpcg.dsp.spike_guard import SpikeGuard
from rtpcg.simulation.heart import add_at, band_noise, simulate, tap_sound
from rtpcg.simulation.heart_patients import Patient

RATE = 2000


def heart(seconds=20, **traits):
    return simulate(Patient(**traits), seconds, sample_rate=RATE).samples


def guard(samples):
    filtered = CausalFilter(band_pass(25, 400, 2, RATE)).process(samples[:, None].copy())
    stage = SpikeGuard(RATE)
    (cleaned, spikes), (rest, more) = stage.process(filtered), stage.flush()
    return filtered[:, 0], np.vstack([cleaned, rest])[:, 0], spikes + more


@pytest.mark.parametrize("bpm", [35, 72, 160])
@pytest.mark.parametrize("gain", [1, 0.01])
def test_taps_are_removed_and_marked(bpm, gain):
    samples, rng, times = heart(bpm=bpm), np.random.default_rng(0), [5.1, 9.4, 15.8]
    peak = np.abs(samples).max()
    for time in times:
        add_at(samples, 8 * peak * tap_sound(rng, RATE), time, RATE)
    _, cleaned, spikes = guard(gain * samples)
    assert [spike.start for spike in spikes] == pytest.approx(times, abs=0.02)
    assert np.abs(cleaned).max() < 2 * gain * peak


def test_a_rub_is_removed():
    samples = heart()
    peak = np.abs(samples).max()
    add_at(samples, 4 * peak * band_noise(np.random.default_rng(1), 800, (40, 300), RATE), 8.0, RATE)
    filtered, cleaned, _ = guard(samples)
    rub = slice(8 * RATE, 8 * RATE + 800)
    assert np.sum(cleaned[rub] ** 2) < 0.05 * np.sum(filtered[rub] ** 2)


@pytest.mark.parametrize("bpm", [30, 35, 45, 72, 200])
def test_slow_heart_is_not_erased_as_spikes(bpm):
    filtered, cleaned, spikes = guard(heart(40, bpm=bpm, noise=0.002, s2=0.2))
    assert not spikes
    np.testing.assert_array_equal(cleaned, filtered)


@pytest.mark.parametrize("hiss", [0, 0.001])
@pytest.mark.parametrize("pause_s", [1, 1.7, 2.2, 3, 10])
@pytest.mark.parametrize("bpm", [35, 72])
def test_heart_just_after_silence_is_left_alone(hiss, pause_s, bpm):
    silence = hiss * np.random.default_rng(2).normal(size=round(pause_s * RATE))
    assert not guard(np.concatenate([silence, heart(9, bpm=bpm), silence, heart(9, bpm=bpm)]))[2]


def test_a_heart_that_becomes_much_louder_is_soon_let_through():
    spikes = guard(np.concatenate([0.1 * heart(), heart()]))[2]
    assert all(spike.end < 23 for spike in spikes)


def test_signal_is_held_back_at_most_30_ms():
    assert len(SpikeGuard(RATE).process(np.ones((RATE, 1)))[0]) >= 0.97 * RATE
