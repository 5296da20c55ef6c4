"""The real window on a stethoscope that a test moves about."""

from functools import partial

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtGui import QTextDocument
from PyQt5.QtWidgets import QApplication, QDialogButtonBox, QFileDialog

from rtpcg.files.settings import Settings
from rtpcg_gui.exam import panel
from rtpcg_gui.patients.dialog import PatientDialog
from rtpcg_gui.window import Window
from tests.live import stand_in
from tests.records.examples import IN_THE_AIR, engine_on, pdf_pages

audio = stand_in.audio


class Clinic:
    def __init__(self, qtbot, folder, monkeypatch):
        self.qtbot, self.folder, self.tones, self._monkeypatch = qtbot, folder, [], monkeypatch
        self.until = partial(qtbot.waitUntil, timeout=120_000)
        self.window = Window(Settings(folder=str(folder), examiner="E-1", clinic="Test Clinic"))
        self.live, self.commands = self.window.live, self.window.commands
        qtbot.addWidget(self.window)
        self.engine = engine_on(IN_THE_AIR)
        self.engine.start = lambda: None
        self.live.session.run(self.engine)
        self.window.resize(1016, 564)  # what a window manager leaves of 1024x600
        self.window.show()
        self.turn_to(self.window)

    def turn_to(self, window):
        window.activateWindow()
        self.until(window.isActiveWindow)

    def type(self, *keys, modifier=Qt.NoModifier):
        for key in keys:
            target = QApplication.activePopupWidget() or QApplication.focusWidget() or QApplication.activeWindow()
            (self.qtbot.keyClicks if isinstance(key, str) else self.qtbot.keyClick)(target, key, modifier)

    def click(self, widget):
        assert widget.isVisible() and widget.isEnabled()
        self.qtbot.mouseClick(widget, Qt.LeftButton)

    def take(self, sound):
        """One site: place the chest piece, press Space, and wait until it ends by itself."""
        exam, before = self.live.exam, len(self.tones)
        self.engine.source.place(sound)
        self.type(Qt.Key_Space)
        assert exam.guide.listening
        for _ in range(60):
            self.engine.step()
            exam._poller.timeout.emit()
            if len(self.tones) > before:
                return
        raise AssertionError("no tone marked the end of the site")

    def visit(self, folder=None, window=None):
        """The page of that visit, or of the one on show, once its takes are analysed."""
        page = (window or self.window).open(folder) if folder else self.window.page
        self.until(lambda: page.own is not None and not page._loading.running)
        return page

    def name(self, subject, site=None):
        """Answer the dialog that asks for the patient."""
        (dialog,) = [each for each in self.window.findChildren(PatientDialog) if each.isVisible()]
        dialog.form.show_subject(subject)
        dialog.site.setCurrentText(site or dialog.site.currentText())
        dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.Save).click()
        return dialog

    def export(self, page, out):
        """The text of the file. `offered` is then the name that the dialog suggested."""

        def choose(_parent, _title, offered, _kinds):
            self.offered = offered
            return str(out), ""

        self._monkeypatch.setattr(QFileDialog, "getSaveFileName", choose)
        page.exporter.exports[out.suffix].trigger()
        self.until(lambda: not page.exporter.busy)
        assert page.notice.text().startswith(f"Saved {out}")
        return " ".join(" ".join(pdf_pages(out)).split()) if out.suffix == ".pdf" else out.read_text("utf-8")


def words_of(label):
    """What a label of rich text shows."""
    (document := QTextDocument()).setHtml(label.text())
    return " ".join(document.toPlainText().split())


@pytest.fixture
def clinic(qtbot, tmp_path, monkeypatch, audio):
    audio.plug(phones := stand_in.Card("Phones", 0, 2))
    monkeypatch.setattr(panel, "_DOUBLE_PRESS_S", 0)
    clinic = Clinic(qtbot, tmp_path / "clinic", monkeypatch)
    clinic.phones = phones
    monkeypatch.setattr("rtpcg_gui.live.page.play_chime", lambda *how: clinic.tones.append(how))
    yield clinic
    clinic.window.close()
