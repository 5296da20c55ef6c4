import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialogButtonBox, QMessageBox

from rtpcg.records.exam.store import Exam
from rtpcg.records.origin import origin_of
from rtpcg.records.subject import Subject
from rtpcg_gui.browser import Browser
from rtpcg_gui.browser import window as window_module
from rtpcg_gui.subjects.dialog import SubjectDialog
from rtpcg_gui.subjects.directory import Directory
from tests.records.bedside import IN_THE_AIR, save_exam, save_recording

PATIENCE_MS = 60_000
LATER = "2025-09-01T10:00:00+00:00"
ONE = Subject("<i>Test</i>", "S-1")


@pytest.fixture
def browser(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(Directory, "set_analysing", lambda *_: None)
    save_exam(tmp_path / "first", {"aortic": IN_THE_AIR}, subject=ONE, notes="<b>Supine</b>")
    save_exam(tmp_path / "second", {"aortic": IN_THE_AIR}, start_time=LATER, subject=Subject("", "s-1", 1980))
    save_recording(tmp_path / "a.wav", IN_THE_AIR, start_time=LATER)
    save_recording(tmp_path / "b.wav", IN_THE_AIR, simulated=True)
    browser = Browser(Directory(lambda: tmp_path))
    qtbot.addWidget(browser)
    browser.show()
    qtbot.waitUntil(lambda: len(shown(browser)) == 4, timeout=PATIENCE_MS)
    return browser


@pytest.fixture
def select(qtbot, browser):
    def click(*names):
        for n, name in enumerate(names):
            row = [entry.name for entry in browser.rows.entries].index(name)
            place = browser.table.visualRect(browser.rows.index(row, 0)).center()
            qtbot.mouseClick(browser.table.viewport(), Qt.LeftButton, Qt.ControlModifier if n else Qt.NoModifier, place)

    return click


def shown(browser):
    return sorted(entry.name for entry in browser.rows.entries)


def subjects(browser):
    return browser.subjects.model().stringList()


def save(dialog):
    dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.Save).click()


def test_typing_narrows_the_list_and_what_is_hidden_cannot_be_deleted(qtbot, browser, select):
    select("a.wav")
    qtbot.keyClicks(browser.search, "supine")
    assert shown(browser) == ["first"]
    assert not browser.delete.isEnabled()


def test_visits_with_one_id_are_one_subjects_and_a_new_exam_knows_all_their_details(qtbot, browser):
    assert subjects(browser) == ["All (4)", "No subject (2)", "<i>Test</i> · s-1 (2)"]
    qtbot.keyClick(browser.subjects, Qt.Key_End)
    assert shown(browser) == ["first", "second"]
    with qtbot.waitSignal(browser.exam_requested) as asked:
        browser.new_exam.click()
    assert asked.args == [Subject("<i>Test</i>", "s-1", 1980)]


def test_entries_open_resume_and_compare_in_the_order_of_time(qtbot, browser, select, tmp_path):
    select("a.wav")
    with qtbot.waitSignal(browser.open_requested) as opened:
        qtbot.mouseClick(browser.open_button, Qt.LeftButton)
    select("a.wav", "b.wav")
    with qtbot.waitSignal(browser.compare_requested) as compared:
        qtbot.mouseClick(browser.compare, Qt.LeftButton)
    assert (opened.args, compared.args) == ([tmp_path / "a.wav"], [tmp_path / "b.wav", tmp_path / "a.wav"])
    select("a.wav", "first")
    assert not browser.compare.isEnabled()
    select("first")
    with qtbot.waitSignal(browser.resume_requested) as resumed:
        qtbot.mouseClick(browser.resume, Qt.LeftButton)
    assert resumed.args == [tmp_path / "first"]


def test_a_recording_joins_a_subject_afterwards_but_not_under_anothers_id(qtbot, browser, select, tmp_path):
    select("a.wav")
    browser.assign.click()
    dialog = browser.findChild(SubjectDialog)
    dialog.form.show_subject(Subject("Somebody else", "S-1"))
    save(dialog)
    assert "on file as <i>Test</i>" in dialog.error.text() and not origin_of(tmp_path / "a.wav").subject
    dialog.form.name.clear()
    dialog.site.setCurrentText("Mitral")
    save(dialog)
    origin = origin_of(tmp_path / "a.wav")
    assert (origin.subject, origin.site.key) == (Subject("<i>Test</i>", "S-1", 1980), "mitral")
    qtbot.waitUntil(lambda: subjects(browser)[-1].endswith("(3)"))


@pytest.mark.parametrize("answer", [QMessageBox.Yes, QMessageBox.Cancel])
def test_renaming_asks_first_and_reaches_every_visit(qtbot, browser, tmp_path, answer):
    qtbot.keyClick(browser.subjects, Qt.Key_End)
    browser.rename.click()
    dialog = browser.findChild(SubjectDialog)
    dialog.form.name.setText("Renamed")
    save(dialog)
    dialog.findChild(QMessageBox).button(answer).click()
    names = [Exam.load(tmp_path / name).subject.name for name in ("first", "second")]
    assert names == (["Renamed"] * 2 if answer == QMessageBox.Yes else ["<i>Test</i>", ""])


@pytest.mark.parametrize("answer", [QMessageBox.Yes, QMessageBox.Cancel])
def test_deleting_asks_first(qtbot, browser, select, tmp_path, monkeypatch, answer):
    monkeypatch.setattr(window_module, "move_to_trash", lambda path: path.rename(tmp_path / ".trash"))
    select("first")
    qtbot.mouseClick(browser.delete, Qt.LeftButton)
    question = browser.findChild(QMessageBox)
    assert (question.textFormat(), "<i>Test</i>" in question.text()) == (Qt.PlainText, True)
    qtbot.mouseClick(question.button(answer), Qt.LeftButton)
    assert (tmp_path / ".trash").exists() == (answer == QMessageBox.Yes)
    qtbot.waitUntil(lambda: ("first" not in shown(browser)) == (answer == QMessageBox.Yes))


def test_what_is_being_recorded_cannot_be_deleted(qtbot, browser, select, tmp_path):
    browser.in_use = lambda: [None, tmp_path / "a.wav"]
    select("a.wav")
    qtbot.mouseClick(browser.delete, Qt.LeftButton)
    assert "in use" in browser.notice.text()
    assert browser.findChild(QMessageBox) is None
