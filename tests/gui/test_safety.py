"""Through the real window: sound stays with its subject, nothing is overwritten unseen, and reports do not mislead."""

import base64
import io
import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialogButtonBox, QFileDialog, QLabel

from rtpcg.files.sidecar import Gap, read_sidecar
from rtpcg.heart.findings.results import Murmur
from rtpcg.live.engine import Engine
from rtpcg.live.sources.replay import FileSource
from rtpcg.records import results as results_module
from rtpcg.records.catalogue import index
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.exam.store import Exam
from rtpcg.records.origin import assign, origin_of
from rtpcg.records.review.edits import Note, read_edits
from rtpcg.records.subject import Subject
from rtpcg.report.writing import write_report
from rtpcg_gui.library import Library
from rtpcg_gui.subjects.dialog import SubjectDialog
from tests.gui import clinic as fixtures
from tests.records.bedside import IN_THE_AIR, RATE, heart, pdf_pages, save_exam, save_recording

audio, clinic = fixtures.audio, fixtures.clinic
needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
A, B = Subject("First Test", "S-1"), Subject("Second Test", "S-2")


def answer(window, subject):
    (dialog,) = [each for each in window.findChildren(SubjectDialog) if each.isVisible()]
    dialog.form.show_subject(subject)
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.Save).click()
    return dialog


def choose(clinic, subject):
    clinic.click(clinic.window.subject_bar.edit)
    answer(clinic.window, subject)
    clinic.turn_to(clinic.window)


def listen(clinic, sound, steps):
    """Returns what the stethoscope gave."""
    clinic.engine.source.place(sound)
    for _ in range(steps):
        clinic.engine.step()
    clinic.window.session.poll()
    return np.concatenate(clinic.engine.source.given[-steps:])[:, 0]


def results_of(clinic, folder, library=None):
    window = (library or clinic.window.library).open(folder)
    clinic.until(lambda: window.own is not None)
    return window


def exported(clinic, results, out, monkeypatch):
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(out), ""))
    with clinic.qtbot.waitSignal(results.report.written, timeout=120_000):
        results.report.named.trigger()
    return " ".join(" ".join(pdf_pages(out)).split()) if out.suffix == ".pdf" else out.read_text("utf-8")


@pytest.fixture
def other_program(clinic):
    library = Library(None, clinic.window.settings)
    yield library
    library.close()


@pytest.mark.parametrize("first", [A, None])
@pytest.mark.parametrize("in_an_exam", [False, True])
def test_keep_30_s_holds_nothing_from_before_the_subject_was_chosen(clinic, first, in_an_exam):
    if first:
        choose(clinic, first)
    listen(clinic, heart("murmur"), 6)
    if in_an_exam:
        clinic.window.library.exam_requested.emit(B)
    else:
        choose(clinic, B)
    own = listen(clinic, heart(), 4)
    clinic.window.menus.keep.trigger()
    (path,) = clinic.folder.glob("*.wav")
    assert origin_of(path).subject == B
    assert soundfile.read(path)[0] == pytest.approx(own, abs=1e-4)


def test_a_recording_under_way_stays_with_its_subject(clinic):
    choose(clinic, A)
    clinic.type("r")
    own = listen(clinic, heart("murmur"), 4)
    choose(clinic, B)
    listen(clinic, heart(), 2)
    (path,) = clinic.folder.glob("*.wav")
    assert origin_of(path).subject == A and "subject changed" in clinic.window.notice.text()
    assert soundfile.read(path)[0] == pytest.approx(own, abs=1e-4)


@needs_pdftotext
def test_a_replay_cannot_pass_as_a_subjects_own_sound(clinic, tmp_path):
    window = clinic.window
    choose(clinic, A)
    engine = Engine(FileSource(save_recording(tmp_path / "teaching.wav", heart("murmur", seconds=12)), speed=0))
    engine.start = lambda: None
    window.session.run(engine)
    clinic.type("e")
    assert window.exam.guide is None and "this is a replay" in window.notice.text()
    for _ in range(100):
        engine.step()
    window.menus.keep.trigger()
    (path,) = clinic.folder.glob("*.wav")
    assert not origin_of(path).subject
    window.notice.buttons["Name…"].click()
    answer(window, A)
    write_report(path, tmp_path / "a.pdf")
    assert all(words in pdf_pages(tmp_path / "a.pdf")[0] for words in (A.name, "REPLAYED"))


