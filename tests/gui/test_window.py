"""The pages of the one window, the way between them, and the first start."""

import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from PyQt5.QtCore import QMimeData, QPoint, Qt, QUrl
from PyQt5.QtGui import QColor, QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QFileDialog

from rtpcg.files.settings import load_settings
from rtpcg.records.subject import Subject
from rtpcg_gui.widgets.controls import Button
from tests.gui import clinic as fixtures
from tests.records.examples import IN_THE_AIR, RATE, save_exam, save_recording

audio, clinic = fixtures.audio, fixtures.clinic


def every_page(clinic):
    window = clinic.window
    for page in (window.live, window.patients, window.learn):
        window.go_to(page)
        yield page
    yield clinic.visit(save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, simulated=True).folder)
    yield window.open(clinic.folder / "exam" / "aortic_1.wav")


def test_every_page_fits_a_small_screen_has_one_main_action_named_buttons_and_no_key_twice(clinic):
    for page in every_page(clinic):
        QApplication.processEvents()
        buttons = [button for button in page.findChildren(Button) if button.isVisible()]
        assert [button.property("role") for button in buttons].count("primary") == 1
        assert all(button.text() or button.accessibleName() for button in buttons)
        assert (clinic.window.width(), clinic.window.height()) == (1016, 564)
        actions = (action for action in (*clinic.window.actions(), *page.actions()) if action.isVisible())
        keys = Counter(key.toString() for action in actions for key in action.shortcuts())
        assert keys and [key for key in keys if keys[key] > 1] == []  # Qt would obey neither
    assert [each for each in QApplication.topLevelWidgets() if each.isVisible()] == [clinic.window]


def test_the_first_trace_does_not_wait_for_the_slowest_imports():
    script = "import sys, rtpcg_gui.app; sys.exit(bool({'scipy.signal', 'fpdf', 'matplotlib'} & sys.modules.keys()))"
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0


def test_a_file_dropped_on_any_page_opens_and_back_returns(clinic):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path := save_recording(clinic.folder / "a.wav", IN_THE_AIR[:4000])))])
    for page in every_page(clinic):
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPoint(600, 250), Qt.CopyAction | Qt.MoveAction, data, Qt.LeftButton, Qt.NoModifier)
            QApplication.sendEvent(clinic.window.windowHandle(), event)
        assert event.dropAction() == Qt.CopyAction
        clinic.until(lambda page=page: clinic.window.page is not page)
        assert clinic.window.page.shows(path)
        clinic.window.back()
        assert clinic.window.page is page and page.isVisible()


def test_open_shows_one_page_for_a_file_which_can_then_be_replayed(clinic, monkeypatch):
    window, path = clinic.window, save_recording(clinic.folder / "a.wav", IN_THE_AIR)
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))
    for _ in range(2):
        clinic.type("o", modifier=Qt.ControlModifier)
    assert len(window.opened) == 1
    clinic.type("r", modifier=Qt.ControlModifier)
    assert window.page is window.live and window.live.session.engine.source.path == path
    (path := clinic.folder / "notes.wav").write_text("not a recording")
    window.open_action.trigger()
    assert "notes.wav" in window.notice.text() and list(window.notice.buttons) == ["Open as…"]


def test_a_recording_goes_on_behind_another_page_whose_keys_do_not_reach_it(clinic):
    window = clinic.window
    clinic.type("r")
    clinic.type("2", modifier=Qt.ControlModifier)
    window.patients.table.setFocus()
    clinic.type("r")
    clinic.engine.step()
    assert clinic.engine.recorder.seconds and window._tabs[window.live].iconText() == "REC"
    window.live.session.problem.emit("The disk is full.")
    assert window.patients.notice.text() == "The disk is full."


def test_a_patient_who_is_renamed_is_so_over_the_trace_too(clinic):
    save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, subject=Subject("Test", "S-1"))
    clinic.type("n")
    clinic.name(Subject("Test", "S-1"))
    clinic.window.go_to(patients := clinic.window.patients)
    clinic.until(lambda: bool(patients.rows.entries))
    clinic.qtbot.keyClick(patients.subjects, Qt.Key_End)
    clinic.click(patients.rename)
    clinic.name(Subject("Test", "S-1", 1980))
    assert clinic.live.patient_bar.subject.birth_year == 1980


@pytest.mark.parametrize("dark", [False, True])
def test_a_drop_down_list_can_be_read(clinic, dark):
    def luminance(colour):
        return sum(share * part**2.2 for share, part in zip((0.2126, 0.7152, 0.0722), colour.getRgbF(), strict=False))

    clinic.window.set_dark(dark)
    (box := clinic.live.listen_bar.modes).showPopup()
    picture = box.view().viewport().grab().toImage()
    for row in range(2):  # one of them is the chosen one
        area = box.view().visualRect(box.model().index(box.currentIndex() - row, 0)).adjusted(2, 2, -4, -2)
        xs, ys = range(area.left(), area.right()), range(area.top(), area.bottom())
        levels = [luminance(QColor(picture.pixel(x, y))) for x in xs for y in ys]
        assert (max(levels) + 0.05) / (min(levels) + 0.05) > 4.5  # WCAG's least contrast for text
    box.hidePopup()


def test_the_first_start_counts_taps_and_remembers_the_examiner(clinic):
    live, steps = clinic.live, clinic.live.first_start
    live.set_up()
    assert steps.picker.currentText() == "Test stethoscope"
    clinic.type(Qt.Key_Return)
    sound = np.tile(IN_THE_AIR, 2)
    sound[[round(second * RATE) for second in (2.2, 3.7, 5.2)]] = 0.3
    clinic.engine.source.place(sound)
    counts = []
    for _ in range(12):
        clinic.engine.step()
        live.session.poll()
        counts.append(steps.taps.value())
    assert counts == [0] * 4 + [1] * 3 + [2] * 3 + [3] * 2 and "were heard" in steps.outcome.text()
    clinic.type(Qt.Key_Return)
    steps.examiner.setText("E-9")
    clinic.type(Qt.Key_Return)
    assert not steps.isVisible() and (load_settings().set_up, load_settings().examiner) == (True, "E-9")


def test_the_first_start_can_be_skipped(clinic):
    clinic.live.set_up()
    clinic.click(clinic.live.first_start.skip)
    assert load_settings().set_up and clinic.commands.exam_button.isVisible()
