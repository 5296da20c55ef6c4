"""An ECG is never taken for sound, nor sound for an ECG."""

import csv

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.cli.app import app
from rtpcg.errors import InputError
from rtpcg.files.sidecar import Sidecar

TIME = np.arange(8000) / 4000
SOUND, LEAD = 0.1 * np.sin(2 * np.pi * 90 * TIME**1.1), 0.8 * np.sin(2 * np.pi * 7 * TIME)


@pytest.fixture
def recording(tmp_path):
    """With its ECG first, and louder than its sound."""
    soundfile.write(path := tmp_path / "both.wav", np.c_[LEAD, SOUND], 4000)
    soundfile.write(tmp_path / "sound.wav", SOUND, 4000)
    Sidecar("2025-01-01T00:00:00+00:00", "board", 4000, 2, settings={"ecg_channel": 0}, samples=8000).save(path)
    return path


def run(*arguments):
    assert CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False).exit_code == 0


@pytest.mark.parametrize("name", ["PCG", "AV", ""])
@pytest.mark.parametrize("ending", [".wav", ".hea"])
def test_a_record_of_sound_alone_is_no_ecg(tmp_path, name, ending):
    pytest.importorskip("wfdb")
    soundfile.write(tmp_path / "r.wav", SOUND, 4000)
    (tmp_path / "r.hea").write_text(f"r 1 4000 8000\nr.wav 16+44 1 16 0 0 0 0 {name}\n")
    with pytest.raises(InputError, match="sound, not an ECG"):
        read_ecg(tmp_path / f"r{ending}")


def test_a_column_called_sound_is_an_ecg_only_if_the_user_says_so(tmp_path):
    (path := tmp_path / "a.csv").write_text("fs=500\npcg\n1\n2\n3\n")
    with pytest.raises(InputError, match=r"sound, not an ECG.*--column: pcg"):
        read_ecg(path)
    assert read_ecg(path, column="pcg").samples.tolist() == [1, 2, 3]


def test_a_recordings_ecg_channel_is_read(recording):
    samples, rate, lead = read_ecg(recording)
    assert (rate, lead) == (1000, "channel 1")
    np.testing.assert_allclose(samples[50:-50], LEAD[::4][50:-50], atol=0.01)
    recording.with_suffix(".json").unlink()
    with pytest.raises(InputError, match=r"sound, not an ECG.*--column: 1, 2"):
        read_ecg(recording)
    np.testing.assert_array_equal(read_ecg(recording, column="1").samples, samples)


def test_features_are_those_of_the_sound_under_its_own_channel(recording, tmp_path):
    run("features", tmp_path, "--out", tmp_path / "table.csv")
    _, both, alone = csv.reader((tmp_path / "table.csv").read_text().splitlines())
    assert (both[:2], both[2:]) == (["both.wav", "1"], alone[2:])


def test_only_the_sound_is_cleaned(recording, tmp_path):
    run("clean", tmp_path, "--out", tmp_path / "out")
    both, alone = (soundfile.read(tmp_path / "out" / name)[0] for name in ("both.wav", "sound.wav"))
    np.testing.assert_array_equal(both, alone)
