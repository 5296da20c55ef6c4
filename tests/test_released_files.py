"""What users stored with the first release opens whole. The files were written by that release itself."""

import json
import os
import shutil
import threading
from dataclasses import asdict, replace
from pathlib import Path

import pytest
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.files.settings import load_settings
from rtpcg.records.catalogue.index import Catalogue
from rtpcg.records.catalogue.visits import people
from rtpcg.records.exam.store import Exam
from rtpcg.records.origin import assign
from rtpcg.records.results import recording_results
from rtpcg.records.review.edits import read_edits
from rtpcg.records.subject import Subject
from rtpcg_gui.window import Window

EXAM = "2026-12-21_09-30-00_heart-exam"


def released():
    return Path(os.environ.get("RTPCG_RELEASED", Path(__file__).resolve().parents[2] / "shared/released/stored"))


@pytest.fixture
def stored(tmp_path, monkeypatch):
    if not (source := released()).is_dir():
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
    qtbot.addWidget(window := Window(load_settings()))
    visit, review = window.load(stored / EXAM), window.load(stored / "edited.wav")
    qtbot.waitUntil(lambda: visit.own is not None and not review.pane.loading, timeout=120_000)
    assert set(visit.own.thumbnails) == {"Aortic", "Mitral"} and visit.banner.text().startswith("SIMULATED")
    assert visit.note.notes.toPlainText() == "Kept note, à l'apex"
    assert ("S2", 1.52, 1.61) in [(sound.kind, sound.start, sound.end) for sound in review.pane.opened.sounds]
    assert review.pane.opened.notes == ((2.5, "Souffle à l'apex, 心尖部 <b>2/6</b>"),)
    assert window.go_to(window.patients) and contents(stored) == before


def test_the_second_releases_conclusions_open_whole(stored, qtbot):
    folder = shutil.copytree(released().with_name("stored-2"), stored / "2", copy_function=shutil.copyfile)
    qtbot.addWidget(window := Window(load_settings()))
    before, page = contents(folder), window.load(next(folder.glob("*heart-exam")))
    form = page.note.form
    assert form.rows["murmur"].present.isChecked() and form.rows["extra_sound"].present.isChecked()
    assert form.rows["murmur"].choices["grade"].currentData() == 3 and form.rows["irregular"].not_assessed.isChecked()
    assert (form.words.toPlainText(), page.note.notes.toPlainText()) == ("Kept words of the listener", "Kept note")
    assert [site.key for site in page.exam.skipped] == ["tricuspid", "mitral"]
    assert window.load(next(folder.glob("*lung-exam"))).exam.organs == ["lung"]
    assert window.load(folder / "marked.wav").pane.opened.editor.edits.conclusions
    assert window.go_to(window.patients) and contents(folder) == before


def test_the_first_change_to_an_old_file_keeps_all_that_it_held(stored):
    for path, read in ((stored / EXAM, Exam.load), (stored / "edited.wav", read_edits)):
        old = read(path)
        assign(path, subject := Subject("Simulated subject", "S-7", 1980))
        assert read(path) == replace(old, subject=subject)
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