@needs_pdftotext
def test_an_exam_that_an_earlier_release_took_from_a_replay_says_so(clinic, tmp_path, monkeypatch):
    take = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, subject=A).folder / "aortic_1.wav"
    replace(read_sidecar(take), device="teaching.wav").save(take)
    results = results_of(clinic, take.parent)
    assert results.banner.isVisible() and results.banner.text().startswith("REPLAYED")
    assert "REPLAYED" in exported(clinic, results, tmp_path / "a.pdf", monkeypatch)


def test_two_views_of_an_exam_keep_each_others_conclusion_and_notes(clinic, other_program):
    folder = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, notes="At rest").folder
    one, two = results_of(clinic, folder), results_of(clinic, folder, other_program)
    for view, words in ((one, "Refer"), (two, "Review in a year")):
        clinic.qtbot.keyClicks(view.side.conclusion.words, words)
        clinic.qtbot.keyClicks(view.side.notes, f" {words[:3]}.")
    one.side.conclusion.rows["murmur"].confirm.click()
    two.side.conclusion.rows["extra_sound"].overrule.click()
    assert "another window" in two.notice.text()
    assert one.close() and two.close()
    exam = Exam.load(folder)
    assert exam.conclusion == Conclusion(words="Refer / Review in a year").judged("murmur", True).judged(
        "extra_sound", False
    )
    assert exam.notes == "At rest Ref.\nRev."


def test_an_opinion_is_changed_only_by_one_who_has_seen_it(clinic, other_program):
    folder = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}).folder
    one, two = results_of(clinic, folder), results_of(clinic, folder, other_program)
    one.side.conclusion.rows["murmur"].confirm.click()
    (row := two.side.conclusion.rows["murmur"]).overrule.click()
    assert Exam.load(folder).conclusion.on("murmur").heard and row.confirm.isChecked()
    row.overrule.click()
    assert not Exam.load(folder).conclusion.on("murmur").heard


def test_a_subject_that_was_changed_elsewhere_is_not_overwritten(clinic):
    results = results_of(clinic, save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}).folder)
    clinic.click(results.subject)
    assign(results.exam.folder, A)
    assert "changed elsewhere" in answer(results, B).error.text()
    assert Exam.load(results.exam.folder).subject == A


_WRITES_NOTES = """
import sys
from pathlib import Path
from rtpcg.records.review.editor import Editor
from rtpcg.records.review.edits import Note
editor = Editor(Path(sys.argv[1]))
print(flush=True)
for n in range(60):
    editor.change(lambda edits: edits.with_note(Note(n / 100, "theirs")))
sys.exit(editor.unsaved)
"""


