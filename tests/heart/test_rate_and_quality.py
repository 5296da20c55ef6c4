from dataclasses import replace

import numpy as np
import pytest
from scipy import signal

import rtpcg
from rtpcg.auscultation.advice import ADVICE
from rtpcg.dsp.front_end import InputHealth
from rtpcg.dsp.intake import InputLevel
from rtpcg.heart.quality import assess
from rtpcg.heart.rate import cycles_of, live_rate, rate_of
from rtpcg.results import Sound
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient


def beats(times):
    return [Sound(kind, t + at, t + at + 0.1, 0.99) for t in times for kind, at in (("S1", 0), ("S2", 0.25))]


def last_status(samples):
    return rtpcg.Pipeline(4000).process(samples).statuses[-1]


def test_a_missed_sound_does_not_halve_the_rate():
    sounds = beats(np.arange(8) * 0.75)
    del sounds[6]
    assert [cycle.length for cycle in cycles_of(sounds)] == pytest.approx([0.75] * 11)


def test_no_cycle_spans_a_gap():
    lengths = [cycle.length for cycle in cycles_of(beats([0, 1, 2, 2.6, 3.6]), gaps=[2.5])]
    assert lengths == pytest.approx([1] * 6)


def test_live_rate_follows_a_step_within_four_beats_and_then_goes_stale():
    cycles = cycles_of(beats([*range(10), 9.5, 10, 10.5]))
    assert live_rate(cycles, 11) == 120
    assert live_rate(cycles, 13) is None
    assert rate_of(cycles) == 60


def test_snr_rises_by_as_much_as_the_noise_falls():
    quiet, loud = (last_status(simulate(Patient(noise=noise, breathing=0), 10).samples) for noise in (0.02, 0.04))
    assert (quiet.quality, quiet.advice) == ("good", None)
    assert quiet.snr_db - loud.snr_db == pytest.approx(6, abs=1.5)


HEART = simulate(Patient(), 10).samples
NOISE = np.random.default_rng(0).normal(size=len(HEART))


@pytest.mark.parametrize(
    ("advice", "samples"),
    [
        ("no_signal", np.full(len(HEART), 0.1)),
        ("clipping", np.clip(10 * HEART, -1, 1)),
        ("too_quiet", 1e-4 * NOISE),
        ("no_heart", 0.05 * NOISE),
        ("hum", HEART + 0.1 * np.sin(2 * np.pi * 50 * np.arange(len(HEART)) / 4000)),
        ("no_bass", signal.sosfilt(signal.butter(6, 150, "highpass", fs=4000, output="sos"), HEART)),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_gets_its_own_advice(advice, samples):
    assert last_status(samples).advice == advice
    assert advice in ADVICE


def test_a_heart_in_heavy_noise_is_not_called_good():
    assert last_status(simulate(Patient(noise=0.45), 10).samples / 2).quality != "good"


def lamp_of(sounds, loudness, was_good=False):
    """Four seconds of sounds that are `loudness` times the gaps' power."""
    energies = np.random.default_rng(0).lognormal(0, 0.3, (400, 11))
    for sound, power in zip(sounds, np.resize(loudness, len(sounds)), strict=True):
        energies[round(100 * sound.start) : round(100 * sound.end)] *= power
    return assess(sounds, 1e-6 * energies, 0, 60, InputHealth(InputLevel(0.2, 0), hum=False), was_good).quality


def test_a_good_signal_may_dip_without_the_lamp_flickering():
    sounds = [replace(sound, confidence=0.7) for sound in beats([0.1, 1.1, 2.1])]
    lamps = {(lamp_of(sounds, level), lamp_of(sounds, level, was_good=True)) for level in np.geomspace(2, 1000, 100)}
    assert lamps == {("poor", "poor"), ("poor", "good"), ("good", "good")}


def test_the_lamp_judges_the_sound_more_than_the_detector():
    sure = beats([0.1, 1.1, 2.1, 3.1])
    assert lamp_of([replace(sound, confidence=0.7) for sound in sure], 300) == "good"
    assert lamp_of(sure, 2) == "poor"


def test_a_buried_site_that_borrows_its_beats_is_not_called_good_or_free_of_murmur():
    strong, buried = rtpcg.analyze(
        np.column_stack([HEART, 0.1 * HEART + 0.012 * NOISE]), 4000, same_heart=True
    ).channels
    assert (strong.quality, strong.murmur.verdict) == ("good", "absent")
    assert (buried.quality, buried.murmur.verdict) == ("poor", "unknown")
