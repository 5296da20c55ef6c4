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
from PyQt5.QtWidgets import QApplication, QLabel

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
from rtpcg.results import Mark
from rtpcg_gui.window import Window
from tests.gui import clinic as fixtures
from tests.gui.clinic import words_of
from tests.records.examples import IN_THE_AIR, RATE, heart, pdf_pages, save_exam, save_recording

audio, clinic = fixtures.audio, fixtures.clinic
needs_pdftotext = pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
A, B = Subject("First Test", "S-1"), Subject("Second Test", "S-2")


def choose(clinic, subject):
    clinic.click(clinic.live.patient_bar.edit)
    clinic.name(subject)
    clinic.turn_to(clinic.window)


def listen(clinic, sound, steps):
    """Returns what the stethoscope gave."""
    clinic.engine.source.place(sound)
    for _ in range(steps):
        clinic.engine.step()
    clinic.live.session.poll()
    return np.concatenate(clinic.engine.source.given[-steps:])[:, 0]


@pytest.fixture
def other_program(clinic):
    window = Window(clinic.window.settings)
    yield window
    window.close()


@pytest.mark.parametrize("first", [A, None])
@pytest.mark.parametrize("in_an_exam", [False, True])
def test_keep_30_s_holds_nothing_from_before_the_subject_was_chosen(clinic, first, in_an_exam):
    if first:
        choose(clinic, first)
    listen(clinic, heart("murmur"), 6)
    if in_an_exam:
        clinic.window.patients.exam_requested.emit(B)
    else:
        choose(clinic, B)
    own = listen(clinic, heart(), 4)
    clinic.commands.keep.trigger()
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
    assert origin_of(path).subject == A and "patient changed" in clinic.window.notice.text()
    assert soundfile.read(path)[0] == pytest.approx(own, abs=1e-4)


@needs_pdftotext
def test_a_replay_cannot_pass_as_a_subjects_own_sound(clinic, tmp_path):
    window = clinic.window
    choose(clinic, A)
    engine = Engine(FileSource(save_recording(tmp_path / "teaching.wav", heart("murmur", seconds=12)), speed=0))
    engine.start = lambda: None
    clinic.live.session.run(engine)
    clinic.type("e")
    assert clinic.live.exam.guide is None and "this is a replay" in window.notice.text()
    for _ in range(100):
        engine.step()
    clinic.commands.keep.trigger()
    (path,) = clinic.folder.glob("*.wav")
    assert not origin_of(path).subject
    window.notice.buttons["Patient…"].click()
    clinic.name(A)
    write_report(path, tmp_path / "a.pdf")
    assert all(words in pdf_pages(tmp_path / "a.pdf")[0] for words in (A.name, "REPLAYED"))


@needs_pdftotext
def test_an_exam_that_an_earlier_release_took_from_a_replay_says_so(clinic, tmp_path):
    take = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, subject=A).folder / "aortic_1.wav"
    replace(read_sidecar(take), device="teaching.wav").save(take)
    results = clinic.visit(take.parent)
    assert results.banner.isVisible() and results.banner.text().startswith("REPLAYED")
    assert "REPLAYED" in clinic.export(results, tmp_path / "a.pdf")


def test_two_views_of_an_exam_keep_each_others_conclusion_and_notes(clinic, other_program):
    folder = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, notes="At rest").folder
    one, two = clinic.visit(folder), clinic.visit(folder, other_program)
    for view, words in ((one, "Refer"), (two, "Review in a year")):
        clinic.qtbot.keyClicks(view.note.form.words, words)
        clinic.qtbot.keyClicks(view.note.notes, f" {words[:3]}.")
    one.note.form.rows["murmur"].present.click()
    two.note.form.rows["extra_sound"].absent.click()
    assert "another window" in two.notice.text()
    assert one.may_close() and two.may_close()
    exam, words = Exam.load(folder), "Refer\nReview in a year"
    assert exam.conclusion == Conclusion(words=words).marked("murmur", True).marked("extra_sound", False)
    assert exam.notes == "At rest Ref.\nRev."


def test_an_opinion_is_changed_only_by_one_who_has_seen_it(clinic, other_program):
    folder = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}).folder
    one, two = clinic.visit(folder), clinic.visit(folder, other_program)
    one.note.form.rows["murmur"].present.click()
    (row := two.note.form.rows["murmur"]).absent.click()
    assert Exam.load(folder).conclusion.on("murmur").heard and row.present.isChecked()
    row.absent.click()
    assert not Exam.load(folder).conclusion.on("murmur").heard


def test_a_subject_that_was_changed_elsewhere_is_not_overwritten(clinic):
    results = clinic.visit(save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}).folder)
    results.patient.trigger()
    assign(results.exam.folder, A)
    assert "changed elsewhere" in clinic.name(B).error.text()
    assert Exam.load(results.exam.folder).subject == A


_WRITES_NOTES = """
import sys
from pathlib import Path
from rtpcg.records.review.editor import Editor
from rtpcg.records.review.edits import Note
editor = Editor(Path(sys.argv[1]))
print(flush=True)
for n in range(60):
    editor.change(lambda edits: edits.with_notes([Note(n / 100, "theirs")]))
sys.exit(editor.unsaved)
"""