def test_two_programs_that_edit_one_recording_lose_nothing(clinic, other_program):
    path = save_recording(clinic.folder / "a.wav", IN_THE_AIR)
    one, two = (library.open(path).pane for library in (clinic.window.library, other_program))
    with subprocess.Popen([sys.executable, "-c", _WRITES_NOTES, path], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        for n in range(60):
            one.opened.change(lambda edits, n=n: edits.with_note(Note(n / 100, "ours")))
    assert child.returncode == 0 and len(read_edits(path).notes) == 120
    clinic.until(lambda: not (one.loading or two.loading))
    one.sidebar.conclusion.rows["murmur"].confirm.click()
    two.sidebar.conclusion.rows["extra_sound"].confirm.click()
    assert [opinion.sign for opinion in read_edits(path).conclusion_on(0).opinions] == ["extra_sound", "murmur"]
    mark = one.opened.place("S1", 1.0, 1.1)
    two.opened.swap_kinds()
    two.draw()
    assert read_edits(path).marks == (mark,) and "another window" in two.warning.text()


@needs_pdftotext
def test_the_listeners_words_head_the_screen_and_both_reports(clinic, tmp_path, monkeypatch):
    def with_findings(*arguments, real=results_module._site):
        site, murmur = real(*arguments), Murmur("present", 0.52, "systolic", "holo", level_db=-30.0, grade=1)
        return replace(site, result=replace(site.result, murmur=murmur, extra_sounds=["S4"], rhythm="regular"))

    monkeypatch.setattr(results_module, "_site", with_findings)
    results = results_of(clinic, save_exam(clinic.folder / "exam", {"mitral": heart(seconds=12)}).folder)
    verdict, rows = results.visits.verdicts[0], results.side.conclusion.rows
    assert verdict.headline.text() == "Holosystolic murmur heard: mitral"
    clinic.qtbot.keyClick(rows["murmur"].grade, Qt.Key_3)
    clinic.click(rows["extra_sound"].overrule)
    assert verdict.headline.text() == (own := "Murmur heard, grade 3/6; No extra sounds heard")
    pdf, html = (exported(clinic, results, tmp_path / name, monkeypatch) for name in ("a.pdf", "a.html"))
    assert re.findall('class="headline">([^<]*)', html) == [own]
    for text in (f"{verdict.headline.text()} {verdict.rest.text()}", pdf, html):
        assert text.index(own) < text.index("Holosystolic murmur heard") < text.index("otherwise on: extra sound.")
        assert not re.search("% likely|confirms|overrules", text)


@needs_pdftotext
def test_gaps_are_told_drawn_and_played_at_their_length(clinic, tmp_path, monkeypatch):
    whole, at, lost = heart(seconds=12), 3 * RATE, RATE // 4
    folder = save_exam(clinic.folder / "exam", {"mitral": np.delete(whole, slice(at, at + lost))[: 5 * RATE]}).folder
    replace(read_sidecar(take := folder / "mitral_1.wav"), gaps=[Gap(at, lost, "overflow")]).save(take)
    results = results_of(clinic, folder)
    pdf, html = (exported(clinic, results, tmp_path / name, monkeypatch) for name in ("a.pdf", "a.html"))
    for text in (results.visits.verdicts[0].gaps.text(), pdf, html):
        assert "Sound was lost (mitral at 3.0 s)" in text
    assert "sound lost" in pdf and ">sound lost<" in html
    played, rate = soundfile.read(io.BytesIO(base64.b64decode(re.search('wav;base64,([^"]*)', html)[1])))
    after = slice(at + lost, 5 * RATE + lost)
    assert len(played) == 5.25 * rate and np.corrcoef(played[:: rate // RATE][after], whole[after])[0, 1] > 0.9


def test_the_report_button_writes_a_fhir_bundle(clinic, tmp_path, monkeypatch):
    results = results_of(clinic, save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, subject=A).folder)
    bundle = json.loads(exported(clinic, results, tmp_path / "a.json", monkeypatch))
    assert bundle["entry"][0]["resource"]["name"] == [{"text": A.name}]


def test_clear_leaves_no_name_on_the_screen(clinic):
    window = clinic.window
    choose(clinic, A)
    listen(clinic, heart(), 2)
    window.menus.keep.trigger()
    assert A.name in window.notice.text()
    window.notice.tell("News, which covers the offer")
    clinic.click(window.subject_bar.clear)
    window.notice._timer.timeout.emit()  # the news fades
    assert not [label.text() for label in window.findChildren(QLabel) if label.isVisible() and A.name in label.text()]


_DIES_SAVING = """
import os, sys
from pathlib import Path
from rtpcg.records.origin import assign
from rtpcg.records.subject import Subject
os.fsync = lambda _: os._exit(1)
assign(Path(sys.argv[1]), Subject("First Test"))
"""


def test_the_browser_clears_what_killed_saves_left_and_spares_a_locked_index(clinic, monkeypatch):
    folder = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}).folder
    subprocess.run([sys.executable, "-c", _DIES_SAVING, folder], check=False)
    assert [A.name in path.read_text() for path in folder.glob(".*.partial")] == [True]
    old, under_way = (clinic.folder / f".{digit * 16}.partial" for digit in "01")
    for path in (old, under_way):
        path.write_text(A.name)
    os.utime(old, (0, 0))
    index.Catalogue(folder).refresh()
    monkeypatch.setattr(index, "_BUSY_S", 0)
    clinic.window.settings.folder = str(folder)
    with closing(sqlite3.connect(stored := folder / index.INDEX_NAME)) as other:
        other.execute("CREATE TABLE theirs (x)")
        other.execute("BEGIN EXCLUSIVE")
        clinic.window.menus.browse.trigger()
        clinic.until(lambda: len(clinic.window.library.browser.rows.entries) == 1)
    with closing(sqlite3.connect(stored)) as other:
        assert other.execute("SELECT * FROM theirs").fetchall() == []
    clinic.window.settings.folder = str(clinic.folder)
    clinic.window.library.directory.refresh()
    clinic.until(lambda: not clinic.window.library.directory.reading)
    assert list(clinic.folder.rglob("*.partial")) == [under_way]
