import json
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.errors import InputError

REFERENCE = "0\t1\t0\n1\t1.1\t1\n1.1\t1.3\t2\n1.3\t1.4\t3\n1.4\t2\t4\n"


def score(words):
    return json.loads(CliRunner().invoke(app, ["score", "--json", *words.split()], catch_exceptions=False).stdout)


@pytest.fixture(autouse=True)
def folders(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {
        "truth/a.tsv": REFERENCE,
        "truth/b.tsv": REFERENCE,
        "truth/unlabelled.tsv": "0\t2\t0\n",
        # One in the unlabelled stretch, one right, and one 80 ms late.
        "found/a.tsv": "0.2\t0.3\t1\n1.02\t1.12\t1\n1.38\t1.48\t3\n",
    }
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)


def test_counts_are_pooled_and_a_missing_file_is_all_missed():
    assert score("truth found") == {
        "recordings": 2,
        "sounds": 4,
        "sensitivity": 0.25,
        "precision": 0.5,
        "f1": 0.3333,
        "recordings_at_f1_0.9": 0,
    }


def test_tolerance_and_a_list_of_names():
    Path("names.txt").write_text("a\n")
    assert score("truth found --only names.txt")["f1"] == 0.5
    assert score("truth found --only names.txt --tolerance 0.1")["f1"] == 1


def test_single_files_may_be_audacity_tracks():
    Path("track.txt").write_text("1.0\t1.1\tS1\n1.3\t1.4\tS2\n")
    assert score("truth/a.tsv track.txt")["f1"] == 1
    assert score("truth/a.tsv found")["f1"] == score("truth found/a.tsv")["f1"] == 0.5


@pytest.mark.parametrize(
    ("words", "message"), [("truth nowhere", "no file"), ("truth/unlabelled.tsv found", "no labelled")]
)
def test_nothing_to_score_is_an_error(words, message):
    with pytest.raises(InputError, match=message):
        score(words)


def test_one_broken_file_does_not_end_the_run(caplog):
    Path("truth/c.tsv").write_text("0\t0\t28\n")
    Path("found/b.tsv").write_text("0\t1\t1\n1\tlater\t3\n1\t2\t3\n")
    assert score("truth found")["f1"] == 0.3333
    assert "c.tsv" in caplog.text and "b.tsv, line 2" in caplog.text