def test_two_programs_that_edit_one_recording_lose_nothing(clinic, other_program):
    path = save_recording(clinic.folder / "a.wav", IN_THE_AIR)
    one, two = (window.open(path).pane for window in (clinic.window, other_program))
    with subprocess.Popen([sys.executable, "-c", _WRITES_NOTES, path], stdout=subprocess.PIPE) as child:
        child.stdout.readline()
        for n in range(60):
            one.opened.change(lambda edits, n=n: edits.with_notes([Note(n / 100, "ours")]))
    assert child.returncode == 0 and len(read_edits(path).notes) == 120
    clinic.until(lambda: not (one.loading or two.loading))
    one.sidebar.conclusion.rows["murmur"].present.click()
    two.sidebar.conclusion.rows["extra_sound"].present.click()
    assert [opinion.sign for opinion in read_edits(path).conclusion_on(0).opinions] == ["extra_sound", "murmur"]
    mark = one.opened.place("S1", 1.0, 1.1)
    two.opened.swap_kinds()
    two.draw()
    assert read_edits(path).marks == (mark,) and "another window" in two.warning.text()


@needs_pdftotext
def test_the_clinicians_words_come_first_and_an_overruled_finding_is_not_drawn(clinic, tmp_path, monkeypatch):
    def with_findings(*arguments, real=results_module._site_result):
        site, murmur = real(*arguments), Murmur("present", 0.52, "systolic", "holo", level_db=-30.0, grade=1)
        marks = [Mark(second + 0.5, second + 0.6, "S4") for second in range(12)]
        found = {"murmur": murmur, "extra_sounds": ["S4"], "rhythm": "regular", "marks": marks}
        return replace(site, result=replace(site.result, **found))

    monkeypatch.setattr(results_module, "_site_result", with_findings)
    page = clinic.visit(save_exam(clinic.folder / "exam", {"mitral": heart(seconds=12)}).folder)
    summary, rows, strip = (
        page.recordings.summaries[0],
        page.note.form.rows,
        [*page.recordings.cards[0].values()][3].strip,
    )
    assert words_of(summary.automatic).startswith("Holosystolic murmur heard: mitral") and strip.site.result.marks
    clinic.click(rows["extra_sound"].absent)
    clinic.click(rows["murmur"].absent)
    assert not strip.site.result.marks and summary.diagrams[False].spots[3].state == "clear"
    clinic.click(rows["murmur"].present)
    clinic.qtbot.keyClicks(rows["murmur"].choices["grade"], "3")
    pdf, html = (clinic.export(page, tmp_path / name) for name in ("a.pdf", "a.html"))
    assert re.findall('class="headline"[^>]*>([^<]*)', html) == [own := "Murmur heard: grade 3/6"]
    page.exporter.copy.trigger()
    for text in (QApplication.clipboard().text(), pdf, re.sub('base64,[^"]*', "", html)):
        assert text.index(own) < text.index("Holosystolic murmur heard") < text.index("otherwise on: extra sound")
        assert text.count("Holosystolic") == text.count("S4") == 1
        assert not re.search("% likely|confirms|overrules|grade 1", text, re.IGNORECASE)


@needs_pdftotext
def test_gaps_are_reported_drawn_and_played_at_their_length(clinic, tmp_path):
    whole, at, lost = heart(seconds=12), 3 * RATE, RATE // 4
    folder = save_exam(clinic.folder / "exam", {"mitral": np.delete(whole, slice(at, at + lost))[: 5 * RATE]}).folder
    replace(read_sidecar(take := folder / "mitral_1.wav"), gaps=[Gap(at, lost, "overflow")]).save(take)
    results = clinic.visit(folder)
    pdf, html = (clinic.export(results, tmp_path / name) for name in ("a.pdf", "a.html"))
    for text in (words_of(results.recordings.summaries[0].automatic), pdf, html):
        assert "Sound was lost (mitral at 3.0 s)" in text
    assert "sound lost" in pdf and ">sound lost<" in html
    played, rate = soundfile.read(io.BytesIO(base64.b64decode(re.search('wav;base64,([^"]*)', html)[1])))
    after = slice(at + lost, 5 * RATE + lost)
    assert len(played) == 5.25 * rate and np.corrcoef(played[:: rate // RATE][after], whole[after])[0, 1] > 0.9


def test_export_writes_a_fhir_bundle(clinic, tmp_path):
    results = clinic.visit(save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, subject=A).folder)
    bundle = json.loads(clinic.export(results, tmp_path / "a.json"))
    assert bundle["entry"][0]["resource"]["name"] == [{"text": A.name}]


def test_clear_leaves_no_name_on_the_screen(clinic):
    window = clinic.window
    choose(clinic, A)
    listen(clinic, heart(), 2)
    clinic.commands.keep.trigger()
    assert A.name in window.notice.text()
    window.notice.inform("News, which covers the offer")
    clinic.click(clinic.live.patient_bar.clear)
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


def test_the_patients_page_clears_what_killed_saves_left_and_spares_a_locked_index(clinic, monkeypatch):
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
        clinic.window.go_to(clinic.window.patients)
        clinic.until(lambda: len(clinic.window.patients.rows.entries) == 1)
    with closing(sqlite3.connect(stored)) as other:
        assert other.execute("SELECT * FROM theirs").fetchall() == []
    clinic.window.settings.folder = str(clinic.folder)
    clinic.window.library.refresh()
    clinic.until(lambda: not clinic.window.library.reading)
    assert list(clinic.folder.rglob("*.partial")) == [under_way]


def test_a_patient_who_is_corrected_after_a_false_start_gets_the_exam(clinic):
    clinic.type("e", A.name, Qt.Key_Return, Qt.Key_Space, Qt.Key_Space, "n")
    clinic.live.exam.start.form.choose(B)
    clinic.type(Qt.Key_Space)
    assert Exam.load(clinic.live.exam.exam_path).subject == B == clinic.live.exam.subject
