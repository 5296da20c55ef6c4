"""The lung's pipeline and review. Every finding and rate here is on a simulated lung."""

import json
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import soundfile
from scipy.signal import butter, sosfilt
from typer.testing import CliRunner

import rtpcg
from rtpcg.cli.app import app
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS

RATE = 11_025
BOTH = replace(LUNG_PATIENTS["wheeze"], crackles=LUNG_PATIENTS["crackles"].crackles, breaths_per_minute=30)
BUSY = np.column_stack([simulate_lung(BOTH, 9.3, seed=seed, sample_rate=RATE).samples for seed in (0, 1)])


def run(blocks, rate=RATE, channels=2, flush=True):
    pipeline = rtpcg.Pipeline(rate, channels, organ="lung")
    updates = [pipeline.process(block) for block in blocks] + ([pipeline.flush()] if flush else [])
    traces = {name: np.concatenate([getattr(u, name) for u in updates]) for name in ("raw", "filtered", "envelope")}
    return traces | {name: [e for u in updates for e in getattr(u, name)] for name in ("events", "breaths", "statuses")}


@pytest.fixture(scope="module")
def whole():
    result = run([BUSY])
    assert {event.kind for event in result["events"]} >= {"wheeze", "fine_crackle"}
    assert {breath.channel for breath in result["breaths"]} == {0, 1}
    return result


@pytest.mark.parametrize("seed", range(2))
def test_any_cutting_into_blocks_gives_the_same_output(whole, seed):
    cuts = [0, 0, *np.random.default_rng(seed).integers(len(BUSY), size=10 + 200 * seed), *range(RATE - 9, RATE + 99)]
    np.testing.assert_equal(run(np.split(BUSY, sorted(cuts))), whole)


def test_later_input_changes_nothing_that_was_given_out(whole):
    for name, early in run([BUSY[: 8 * RATE]], flush=False).items():
        assert len(early)
        np.testing.assert_equal(early, whole[name][: len(early)])


def test_review_finds_the_events_of_the_live_pass(whole):
    result = rtpcg.analyze(BUSY, RATE, organ="lung")
    reviewed = {(e.kind, e.start, e.end, e.channel) for channel in result.channels for e in channel.events}
    assert reviewed == {(e.kind, e.start, e.end, e.channel) for e in whole["events"]}


def test_the_waveform_is_the_band_pass_alone_so_crackles_stay():
    samples = simulate_lung(replace(LUNG_PATIENTS["crackles"], taps_per_minute=20), 6).samples
    sos = butter(6, (120, 1800), "bandpass", fs=4000, output="sos")
    filtered = run([samples], 4000, 1)["filtered"]
    assert np.corrcoef(filtered, sosfilt(sos, samples))[0, 1] > 0.99


def test_the_rate_follows_the_patient_and_ends_with_the_breathing():
    slow, fast = (simulate_lung(replace(LUNG_PATIENTS["normal"], breaths_per_minute=n), 25).samples for n in (12, 30))
    stopped = np.random.default_rng(0).normal(0, 0.002, 13 * 4000)
    pipeline = rtpcg.Pipeline(4000, organ="lung")
    rates = [pipeline.process(part).respiratory_rate for part in (slow, fast, stopped)]
    assert rates == [pytest.approx(12, abs=1), pytest.approx(30, abs=1), None]


def test_no_rate_spans_a_gap():
    samples = simulate_lung(LUNG_PATIENTS["normal"], 20).samples
    pipeline = rtpcg.Pipeline(4000, organ="lung")
    assert pipeline.process(samples[:60_000]).respiratory_rate
    pipeline.mark_gap()
    assert pipeline.process(samples[66_000:]).respiratory_rate is None


def test_nan_does_not_poison_the_chain():
    samples = simulate_lung(LUNG_PATIENTS["wheeze"], 14).samples
    samples[5000:5400] = np.nan
    status = run([samples], 4000, 1)["statuses"][-1]
    assert (status.wheeze.verdict, status.respiratory_rate) == ("present", pytest.approx(18, abs=1))


def test_what_cannot_be_used_is_refused_clearly():
    with pytest.raises(rtpcg.RtpcgError, match="2000 Hz or more"):
        rtpcg.Pipeline(1000, organ="lung")
    with pytest.raises(rtpcg.RtpcgError, match='"heart" or "lung"'):
        rtpcg.analyze(np.zeros(10), 4000, organ="liver")
    with pytest.raises(rtpcg.RtpcgError, match="no simulated lung patient"):
        SimulatedSource("child", organ="lung")


def test_json_holds_only_the_fields_of_its_organ():
    lung, heart = (rtpcg.analyze(BUSY[: 4 * RATE], RATE, organ=organ).to_dict() for organ in ("lung", "heart"))
    for part in (json.loads(json.dumps(lung, allow_nan=False)), lung["channels"][1]):
        assert {"respiratory_rate", "wheeze", "rhonchi", "crackles", "events"} <= part.keys()
        assert not {"heart_rate", "sounds"} & part.keys()
    assert lung["wheeze"].keys() == {"verdict", "probability", "reason", "phase"}
    assert "heart_rate" in heart and "wheeze" not in heart


@pytest.mark.parametrize("name", LUNG_PATIENTS)
def test_each_simulated_patient_is_heard_as_described(name):
    source = SimulatedSource(name, speed=0, organ="lung")
    samples = np.concatenate([source.read(1).samples for _ in range(50 * 34)])[-60_000:]  # across a join
    result = rtpcg.analyze(samples, source.sample_rate, organ="lung")
    for finding in ("wheeze", "rhonchi", "crackles"):
        assert getattr(result, finding).verdict == ("present" if finding in name else "absent")
    assert result.respiratory_rate == pytest.approx(LUNG_PATIENTS[name].breaths_per_minute, abs=1)
    assert all(before.end <= after.start for before, after in pairwise(result.breaths))


def test_the_patients_name_picks_the_organ():
    assert [SimulatedSource(name).organ for name in ("normal", "wheeze")] == ["heart", "lung"]


def test_simulate_writes_a_lung_with_its_true_events(tmp_path):
    arguments = ["simulate", str(tmp_path / "a.wav"), "--patient", "wheeze", "--seconds", "9", "--bpm"]
    assert CliRunner().invoke(app, [*arguments, "72"]).exit_code == 2
    assert CliRunner().invoke(app, [*arguments, "12"]).exit_code == 0
    kinds = [line.split("\t")[2] for line in (tmp_path / "a.txt").read_text().splitlines()]
    assert (kinds, soundfile.info(tmp_path / "a.wav").duration) == (["breath", "wheeze"] * 2, 9)
