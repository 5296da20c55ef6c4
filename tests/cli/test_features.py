import csv
from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.errors import StorageError
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

HEART = simulate(Patient(bpm=60), 8)


def features(*arguments):
    return CliRunner().invoke(app, ["features", *arguments], catch_exceptions=False)


def rows():
    return list(csv.DictReader(Path("table.csv").read_text().splitlines()))


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    soundfile.write("=heart.wav", HEART.samples, HEART.sample_rate)


def test_each_channel_is_a_row_and_a_silent_one_is_reported():
    soundfile.write("three.wav", np.outer(HEART.samples, (1, 0, 1)), HEART.sample_rate)
    result = features(".", "--out", "table.csv")
    assert result.exit_code == 1
    assert "three.wav, channel 1: The signal is silent" in result.stderr
    assert [(row["file"], row["channel"], len(row)) for row in rows()] == [
        ("'=heart.wav", "0", 28),
        ("three.wav", "0", 28),
        ("three.wav", "2", 28),
    ]


def test_cycle_features_add_up_to_the_cycle():
    assert features("=heart.wav", "--out", "table.csv", "--set", "cycle").exit_code == 0
    (row,) = rows()
    lengths = [float(row[f"{part}_length_s_mean"]) for part in ("s1", "systole", "s2", "diastole")]
    assert sum(lengths) == pytest.approx(1, abs=0.04)


def test_its_own_table_is_replaced_until_someone_adds_a_column():
    assert [features(".", "--out", "table.csv").exit_code for _ in range(2)] == [0, 0]
    edited = Path("table.csv").read_text().replace("\n", ",label\n")
    Path("table.csv").write_text(edited)
    with pytest.raises(StorageError, match="did not write"):
        features(".", "--out", "table.csv")
    assert Path("table.csv").read_text() == edited
