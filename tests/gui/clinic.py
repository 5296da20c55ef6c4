"""The real window on a stethoscope that a test moves about."""

from functools import partial

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QApplication

from rtpcg.files.settings import Settings
from rtpcg_gui.exam import panel
from rtpcg_gui.live.menus import Window
from tests.live import stand_in
from tests.records.bedside import IN_THE_AIR, engine_on

audio = stand_in.audio


class Clinic:
    def __init__(self, qtbot, folder):
        self.qtbot, self.folder, self.tones = qtbot, folder, []
        self.until = partial(qtbot.waitUntil, timeout=120_000)
        self.window = Window(Settings(folder=str(folder), examiner="E-1"))
        qtbot.addWidget(self.window)
        self.engine = engine_on(IN_THE_AIR)
        self.engine.start = lambda: None
        self.window.session.run(self.engine)
        self.window.show()
        self.turn_to(self.window)

    def turn_to(self, window):
        window.activateWindow()
        self.until(window.isActiveWindow)

    def type(self, *keys):
        for key in keys:
            target = QApplication.activePopupWidget() or QApplication.focusWidget() or QApplication.activeWindow()
            (self.qtbot.keyClicks if isinstance(key, str) else self.qtbot.keyClick)(target, key)

    def click(self, widget):
        self.qtbot.mouseClick(widget, Qt.LeftButton)

    def take(self, sound):
        """One site: place the chest piece, press Space, and wait until it ends by itself."""
        exam, before = self.window.exam, len(self.tones)
        self.engine.source.place(sound)
        self.type(Qt.Key_Space)
        assert exam.guide.listening
        for _ in range(60):
            self.engine.step()
            exam._poll()
            if len(self.tones) > before:
                return
        raise AssertionError("no tone marked the end of the site")

    def skip(self):
        self.click(self.window.exam.skip)

    def results(self):
        (window,) = [each for each in self.window.library.results if each.isVisible()]
        self.until(lambda: window.own is not None)
        self.turn_to(window)
        return window


@pytest.fixture
def clinic(qtbot, tmp_path, monkeypatch, audio):
    audio.plug(phones := stand_in.Card("Phones", 0, 2))
    monkeypatch.setattr(panel, "_DOUBLE_PRESS_S", 0)
    clinic = Clinic(qtbot, tmp_path / "clinic")
    clinic.phones = phones
    monkeypatch.setattr("rtpcg_gui.live.window.play_chime", lambda *how: clinic.tones.append(how))
    yield clinic
    clinic.window.close()
