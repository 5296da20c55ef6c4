import json
import pickle
from functools import cache

import numpy as np
import pytest

import rtpcg
from rtpcg.heart.findings import describe
from rtpcg.results import DIASTOLE, S1, SYSTOLE
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS, Murmur, Patient

RATE = 2000


@cache
def reviewed(patient, seconds=16):
    simulation = simulate(PATIENTS.get(patient, patient), seconds, seed=1, sample_rate=RATE)
    return simulation, rtpcg.analyze(simulation.samples, RATE)


def state_at(simulation, time):
    return next(label.state for label in simulation.labels if label.start <= time < label.end)


@pytest.mark.parametrize("name", ["normal", "slow", "fast", "child"])
def test_normal_heart_has_no_findings(name):
    result = reviewed(name)[1]
    assert (result.category, result.rhythm, result.murmur.verdict) == ("normal", "regular", "absent")
    assert result.extra_sounds == result.marks == []


@pytest.mark.parametrize("name", ["murmur", "early-systolic", "mid-systolic", "late-systolic", "diastolic", "rumble"])
def test_murmur_is_named_and_shaded_in_its_phase(name):
    (simulation, result), (truth,) = reviewed(name), PATIENTS[name].murmurs
    murmur = result.murmur
    assert (murmur.verdict, murmur.phase, murmur.timing) == ("present", truth.phase, truth.timing)
    assert truth.band_hz[0] < murmur.pitch_hz < truth.band_hz[1]
    # These two lie where a click and an S3 would, which then need not be ruled out.
    allowed = ([], None) if name in ("early-systolic", "rumble") else ([],)
    assert result.category == "murmur" and result.extra_sounds in allowed
    states = [state_at(simulation, (mark.start + mark.end) / 2) for mark in result.marks]
    assert len(states) > 10
    assert set(states) == {SYSTOLE if truth.phase == "systolic" else DIASTOLE}


def test_murmurs_in_both_phases():
    assert reviewed("to-and-fro")[1].murmur.phase == "both"


def test_twice_the_murmur_is_six_decibels_louder():
    soft, loud = (reviewed(Patient(murmurs=(Murmur(level=level),)))[1].murmur for level in (0.2, 0.4))
    assert loud.against_s1_db - soft.against_s1_db == pytest.approx(6, abs=1)


@pytest.mark.parametrize(
    ("name", "sound", "state"), [("s3", "S3", DIASTOLE), ("s4", "S4", DIASTOLE), ("click", "click", SYSTOLE)]
)
def test_extra_sound_is_no_murmur_and_does_not_change_the_rate(name, sound, state):
    simulation, result = reviewed(name)
    assert (result.extra_sounds, result.category, result.murmur.verdict) == ([sound], "extra_sound", "absent")
    assert result.heart_rate == pytest.approx(72, abs=3)
    assert {(m.label, state_at(simulation, (m.start + m.end) / 2)) for m in result.marks} == {(sound, state)}


@pytest.mark.parametrize("apart_ms", [40, 70])
def test_split_s2_is_measured(apart_ms):
    assert reviewed(Patient(split_s2_ms=apart_ms))[1].split_s2_ms == pytest.approx(apart_ms, abs=8)


def test_intervals_match_the_true_beats():
    simulation, result = reviewed("child")
    lengths_ms = 1000 * np.diff([label.start for label in simulation.labels if label.state == S1])
    assert result.intervals.sdnn_ms == pytest.approx(lengths_ms.std(ddof=1), abs=6)
    assert result.intervals.rmssd_ms == pytest.approx(np.sqrt(np.mean(np.diff(lengths_ms) ** 2)), abs=8)
    assert result.intervals.systole_ms == pytest.approx(330 * 0.6**0.6, abs=20)


@pytest.mark.parametrize(
    ("name", "rhythm", "labels"),
    [
        ("premature", "premature_beats", {"premature"}),
        ("irregular", "irregular", set()),
        ("pauses", "irregular", {"pause"}),
    ],
)
def test_rhythm_is_named(name, rhythm, labels):
    result = reviewed(name, 30)[1]
    assert (result.rhythm, {mark.label for mark in result.marks}) == (rhythm, labels)


