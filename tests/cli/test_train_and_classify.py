import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.batch.methods.labelled_folder import labelled_recordings
from rtpcg.cli.app import app
from rtpcg.errors import RtpcgError
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient

PATIENTS = {"normal": Patient(), "murmur": Patient(murmurs=(Murmur(),))}


def run(words):
    return CliRunner().invoke(app, words.split(), catch_exceptions=False)


def write(path, label, seed, rate=2000):
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, simulate(PATIENTS[label], 3, seed=seed, sample_rate=rate).samples, rate)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for patient, label in enumerate([*PATIENTS] * 2):
        for index, site in enumerate(("AV", "MV")):
            write(f"own/{label}/{patient}_{site}.wav", label, 2 * patient + index)


def test_model_is_tested_by_patient_and_classifies_new_simulated_recordings():
    report = json.loads(run("train own --out model.json --json").stdout)
    assert (report["recordings"], report["patients"], report["accuracy"]) == (8, 4, 1)
    for label in PATIENTS:
        write(f"new/{label}.wav", label, 50, rate=8000)
    soundfile.write("new/silent.wav", np.zeros(4000), 2000)
    result = run("classify new --model model.json")
    assert result.stdout.splitlines() == ["murmur.wav: murmur", "normal.wav: normal"]
    assert result.exit_code == 1
    assert "silent.wav: The signal is silent" in result.stderr


def test_table_gives_classes_and_patients():
    Path("own/labels.csv").write_text(
        "File;Patient;Finding\n0_AV;Ann;Well\nmurmur\\1_AV.wav;NA;ill\n3_AV;3;n/a\n2_MV.WAV;ann;well\n"
    )
    found = labelled_recordings(Path("own"), column="finding")
    assert [(e.path.stem, e.label, e.patient) for e in found] == [
        ("0_AV", "Well", "ann"),
        ("1_AV", "ill", "1"),
        ("2_MV", "Well", "ann"),
    ]
    result = run("train own --out model.json --column finding")
    assert result.exit_code == 0
    assert "untested" in result.stderr


def test_names_without_a_site_give_no_patient():
    write("own/normal/New_N_001.wav", "normal", 0)
    write("own/normal/bea/first.wav", "normal", 0)
    patients = {example.path.stem: example.patient for example in labelled_recordings(Path("own"))}
    assert (patients["New_N_001"], patients["first"]) == (None, "bea")


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ("file,label\n0_AV,a\n1_AV,b\n0_AV,b\n", "line 4.*another label"),
        ("file,label\n0_AV,a\n1_AV,a\n", "two classes"),
        ("file,kind\n0_AV,a\n", "needs columns"),
    ],
)
def test_unusable_labels_are_refused(table, message):
    Path("table.csv").write_text(table)
    with pytest.raises(RtpcgError, match=message):
        run("train own --out model.json --labels table.csv")


@pytest.mark.parametrize("contents", ["my notes", '{"format": 1}', '{"format": 2, "kind": "rtpcg classifier"}'])
def test_other_files_and_newer_models_are_not_replaced(contents):
    Path("model.json").write_text(contents)
    with pytest.raises(RtpcgError, match=r"did not write|newer"):
        run("train own --out model.json")
    assert Path("model.json").read_text() == contents
