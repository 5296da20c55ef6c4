from dataclasses import replace

import pytest
from PyQt5.QtCore import QPoint, Qt, QTimer
from PyQt5.QtGui import QKeySequence
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QLineEdit, QMessageBox

from rtpcg.files.settings import Settings
from rtpcg.records.review.edits import Edits, write_edits
from rtpcg.results import Sound
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg.simulation.saving import save_simulation
from rtpcg_gui.window import Window

PATIENCE_MS = 120_000  # a first run compiles the stages


class User:
    """Works the review page with the mouse and the keys."""

    def __init__(self, qtbot, window):
        self.qtbot, self.window, self.page = qtbot, window, window.page

    @property
    def pane(self):
        return self.page.pane

    @property
    def marks(self):
        return [(sound.kind, sound.start, sound.end) for sound in self.pane.opened.sounds]

    def wait(self, condition):
        self.qtbot.waitUntil(lambda: bool(condition()), timeout=PATIENCE_MS)

    def wait_until_read(self):
        self.wait(lambda: not any(pane.loading for pane in self.page.panes))

    def press(self, *keys):
        self.window.activateWindow()
        self.wait(self.window.isActiveWindow)
        for key in keys:
            QTest.keySequence(self.window, QKeySequence(key))

    def point(self, time, pane=None, y=None):
        view = (pane or self.pane).view
        return view.viewport().mapTo(self.window, QPoint(round(view.x_of(time)), y or view.height() // 3))

    def click(self, where):
        QApplication.processEvents()
        where = where if isinstance(where, QPoint) else self.point(where)
        QTest.mouseClick(self.window.windowHandle(), Qt.LeftButton, pos=where)

    def click_on(self, widget):
        QApplication.processEvents()
        self.click(widget.mapTo(self.window, widget.rect().center()))

    def drag(self, start, end, y=None, button=Qt.LeftButton):
        QApplication.processEvents()
        handle, first, last = self.window.windowHandle(), self.point(start, y=y), self.point(end, y=y)
        QTest.mousePress(handle, button, pos=first)
        QTest.mouseMove(handle, (first + last) / 2)
        QTest.mouseMove(handle, last)
        QTest.mouseRelease(handle, button, pos=last)

    def will_answer(self, *answers):
        """Deal with the next dialogs in turn: text is typed and entered, and a message box's button is clicked."""
        waiting, seen = list(answers), []

        def answer():
            dialog = QApplication.activeModalWidget()
            if dialog is None or dialog in seen:
                QTimer.singleShot(5, answer)
                return
            seen.append(dialog)
            reply = waiting.pop(0)
            if waiting:
                QTimer.singleShot(5, answer)
            if isinstance(dialog, QMessageBox):
                QTest.mouseClick(dialog.button(reply), Qt.LeftButton)
            else:
                field = dialog.findChild(QLineEdit)
                field.setText(str(reply))
                QTest.keyClick(field, Qt.Key_Return)

        QTimer.singleShot(0, answer)

    def choose(self, command, *answers):
        """Run a command of the menus, and wait for whatever it writes."""
        if answers:
            self.will_answer(*answers)
        assert self.page.commands[command].isEnabled()
        self.page.commands[command].trigger()
        self.wait(lambda: not self.window.notice.text().startswith("Writing"))

    def write_note(self, text):
        self.will_answer(text)
        self.press("N")


@pytest.fixture(scope="session")
def heart():
    return simulate(replace(PATIENTS["normal"], bpm=75), 8, seed=1)


@pytest.fixture
def recording(tmp_path, heart):
    save_simulation(path := tmp_path / "smith.wav", heart.samples, heart.sample_rate, "normal", {})
    return path


@pytest.fixture
def marked(recording):
    """The recording with known marks, whatever is detected: each second, S1 from 0.2 to 0.4 and S2 from 0.6 to 0.7."""
    beat = (("S1", 0.2, 0.4), ("S2", 0.6, 0.7))
    sounds = [Sound(kind, second + start, second + end, 1) for second in range(8) for kind, start, end in beat]
    write_edits(recording, Edits().with_only(sounds, 8))
    return recording


@pytest.fixture
def review(qtbot):
    users = []

    def open_window(path, organ="heart", wait=True, **options):
        (window := Window(Settings(folder=str(path.parent), dark=True))).resize(1016, 564)
        window.load(path, **options).pane.set_organ(organ)
        users.append(user := User(qtbot, window))
        user.window.show()
        if wait:
            user.wait_until_read()
        return user

    yield open_window
    for user in users:
        if any(pane.opened.editor.unsaved for pane in user.page.panes):
            user.will_answer(QMessageBox.Discard)
        user.window.close()
        user.window.deleteLater()