@pytest.mark.parametrize("level", [0.0, 0.1])
def test_no_heart_is_never_normal(level):
    result = rtpcg.analyze(level * np.random.default_rng(0).standard_normal(8 * RATE), RATE)
    assert (result.category, result.murmur.verdict, result.murmur.probability) == ("artifact", "unknown", None)
    assert result.rhythm is result.extra_sounds is result.averaged_beat is None
    assert "try again" in describe(result)[0]


@pytest.mark.parametrize("name", ["normal", "murmur", "diastolic"])
def test_three_beats_give_a_probability(name):
    result = reviewed(name, 2.5)[1]
    assert (result.murmur.probability > 0.5) == (name != "normal")
    assert result.rhythm is None
    assert all(0 <= sound.start < sound.end <= 2.5 for sound in result.sounds)


@pytest.mark.parametrize("count", [1, 30, 1500])
def test_scrap_of_sound_tells_nothing(count):
    result = rtpcg.analyze(reviewed("murmur")[0].samples[:count], RATE)
    assert (result.category, result.murmur.verdict) == (None, "unknown")


def test_gain_and_offset_change_no_finding():
    simulation, result = reviewed("mid-systolic")
    other = rtpcg.analyze(0.02 * simulation.samples + 0.3, RATE)
    assert describe(other)[:4] == describe(result)[:4]


def test_murmur_at_one_site_of_a_long_recording_is_found_and_shaded_only_there():
    parts = [reviewed(name, seconds)[0].samples for name, seconds in (("normal", 110), ("murmur", 55))]
    result = rtpcg.analyze(np.concatenate(parts), RATE)
    assert result.murmur.verdict == "present"
    assert min(mark.start for mark in result.marks if mark.label == "murmur") > 100


def test_averaged_beat_keeps_the_murmur():
    def systole_against_diastole(name):
        beat = reviewed(name)[1].averaged_beat
        middles = (round(time * beat.sample_rate) for time in ((beat.s1_s + beat.s2_s) / 2, beat.s2_s + 0.25))
        systole, diastole = (beat.samples[at - 80 : at + 80].std() for at in middles)
        return systole / diastole

    assert systole_against_diastole("normal") < 2
    # The murmur's RMS is 0.35 / 2.5 of S1's peak, and the room's about 0.01.
    assert systole_against_diastole("murmur") > 7


def test_averaged_beat_shows_an_s4_before_s1():
    beat = reviewed("s4")[1].averaged_beat
    (mark,) = beat.marks
    inside = beat.samples[round(mark.start * RATE) : round(mark.end * RATE)]
    assert mark.end < beat.s1_s
    assert np.abs(inside).max() > 0.2 * np.abs(beat.samples).max()


def test_result_survives_json_and_another_process():
    result = reviewed("murmur")[1]
    plain = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert plain["murmur"].items() >= {"verdict": "present", "phase": "systolic", "timing": "holo"}.items()
    assert not {"marks", "averaged_beat"} & set(plain)
    assert pickle.loads(pickle.dumps(result)) == result


@pytest.mark.parametrize("zeros", [False, True])
def test_dropouts_give_no_rhythm(zeros):
    """Simulated, and in diastole. Cuts at random can pass for an arrhythmia: benchmarks/findings measures that."""
    made = reviewed("normal", 30)[0]
    samples, kept = made.samples, np.ones(len(made.samples), bool)
    for diastole in [label for label in made.labels if label.state == DIASTOLE][2::4]:
        start = round((diastole.start + 0.1) * RATE)
        kept[start : start + RATE // 5] = False
    result = rtpcg.analyze(samples * kept if zeros else samples[kept], RATE)
    assert (result.rhythm, result.rhythm_reason) == (None, "dropouts")


def test_room_that_grows_noisy_is_no_dropout():
    samples = reviewed(Patient(noise=0.0002, breathing=0.0))[0].samples.copy()
    samples[8 * RATE :] += 0.03 * np.random.default_rng(0).standard_normal(8 * RATE)
    assert rtpcg.analyze(samples, RATE).rhythm == "regular"


def test_murmur_before_s1_is_never_called_systolic(data):
    murmur = rtpcg.analyze(next((data / "hls-cmds" / "HS").glob("F_LDM_LUSB.*"))).murmur
    assert murmur.verdict == "present"
    assert murmur.phase in ("diastolic", None)
