import numpy as np
import pytest
from scipy import signal

import rtpcg
from rtpcg.auscultation.advice import ADVICE
from rtpcg.dsp.front_end import InputHealth
from rtpcg.dsp.intake import InputLevel
from rtpcg.heart.features import ALL_BANDS
from rtpcg.heart.frames import Frames
from rtpcg.heart.network.outputs import FRAME_OUTPUTS
from rtpcg.heart.quality import Measures, assess, measures_of
from rtpcg.heart.rate import cycles_of, heart_rate_of, live_rate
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
    assert heart_rate_of(cycles) == 60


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


def test_quality_has_hysteresis():
    def quality(usable, was_good):
        return assess(Measures(usable, 0.5, 20, 0), True, InputHealth(InputLevel(0.2, 0), hum=False), was_good).quality

    found = {(quality(usable, False), quality(usable, True)) for usable in np.linspace(0, 1, 200)}
    assert found == {("poor", "poor"), ("poor", "good"), ("good", "good")}


def measured(times, murmur=1.0, burst=1.0):
    """Four seconds of sounds that stand 30 dB over the floor."""
    sounds = [Sound(kind, t + at - 0.06, t + at + 0.06, 0.99) for t in times for kind, at in (("S1", 0), ("S2", 0.32))]
    energies = np.ones((400, ALL_BANDS))
    for at in (round(100 * time) for time in times):
        energies[at : at + 32] = murmur
        energies[at - 6 : at + 6] = energies[at + 26 : at + 38] = 1000
    energies[148:184] *= burst
    return measures_of(Frames(0, np.ones((200, FRAME_OUTPUTS)), None, energies, None), sounds, [0])[0]


@pytest.mark.parametrize("times", [(0.1, 1, 1.9, 2.8, 3.5), (0.1, 0.7, 1.9, 2.5, 3.5)])
@pytest.mark.parametrize("murmur", [1, 1000])
def test_neither_a_murmur_nor_an_irregular_rhythm_is_noise(times, murmur):
    found = measured(times, murmur)
    assert (found.snr_db, found.burst_db) == pytest.approx((30, 0), abs=0.1)


def test_a_burst_in_one_beat_is_measured_against_the_usual_beat():
    assert measured((0.1, 1, 1.9, 2.8, 3.5), burst=10_000).burst_db == pytest.approx(10, abs=0.1)


def test_a_buried_site_that_borrows_its_beats_is_not_called_good_or_free_of_murmur():
    strong, buried = rtpcg.analyze(np.column_stack([HEART, 0.1 * HEART + 0.03 * NOISE]), 4000, same_heart=True).channels
    assert (strong.quality, strong.murmur.verdict) == ("good", "absent")
    assert (buried.quality, buried.murmur.verdict) == ("poor", "unknown")
