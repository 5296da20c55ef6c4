import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialogButtonBox, QMessageBox

from rtpcg.files.settings import Settings
from rtpcg.records.exam.store import Exam
from rtpcg.records.origin import origin_of
from rtpcg.records.subject import Subject
from rtpcg_gui.library import Library
from rtpcg_gui.patients import page as page_module
from rtpcg_gui.patients.dialog import PatientDialog
from rtpcg_gui.patients.page import PatientsPage
from tests.records.examples import IN_THE_AIR, save_exam, save_recording

PATIENCE_MS = 60_000
LATER = "2025-09-01T10:00:00+00:00"
ONE = Subject("<i>Test</i>", "S-1")


@pytest.fixture
def page(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(Library, "set_analysing", lambda *_: None)
    save_exam(tmp_path / "first", {"aortic": IN_THE_AIR}, subject=ONE, notes="<b>Supine</b>")
    save_exam(tmp_path / "second", {"aortic": IN_THE_AIR}, start_time=LATER, subject=Subject("", "s-1", 1980))
    save_recording(tmp_path / "a.wav", IN_THE_AIR, start_time=LATER)
    save_recording(tmp_path / "b.wav", IN_THE_AIR, simulated=True)
    page = PatientsPage(Library(Settings(folder=str(tmp_path))))
    qtbot.addWidget(page)
    page.resize(950, 560)
    page.show()
    page.enter()
    qtbot.waitUntil(lambda: len(shown(page)) == 4, timeout=PATIENCE_MS)
    return page


@pytest.fixture
def select(qtbot, page):
    def click(*names):
        for n, name in enumerate(names):
            row = [entry.name for entry in page.rows.entries].index(name)
            place = page.table.visualRect(page.rows.index(row, 0)).center()
            qtbot.mouseClick(page.table.viewport(), Qt.LeftButton, Qt.ControlModifier if n else Qt.NoModifier, place)

    return click


def shown(page):
    return sorted(entry.name for entry in page.rows.entries)


def subjects(page):
    return page.subjects.model().stringList()


def save(dialog):
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.Save).click()


def test_typing_narrows_the_list_and_what_is_hidden_cannot_be_deleted(qtbot, page, select):
    select("a.wav")
    qtbot.keyClicks(page.search, "supine")
    assert shown(page) == ["first"]
    assert not page.delete.isEnabled()


def test_visits_with_one_id_are_one_subjects_and_a_new_exam_knows_all_their_details(qtbot, page):
    assert subjects(page) == ["All visits (4)", "No patient (2)", "<i>Test</i> · s-1 (2)"]
    qtbot.keyClick(page.subjects, Qt.Key_End)
    assert shown(page) == ["first", "second"]
    with qtbot.waitSignal(page.exam_requested) as asked:
        page.new_exam.click()
    assert asked.args == [Subject("<i>Test</i>", "s-1", 1980)]


def test_entries_open_resume_and_compare_in_the_order_of_time(qtbot, page, select, tmp_path):
    select("a.wav")
    with qtbot.waitSignal(page.open_requested) as opened:
        qtbot.mouseClick(page.open, Qt.LeftButton)
    select("a.wav", "b.wav")
    with qtbot.waitSignal(page.compare_requested) as compared:
        qtbot.mouseClick(page.compare, Qt.LeftButton)
    assert (opened.args, compared.args) == ([tmp_path / "a.wav"], [[tmp_path / "b.wav", tmp_path / "a.wav"], ""])
    select("a.wav", "first")
    assert not page.compare.isEnabled()
    select("first")
    with qtbot.waitSignal(page.resume_requested) as resumed:
        qtbot.mouseClick(page.resume, Qt.LeftButton)
    assert resumed.args == [tmp_path / "first", []]


def test_a_recording_joins_a_subject_afterwards_but_not_under_anothers_id(qtbot, page, select, tmp_path):
    select("a.wav")
    page.assign.click()
    dialog = page.findChild(PatientDialog)
    dialog.form.show_subject(Subject("Somebody else", "S-1"))
    save(dialog)
    assert "on file as <i>Test</i>" in dialog.error.text() and not origin_of(tmp_path / "a.wav").subject
    dialog.form.name.clear()
    dialog.site.setCurrentText("Mitral")
    save(dialog)
    origin = origin_of(tmp_path / "a.wav")
    assert (origin.subject, origin.site.key) == (Subject("<i>Test</i>", "S-1", 1980), "mitral")
    qtbot.waitUntil(lambda: subjects(page)[-1].endswith("(3)"))


@pytest.mark.parametrize("answer", [QMessageBox.Yes, QMessageBox.Cancel])
def test_renaming_asks_first_and_reaches_every_visit(qtbot, page, tmp_path, answer):
    qtbot.keyClick(page.subjects, Qt.Key_End)
    page.rename.click()
    dialog = page.findChild(PatientDialog)
    dialog.form.name.setText("Renamed")
    save(dialog)
    dialog.findChild(QMessageBox).button(answer).click()
    names = [Exam.load(tmp_path / name).subject.name for name in ("first", "second")]
    assert names == (["Renamed"] * 2 if answer == QMessageBox.Yes else ["<i>Test</i>", ""])


@pytest.mark.parametrize("answer", [QMessageBox.Yes, QMessageBox.Cancel])
def test_deleting_asks_first(qtbot, page, select, tmp_path, monkeypatch, answer):
    monkeypatch.setattr(page_module, "move_to_trash", lambda path: path.rename(tmp_path / ".trash"))
    select("first")
    qtbot.mouseClick(page.delete, Qt.LeftButton)
    question = page.findChild(QMessageBox)
    assert (question.textFormat(), "<i>Test</i>" in question.text()) == (Qt.PlainText, True)
    qtbot.mouseClick(question.button(answer), Qt.LeftButton)
    assert (tmp_path / ".trash").exists() == (answer == QMessageBox.Yes)
    qtbot.waitUntil(lambda: ("first" not in shown(page)) == (answer == QMessageBox.Yes))


def test_what_is_being_recorded_cannot_be_deleted(qtbot, page, select, tmp_path):
    page._library.in_use = lambda: [None, tmp_path / "a.wav"]
    select("a.wav")
    qtbot.mouseClick(page.delete, Qt.LeftButton)
    assert "in use" in page.notice.text()
    assert page.findChild(QMessageBox) is None
