import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QMessageBox

from rtpcg.records.catalogue import removal
from rtpcg_gui.exam import Browser
from tests.records.bedside import IN_THE_AIR, heart, save_exam, save_recording

PATIENCE_MS = 60_000
LATER = "2025-09-01T10:00:00+00:00"


@pytest.fixture
def browser(qtbot, tmp_path):
    sounds = {"aortic": heart(seconds=6), "mitral": IN_THE_AIR}
    save_exam(tmp_path / "first", sounds, subject_name="<i>Test</i>", notes="<b>Supine</b>")
    save_exam(tmp_path / "second", sounds, start_time=LATER)
    save_recording(tmp_path / "a.wav", IN_THE_AIR, start_time=LATER)
    save_recording(tmp_path / "b.wav", IN_THE_AIR, simulated=True)
    browser = Browser(tmp_path, None)
    qtbot.addWidget(browser)
    browser.show()
    qtbot.waitUntil(lambda: browser.table.topLevelItemCount() == 4, timeout=PATIENCE_MS)
    return browser


@pytest.fixture
def select(qtbot, browser):
    def click(*names):
        for n, name in enumerate(names):
            (item,) = browser.table.findItems(name, Qt.MatchExactly, 4)
            keys = Qt.ControlModifier if n else Qt.NoModifier
            qtbot.mouseClick(browser.table.viewport(), Qt.LeftButton, keys, browser.table.visualItemRect(item).center())

    return click


def shown(browser):
    items = map(browser.table.topLevelItem, range(browser.table.topLevelItemCount()))
    return sorted(item.text(4) for item in items if not item.isHidden())


def test_typing_narrows_the_list_and_what_is_hidden_cannot_be_deleted(qtbot, browser, select):
    select("a.wav")
    qtbot.keyClicks(browser.search, "supine")
    assert shown(browser) == ["first"]
    assert not browser.delete.isEnabled()


def test_recordings_open_and_compare_in_the_order_of_time(qtbot, browser, select, tmp_path):
    select("a.wav")
    with qtbot.waitSignal(browser.open_requested) as opened:
        qtbot.mouseClick(browser.open_button, Qt.LeftButton)
    select("a.wav", "b.wav")
    with qtbot.waitSignal(browser.compare_requested) as compared:
        qtbot.mouseClick(browser.compare, Qt.LeftButton)
    assert (opened.args, compared.args) == ([tmp_path / "a.wav"], [tmp_path / "b.wav", tmp_path / "a.wav"])


def test_an_exam_shows_its_sites_and_notes_and_resumes(qtbot, browser, select, tmp_path):
    select("first")
    sites = browser.exam.sites
    qtbot.waitUntil(lambda: sites.topLevelItemCount() == 4, timeout=PATIENCE_MS)
    assert sites.topLevelItem(0).text(1).endswith("bpm")
    assert sites.topLevelItem(1).text(3) == "Not recorded"
    assert browser.exam.notes.toPlainText() == "<b>Supine</b>"
    assert browser.report.isEnabled()
    with qtbot.waitSignal(browser.open_requested) as opened:
        qtbot.mouseClick(browser.open_button, Qt.LeftButton)
    with qtbot.waitSignal(browser.resume_requested) as resumed:
        qtbot.mouseClick(browser.resume, Qt.LeftButton)
    assert opened.args + resumed.args == [tmp_path / "first" / "aortic_1.wav", tmp_path / "first"]


def test_two_exams_are_compared_at_the_chosen_site(qtbot, browser, select, tmp_path):
    select("second", "first")
    sites = browser.exam.sites
    qtbot.waitUntil(lambda: sites.topLevelItemCount() == 4, timeout=PATIENCE_MS)
    sites.setCurrentItem(sites.topLevelItem(3))
    with qtbot.waitSignal(browser.compare_requested) as compared:
        qtbot.mouseClick(browser.compare, Qt.LeftButton)
    assert compared.args == [tmp_path / "first" / "mitral_1.wav", tmp_path / "second" / "mitral_1.wav"]


@pytest.mark.parametrize("answer", [QMessageBox.Yes, QMessageBox.Cancel])
def test_deleting_asks_first(qtbot, browser, select, tmp_path, monkeypatch, answer):
    trashed = []
    monkeypatch.setattr(removal, "send2trash", trashed.append)
    select("first")
    qtbot.mouseClick(browser.delete, Qt.LeftButton)
    question = browser.findChild(QMessageBox)
    assert (question.textFormat(), "<i>Test</i>" in question.text()) == (Qt.PlainText, True)
    qtbot.mouseClick(question.button(answer), Qt.LeftButton)
    agreed = answer == QMessageBox.Yes
    assert trashed == [tmp_path / "first"] * agreed
    assert ("first" not in shown(browser)) == agreed


def test_what_is_being_recorded_cannot_be_deleted(qtbot, browser, select, tmp_path):
    browser.in_use = lambda: [None, tmp_path / "a.wav"]
    select("a.wav")
    qtbot.mouseClick(browser.delete, Qt.LeftButton)
    assert "in use" in browser.status.text()
    assert browser.findChild(QMessageBox) is None
