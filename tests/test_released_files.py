"""What users stored with the first release opens whole. The files were written by that release itself."""

import json
import os
import shutil
import threading
from dataclasses import asdict
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.files.settings import load_settings
from rtpcg.records.catalogue.index import Catalogue
from rtpcg.records.catalogue.visits import people
from rtpcg.records.origin import assign
from rtpcg.records.results import recording_results
from rtpcg.records.subject import Subject
from rtpcg_gui.library import Library

EXAM = "2026-12-21_09-30-00_heart-exam"


@pytest.fixture
def stored(tmp_path, monkeypatch):
    source = Path(os.environ.get("RTPCG_RELEASED", Path(__file__).resolve().parents[2] / "shared/released/stored"))
    if not source.is_dir():
        pytest.skip(f"the released files are not in {source}; set RTPCG_RELEASED to their folder")
    folder = shutil.copytree(source, tmp_path / "stored", copy_function=shutil.copyfile)
    for each in (folder, *filter(Path.is_dir, folder.rglob("*"))):
        each.chmod(0o700)
    monkeypatch.setenv("RTPCG_CONFIG_DIR", str(folder / "config"))
    monkeypatch.chdir(folder)
    return folder


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("[!.]*") if path.is_file()}


def test_the_exam_is_under_its_subject_and_opens_unchanged_with_the_edited_recording(stored, qtbot):
    before, catalogue = contents(stored), Catalogue(stored)
    entries = catalogue.refresh()
    (person,) = people(entries)
    assert (person.subject, [entry.name for entry in entries]) == (
        Subject("Simulated subject", "S-7"),
        [EXAM, "edited.wav"],
    )
    assert "murmur" in catalogue.analyse(person.visits[0], threading.Event()).findings.lower()
    library = Library(None, load_settings())
    results, review = library.show(stored / EXAM), library.show(stored / "edited.wav")
    qtbot.waitUntil(lambda: results.own is not None and not review.pane.loading, timeout=120_000)
    assert set(results.own.sketches) == {"Aortic", "Mitral"} and results.banner.isVisible()
    assert results.side.notes.toPlainText() == "Kept note, à l'apex"
    assert ("S2", 1.52, 1.61) in [(sound.kind, sound.start, sound.end) for sound in review.pane.opened.sounds]
    assert review.pane.opened.notes == ((2.5, "Souffle à l'apex, 心尖部 <b>2/6</b>"),)
    assert library.close() and contents(stored) == before


def test_the_first_change_to_an_old_file_keeps_all_that_it_held(stored):
    for path, file in ((stored / EXAM, f"{EXAM}/exam.json"), (stored / "edited.wav", "edited.wav.edits.json")):
        old = json.loads((stored / file).read_bytes())
        assign(path, Subject("Simulated subject", "S-7", 1980))
        new = json.loads((stored / file).read_bytes())
        assert (new["format"], new["subject"]["birth_year"]) == (2, 1980)
        assert all(new[key] == old[key] for key in old.keys() - {"format", "version", "subject"})
    assert recording_results(stored / "edited.wav").sites[0].edited


def test_every_setting_is_kept(stored):
    old = json.loads((stored / "config" / "settings.json").read_bytes())
    assert old.items() - asdict(load_settings()).items() == {("format", 1)}


def test_the_classifier_classifies_and_the_results_folder_is_taken_up_again(stored):
    pytest.importorskip("sklearn")
    classified = CliRunner().invoke(app, ["classify", "edited.wav", "--model", "classifier.json"])
    assert classified.exit_code == 0 and "normal" in classified.stdout
    assert CliRunner().invoke(app, ["analyze", "edited.wav", "--out", "results", "--jobs", "1"]).exit_code == 0
    assert (
        (stored / "results" / "summary.csv").read_text("utf-8-sig").splitlines()[1].startswith("edited.wav,10.0,4000")
    )
