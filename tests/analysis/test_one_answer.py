"""Python, the command, the review window and the reports give one file the same result."""

import csv
import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

import rtpcg
from rtpcg.analysis.edits import own_mark
from rtpcg.cli.app import app
from rtpcg.files.sidecar import Gap, Sidecar, edits_path, read_sidecar
from rtpcg.records.results import recording_results
from rtpcg.records.review.edits import Edits, Note, write_edits
from rtpcg.records.review.opened import OpenedRecording
from rtpcg.results import to_plain
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS

RATE, PATH = 4000, Path("a.wav")
HEART = simulate(Patient(bpm=75), 10).samples
SLOW = [own_mark(kind, at + late, at + late + 0.1) for at in range(1, 9) for kind, late in (("S1", 0), ("S2", 0.3))]


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write(PATH, HEART, RATE)


def command(*arguments):
    return CliRunner().invoke(app, ["analyze", *map(str, arguments)], catch_exceptions=False)


def sidecar(channels=1, **fields):
    Sidecar("2026-01-01T10:00:00+00:00", "a device", RATE, channels, **fields).save(PATH)


def in_review(organ):
    opened = OpenedRecording(PATH, organ)
    while opened.busy or opened.analysis is None:
        opened.poll()
        assert not opened.problem
    opened.close()
    return opened.analysis


def the_one_answer(organ="heart"):
    result = rtpcg.analyze(PATH, organ=organ, follow_edits=True)
    assert json.loads(command(PATH, "--json", "--organ", organ, "--follow-edits").stdout) == result.to_dict()
    assert in_review(organ).to_dict() == result.to_dict()
    assert to_plain([site.result for site in recording_results(PATH, organ).sites]) == to_plain(result.channels)
    return result


def test_sites_on_one_chest_share_their_beats_everywhere():
    weak = 0.3 * HEART + np.random.default_rng(0).normal(0, 0.03, len(HEART))
    soundfile.write(PATH, np.c_[HEART, weak], RATE, "DOUBLE")
    sidecar(2, settings={"same_heart": True})
    together, apart = (rtpcg.analyze(np.c_[HEART, weak], RATE, same_heart=same).channels for same in (True, False))
    assert the_one_answer().channels == together != apart
    assert rtpcg.analyze(PATH, same_heart=False).channels == apart


def test_no_breath_spans_a_stretch_of_nan():
    made = simulate_lung(LUNG_PATIENTS["normal"], 40, seed=1)
    lost = made.breaths[4].start + 1
    samples = np.insert(made.samples, round(lost * RATE), np.full(RATE, np.nan))
    soundfile.write(PATH, samples, RATE, "DOUBLE")
    result = the_one_answer("lung")
    assert result.channels == rtpcg.analyze(samples, RATE, organ="lung").channels
    assert len(result.breaths) > 5 and not any(b.start < lost + 0.5 < b.end for b in result.breaths)


def test_no_interval_spans_a_stretch_of_nan_in_a_file():
    soundfile.write(PATH, np.insert(HEART, round(4.7 * RATE), np.full(RATE // 4, np.nan)), RATE, "FLOAT")
    result = the_one_answer()
    assert max(result.intervals.lengths_ms) < 900 and max(beat.interval_ms or 0 for beat in result.beats) < 900


def test_edited_beats_are_told_of_and_followed_on_request(caplog):
    write_edits(PATH, Edits(notes=(Note(1.0, "a cough"),)))
    assert rtpcg.analyze(PATH).edits is None and not caplog.text
    write_edits(PATH, Edits().with_only(SLOW, 10))
    plain, followed = rtpcg.analyze(PATH), the_one_answer()
    assert (plain.edits, round(plain.heart_rate / 5)) == ("ignored", 15) and "--follow-edits" in caplog.text
    assert (followed.edits, followed.heart_rate, followed.sounds) == ("followed", 60, SLOW)
    assert [beat.cycle_ms for beat in followed.beats] == [1000] * 7 + [None]


def test_a_batch_notices_new_edits_and_says_which_it_followed():
    def row(*flags):
        command(PATH, "--out", "out", *flags)
        (only,) = csv.DictReader(Path("out/summary.csv").read_text("utf-8").splitlines())
        return only["edits"], "--follow-edits" in only["warning"], only["heart_rate"] == "60.0"

    assert row() == ("", False, False)
    write_edits(PATH, Edits().with_only(SLOW, 10))
    assert row() == ("ignored", True, False)
    assert row("--follow-edits") == ("followed", False, True)


def test_damaged_edits_get_a_warning_and_the_detectors_result(caplog):
    edits_path(PATH).write_text("{")
    assert rtpcg.analyze(PATH, follow_edits=True).edits is None and "is damaged" in caplog.text


@pytest.mark.parametrize("recording", ["a.wav", "A.WAV"])
@pytest.mark.parametrize("case", [str.lower, str.upper, lambda name: name.replace("json", "JSON"), str.title])
def test_the_letter_case_of_a_sidecars_name_does_not_matter(recording, case):
    sidecar(gaps=[Gap(10_400, 5, "overflow")])
    write_edits(PATH, Edits().with_only(SLOW, 10))
    for name in ("a.json", "a.wav.edits.json"):
        Path(name).rename(case(name))
    PATH.rename(recording)
    result = rtpcg.analyze(recording, follow_edits=True)
    assert [beat.cycle_ms for beat in result.beats] == [1000, None, *[1000] * 5, None]


def test_nor_does_that_of_its_words():
    sidecar(settings={"organ": "lung", "same_heart": True}, gaps=[Gap(9000, 5, "overflow")])
    Path("a.json").write_text(
        Path("a.json").read_text().upper().replace("TRUE", "true").replace("FALSE", "false").replace("NULL", "null")
    )
    assert read_sidecar(PATH).detection_options() == {"organ": "lung", "same_heart": True}
    assert read_sidecar(PATH).gaps[0].sample == 9000


def test_a_recording_does_not_take_the_sidecar_of_one_that_differs_only_in_case():
    sidecar()
    if Path("A.wav").exists():
        pytest.skip("this file system does not tell the two names apart")
    Path("A.wav").touch()
    assert read_sidecar(PATH) and read_sidecar(Path("A.wav")) is None


def test_samples_of_the_wrong_sign_get_their_own_advice_and_not_that_of_clipping(caplog):
    soundfile.write(PATH, np.where(HEART < 0, HEART + 1, HEART - 1), RATE, "PCM_16")
    assert rtpcg.analyze(PATH).advice == "wrong_coding" and "--raw u16le" in caplog.text
    assert rtpcg.analyze(PATH, raw="u16le").heart_rate == pytest.approx(75, abs=3)
