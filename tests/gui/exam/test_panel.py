from types import SimpleNamespace

import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QShortcut

from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.records.exam.store import Exam
from rtpcg_gui.exam import panel as panel_module
from rtpcg_gui.exam.panel import ExamPanel
from rtpcg_gui.library import Library
from tests.records.examples import IN_THE_AIR, engine_on, heart, listen, save_exam

PATIENCE_MS = 60_000


@pytest.fixture
def clock(monkeypatch):
    clock = SimpleNamespace(now=0.0)
    monkeypatch.setattr(panel_module, "time", SimpleNamespace(monotonic=lambda: clock.now))
    return clock


@pytest.fixture
def panel(qtbot, tmp_path, clock):
    panel = ExamPanel(Library(Settings(folder=str(tmp_path))))
    qtbot.addWidget(panel)
    QShortcut(Qt.Key_Space, panel, panel.advance)
    panel.messages = []
    panel.message.connect(panel.messages.append)
    panel.resize(260, 480)
    with qtbot.waitActive(panel):
        panel.show()
    yield panel
    panel.end()


@pytest.fixture
def space(qtbot, panel, clock):
    def press(after_s=1.0):
        clock.now += after_s
        if panel.start.isVisible():
            qtbot.keyClick(panel.focusWidget(), Qt.Key_Return)
        qtbot.keyClick(panel.focusWidget(), Qt.Key_Space)

    return press


def click_site(qtbot, panel, index):
    qtbot.mouseClick(panel.diagram, Qt.LeftButton, pos=panel.diagram.centre_of(panel.guide.exam.sites[index]).toPoint())


def test_a_site_finishes_with_the_engine_on_its_own_thread(qtbot, panel, space):
    panel.begin(engine := Engine(SimulatedSource(speed=20)))
    space()
    engine.start()
    try:
        qtbot.waitUntil(lambda: panel.site.text().startswith("Pulmonic"), timeout=PATIENCE_MS)
    finally:
        engine.stop()
    assert Exam.load(panel.exam_path).takes[0].state == "complete"


def test_the_one_key_also_skips_and_goes_back(panel, space):
    panel.begin(engine_on(IN_THE_AIR))
    space()
    space()
    assert (panel.site.text(), panel.diagram.spots[0].state) == ("Pulmonic", "skipped")
    space()
    space(after_s=0.2)
    assert (panel.site.text(), panel.go.text()) == ("Aortic", "Start")


def test_the_buttons_and_the_diagram_choose_the_site(qtbot, panel):
    panel.begin(engine_on(IN_THE_AIR, organ="lung"))
    panel.start.go.click()
    qtbot.mouseClick(panel.skip, Qt.LeftButton)
    assert panel.site.text() == "Right upper"
    qtbot.mouseClick(panel.retake, Qt.LeftButton)
    assert panel.site.text() == "Left upper"
    click_site(qtbot, panel, 5)
    qtbot.mouseClick(panel.go, Qt.LeftButton)
    click_site(qtbot, panel, 0)
    assert (panel.site.text(), panel.go.text()) == ("Right lower", "Move on")
    qtbot.mouseClick(panel.retake, Qt.LeftButton)
    assert (panel.site.text(), panel.go.text()) == ("Right lower", "Start")


def test_a_space_in_a_name_starts_nothing_and_the_name_is_saved(qtbot, panel, space):
    panel.begin(engine_on(heart()))
    qtbot.keyClicks(panel.focusWidget(), "A <b>B")
    assert not panel.guide.listening
    space()
    listen(panel.guide, 2)
    path = panel.exam_path
    with qtbot.waitSignal(panel.closed):
        qtbot.mouseClick(panel.leave, Qt.LeftButton)
    exam = Exam.load(path)
    assert (exam.subject.name, exam.state_of(exam.sites[0])) == ("A <b>B", "interrupted")


def test_four_channels_are_assigned_to_sites_within_the_panels_room(qtbot, panel):
    panel.begin(engine_on(*[IN_THE_AIR] * 4))
    panel.start.go.click()
    assert panel.guide.channel_names == ["Aortic", "Pulmonic", "Tricuspid", "Mitral"]
    qtbot.keyClick(next(iter(panel.channels.boxes.values())), Qt.Key_Down)
    assert panel.guide.channel_names == ["Pulmonic", "Aortic", "Tricuspid", "Mitral"]
    assert panel.minimumSizeHint().width() <= 260
    assert panel.layout().minimumHeightForWidth(250) <= 425
    panel.channels.together.click()
    assert not any(panel.guide.channel_names)
    assert panel.site.text() == "Aortic"


def test_a_resumed_exam_keeps_its_subject_and_a_new_one_does_not_inherit_it(panel, tmp_path):
    exam = save_exam(tmp_path / "e", {"aortic": IN_THE_AIR}, subject_name="Zoë Test", notes="Supine")
    assert not panel.begin(engine_on(IN_THE_AIR, simulated=True), exam.folder)
    assert "real patient" in panel.messages[0]
    assert panel.begin(engine_on(IN_THE_AIR), exam.folder)
    assert (panel.site.text(), panel.subject.name) == ("Pulmonic", "Zoë Test")
    panel.begin(engine_on(IN_THE_AIR))
    assert (panel.subject.name, panel.start.form.name.text()) == ("", "")
    assert Exam.load(exam.folder) == exam


def test_after_an_unplug_the_exam_goes_on_from_another_input(qtbot, panel, space):
    panel.begin(engine := engine_on(heart()))
    space()
    listen(panel.guide, 2)
    engine.source.unplugged = True
    engine.run()
    qtbot.waitUntil(lambda: "input has stopped" in panel.hint.text())
    assert not panel.go.isEnabled()
    panel.change_input(engine_on(heart()))
    space()
    assert [take.file for take in Exam.load(panel.exam_path).takes] == ["aortic_1.wav", "aortic_2.wav"]


def test_a_folder_that_cannot_be_written_gets_a_message(panel, space, tmp_path):
    (tmp_path / "file").touch()
    panel._settings.folder = str(tmp_path / "file")
    panel.begin(engine_on(IN_THE_AIR))
    space()
    assert "Cannot create" in panel.messages[0]
    assert panel.go.text() == "Start"
