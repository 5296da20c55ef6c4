import pytest
from typer.testing import CliRunner

import rtpcg_gui
from rtpcg.cli.app import app


@pytest.fixture
def opened(monkeypatch, tmp_path):
    calls = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(rtpcg_gui, "run_review", lambda paths, reading, _: calls.append((paths, reading.sample_rate)))
    return calls


def test_a_file_or_a_folder_alone_is_opened(opened, tmp_path):
    (tmp_path / "a.wav").touch()
    (tmp_path / "exam").mkdir()
    for words in (["a.wav", "--sample-rate", "500"], ["exam", "a.wav"], ["review", "exam"]):
        assert CliRunner().invoke(app, words).exit_code == 0
    assert [([path.name for path in paths], rate) for paths, rate in opened] == [
        (["a.wav"], 500),
        (["exam", "a.wav"], None),
        (["exam"], None),
    ]


def test_a_missing_file_and_a_misspelt_command_each_get_their_own_error(opened):
    assert "There is no gone.wav" in str(CliRunner().invoke(app, ["gone.wav"]).exception)
    misspelt = CliRunner().invoke(app, ["analyse"])
    assert misspelt.exit_code == 2 and "No such command" in misspelt.output and not opened
