"""When a finding may be denied, where it falls in the breath, and what must not pass for breathing.

These hold on simulated lungs, of a kind that the networks were trained on. benchmarks/lung measures real ones.
"""

from dataclasses import replace

import numpy as np
import pytest
from scipy.signal import butter, sosfilt

import rtpcg
from rtpcg.lung.breaths import recurrence
from rtpcg.lung.cycle import Cycles
from rtpcg.lung.results import FINDING_OF, FINDINGS
from rtpcg.lung.wording import describe, reported
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS, Tone

RATE = 4000


def sound(name, seconds=18, **changes):
    return simulate_lung(replace(LUNG_PATIENTS[name], **changes), seconds).samples


def lung(signal):
    return rtpcg.analyze(signal, RATE, organ="lung")


def speech(seconds):
    """Syllables of a buzz whose pitch wanders, through two formants."""
    rng, time = np.random.default_rng(0), np.arange(seconds * RATE) / RATE
    knots = np.arange(0, seconds + 1, 0.15)
    pitch_hz = 170 * np.exp(np.interp(time, knots, rng.normal(0, 0.12, len(knots))))
    formant_hz = np.interp(time, knots, rng.uniform(350, 800, len(knots)))
    angle = 2 * np.pi * np.cumsum(pitch_hz) / RATE
    buzz = sum(np.sin(k * angle) * (0.3 / k + np.exp(-(((k * pitch_hz - formant_hz) / 150) ** 2))) for k in range(1, 9))
    return 0.2 * buzz * np.clip(np.interp(time, knots, rng.normal(0.6, 0.8, len(knots))), 0, 1)


@pytest.mark.parametrize(
    ("name", "changes", "finding", "phase"),
    [
        ("wheeze", {}, "wheeze", "expiration"),
        ("wheeze", {"tones": (Tone(600, phase="in"),)}, "wheeze", "inspiration"),
        ("crackles", {}, "crackles", "inspiration"),
        ("coarse-crackles", {}, "crackles", "both"),
    ],
)
def test_a_finding_is_placed_in_the_breath(name, changes, finding, phase):
    assert getattr(lung(sound(name, **changes)), finding).phase == phase


def test_the_turn_of_each_breath_is_marked():
    patient = LUNG_PATIENTS["normal"]
    made = simulate_lung(patient, 20)
    turns = [breath.start + patient.in_share * (breath.end - breath.start) for breath in made.breaths[:4]]
    assert [breath.expiration for breath in lung(made.samples).breaths[:4]] == pytest.approx(turns, abs=0.3)


def test_crackles_are_counted_for_each_breath():
    result = lung(sound("crackles"))
    assert result.crackles.per_breath == pytest.approx(LUNG_PATIENTS["crackles"].crackles.per_breath, abs=3)
    assert reported(result)[0].startswith("Fine crackles heard on inspiration, about")
    for breath in result.breaths:
        assert breath.crackles == sum(breath.start <= event.start < breath.end for event in result.events)


def test_clicks_count_for_crackles_only_if_they_keep_time_with_the_breath():
    cycles = Cycles(breath_s=3.6, pulse_s=0.8)
    with_breath = (np.arange(0, 15, 3.6)[:, None] + (1.0, 1.07, 1.2)).ravel()
    assert recurrence(with_breath, cycles) > 0.7
    assert recurrence(np.arange(0, 15, 0.8), cycles._replace(breath_s=None)) < -0.7
    assert recurrence(np.linspace(6, 6.6, 12), cycles) == 0


def test_a_voice_is_named_and_hides_every_finding():
    result = lung(sound("normal") + speech(18))
    assert (result.advice, result.events) == ("voice", [])
    assert {(getattr(result, name).verdict, getattr(result, name).reason) for name in FINDINGS} == {
        ("unknown", "voice")
    }


def test_a_wheeze_that_the_stethoscope_cannot_pass_is_not_denied():
    muffled = sosfilt(butter(12, 220, fs=RATE, output="sos"), sound("wheeze", tones=(Tone(700),)))
    result = lung(muffled)
    assert (result.wheeze.verdict, result.wheeze.reason) == ("unknown", "narrow_band")
    assert "too little treble" in describe(result)[0]


@pytest.mark.parametrize("name", ["wheeze", "crackles"])
@pytest.mark.parametrize("level", [0.03, 0.06, 0.12, 0.25])
def test_noise_never_turns_a_finding_into_its_absence(name, level):
    noisy = sound(name) + level * np.random.default_rng(0).standard_normal(18 * RATE)
    found = getattr(lung(noisy), name)
    assert found.verdict == "present" or (found.verdict == "unknown" and found.reason)


def test_a_lung_that_is_buried_in_noise_is_not_called_clear():
    breathing = sound("normal")
    result = lung(breathing / 30 + breathing.std() * np.random.default_rng(0).standard_normal(18 * RATE))  # at -30 dB
    assert {getattr(result, name).verdict for name in FINDINGS} == {"unknown"}


def test_one_breath_is_too_few_to_deny_anything():
    assert lung(sound("normal", 4)).crackles.reason == "too_short"


@pytest.mark.parametrize("bpm", [48, 57, 100])
def test_a_murmur_is_not_breathing(bpm):
    result = lung(simulate(Patient(bpm=bpm, breathing=0, murmurs=(Murmur(level=0.5),)), 20).samples)
    assert (result.respiratory_rate, result.quality, result.advice) == (None, "none", "pulse")


def test_live_events_come_only_while_their_finding_is_present():
    pipeline, latest, given = rtpcg.Pipeline(RATE, organ="lung"), None, []
    for block in np.concatenate((sound("normal", 8), sound("crackles", 10))).reshape(-1, 400):
        update = pipeline.process(block)
        assert all(getattr(latest, FINDING_OF[event.kind]).verdict == "present" for event in update.events)
        latest, given = (update.statuses or [latest])[-1], given + update.events
    assert 8 < min(event.start for event in given) < 12  # the first ones were held back, not lost
