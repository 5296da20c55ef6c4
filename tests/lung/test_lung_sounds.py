"""Synthetic sounds only. They are built from formulas, not by the simulator that the networks were trained on."""

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import rtpcg
from rtpcg.lung.wording import describe
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

RATE = 4000
NAMES = ("wheeze", "rhonchi", "crackles")


def breathing(per_minute=15, seconds=20, out_level=0.6, seed=0):
    """In for 40% of each cycle, and out for 50%."""
    rng = np.random.default_rng(seed)
    along = np.arange(seconds * RATE) / RATE * per_minute / 60 % 1
    flow = np.where(along < 0.4, np.sin(np.pi * along / 0.4) ** 2, 0)
    flow += out_level * np.where((along > 0.4) & (along < 0.9), np.sin(np.pi * (along - 0.4) / 0.5) ** 2, 0)
    hiss = sosfilt(butter(4, (150, 800), "bandpass", fs=RATE, output="sos"), rng.standard_normal(len(along)))
    return 0.05 * flow * hiss / hiss.std() + 0.001 * rng.standard_normal(len(along))


def with_sound(signal, sound, times):
    signal = signal.copy()
    for time in times:
        signal[round(time * RATE) :][: len(sound)] += sound
    return signal


def tone(hz, seconds):
    time = np.arange(round(seconds * RATE)) / RATE
    return 0.07 * np.sin(2 * np.pi * hz * time) * np.minimum(np.minimum(time, time[::-1]) / 0.01, 1)


def crackle(hz, seconds):
    time = np.arange(round(seconds * RATE)) / RATE
    return 0.5 * np.sin(2 * np.pi * hz * time) * (1 - time / seconds) ** 1.5


def lung(signal):
    return rtpcg.analyze(signal, RATE, organ="lung")


def present(result):
    return [name for name in NAMES if getattr(result, name).verdict == "present"]


@pytest.mark.parametrize(("per_minute", "out_level"), [(6, 0.6), (13, 0.8), (24, 0.0), (40, 0.7), (60, 0.5)])
def test_breathing_in_and_out_make_one_breath(per_minute, out_level):
    result = lung(breathing(per_minute, 30, out_level))
    assert result.respiratory_rate == pytest.approx(per_minute, abs=1)
    assert (present(result), result.events) == ([], [])
    starts = np.array([breath.start for breath in result.breaths]) * per_minute / 60
    assert abs(len(starts) - per_minute / 2) <= 1
    assert np.abs(starts - starts.round()).max() < 0.15


@pytest.mark.parametrize(("hz", "kind"), [(130, "rhonchi"), (200, "rhonchi"), (400, "wheeze"), (850, "wheeze")])
def test_a_tone_is_timed_and_named_by_its_pitch(hz, kind):
    times = np.arange(2.2, 20, 4)
    result = lung(with_sound(breathing(), tone(hz, 0.7), times))
    assert present(result) == [kind]
    assert [event.kind for event in result.events] == [kind] * len(times)
    np.testing.assert_allclose([(e.start, e.end) for e in result.events], np.c_[times, times + 0.7], atol=0.08)
    assert [event.pitch_hz for event in result.events] == pytest.approx([hz] * len(times), abs=16)
    assert describe(result)[NAMES.index(kind)].startswith(f"{kind.capitalize()} heard")


def test_a_tone_under_80_ms_is_no_wheeze():
    result = lung(with_sound(breathing(), tone(400, 0.05), np.arange(2.2, 20, 4)))
    assert (present(result), result.events) == ([], [])


@pytest.mark.parametrize(("hz", "seconds", "kind"), [(650, 0.005, "fine_crackle"), (300, 0.015, "coarse_crackle")])
def test_crackles_are_timed_and_told_apart(hz, seconds, kind):
    times = (np.arange(0, 20, 4)[:, None] + (0.7, 0.78, 0.9, 0.96, 1.1, 1.17, 1.3, 1.38)).ravel()
    result = lung(with_sound(breathing(), crackle(hz, seconds), times))
    assert present(result) == ["crackles"]
    starts = np.array([event.start for event in result.events])
    assert sum(event.kind == kind for event in result.events) > len(starts) / 2
    assert (np.abs(starts[:, None] - times).min(axis=0) < 0.01).mean() > 0.7
    assert len(result.events) < 1.25 * len(times)
    assert all(event.end - event.start < 0.02 for event in result.events)


def test_heart_sounds_and_taps_are_not_crackles():
    heart = simulate(Patient(breathing=0, taps_per_minute=30), 20).samples
    result = lung(breathing() + heart)
    assert (present(result), result.events) == ([], [])
    assert result.respiratory_rate == pytest.approx(15, abs=1)


@pytest.mark.parametrize(
    ("signal", "advice"),
    [
        (np.zeros(12 * RATE), "no_signal"),
        (np.random.default_rng(0).normal(0, 0.05, 12 * RATE), "no_breathing"),
        (simulate(Patient(bpm=50, breathing=0), 12).samples, "pulse"),
        (np.resize(tone(400, 12), 12 * RATE), "no_breathing"),
        (breathing(seconds=2), "too_short"),
        (np.empty(0), "too_short"),
    ],
)
def test_no_breathing_gives_no_rate_and_no_verdict(signal, advice):
    result = lung(signal)
    assert (result.quality, result.advice, result.respiratory_rate) == ("none", advice, None)
    assert {getattr(result, name).verdict for name in NAMES} == {"unknown"}
    assert result.events == result.breaths == describe(result) == []


def test_noise_lowers_the_snr_and_brings_advice():
    hiss = np.random.default_rng(1).standard_normal(20 * RATE)
    clear, noisy, drowned = (lung(breathing() + level * hiss) for level in (0.005, 0.016, 0.07))
    assert clear.snr_db - noisy.snr_db == pytest.approx(10, abs=2)
    assert (clear.quality, clear.advice) == ("good", None)
    assert drowned.quality != "good" and drowned.advice in ("faint_breathing", "no_breathing")


def test_the_gain_does_not_matter():
    signal = with_sound(breathing(seconds=12), tone(400, 0.7), (2.2, 6.2, 10.2))
    loud, quiet = lung(signal), lung(signal / 30)
    assert quiet.wheeze.probability == pytest.approx(loud.wheeze.probability, abs=0.01)
    assert quiet.respiratory_rate == loud.respiratory_rate
