import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QMessageBox

from rtpcg.enhancement.options import ListenOptions
from rtpcg.files.settings import Settings, load_settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import FEEDBACK_WARNING
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg_gui.widgets.listen_bar import ListenBar
from tests.live import stand_in
from tests.live.listening.test_headphone_path import tone
from tests.live.stand_in import Card, until

audio = stand_in.audio


@pytest.fixture
def bar(qtbot, audio):
    qtbot.addWidget(made := ListenBar())
    made.messages = []
    made.message.connect(made.messages.append)
    made.show()
    yield made
    made.close()


def test_it_starts_off_warns_of_feedback_and_its_controls_change_the_sound(qtbot, audio, bar):
    phones = Card("Phones", 0, 2)
    scope = audio.plug(Card("USB"), phones)
    bar.attach(engine := Engine(DeviceSource()))
    engine.source.start()

    def level():
        out = []
        for block in np.split(tone(700, 0.5), 50):
            scope.stream.send(block)
            engine.step()
            out.append(phones.stream.take(80))
        return np.concatenate(out[30:]).std() / tone(700).std()

    assert not bar.on and not phones.streams
    qtbot.mouseClick(bar.button, Qt.MouseButton.LeftButton)
    question = bar.findChild(QMessageBox)
    assert question.text() == FEEDBACK_WARNING and not bar.on and not phones.streams
    question.button(QMessageBox.Yes).click()
    until(lambda: bar.listener._playing)
    assert level() == pytest.approx(1, abs=0.1)
    qtbot.keyClicks(bar.modes, "B")
    assert bar.options.mode == "bell" and level() < 0.02
    bar.modes.setCurrentText("Lung")
    qtbot.keyClick(bar.slider, Qt.Key.Key_Home)
    assert bar.options.volume == level() == 0
    bar.toggle()
    until(lambda: not phones.streams[0].active)
    assert not bar.on


def test_start_shows_the_options_and_another_output_can_be_picked(audio, bar):
    speaker, phones = Card("Speaker", 0, 2), Card("<b>Phones</b>", 0, 2)
    audio.plug(Card("USB"), speaker, phones)
    bar.attach(Engine(DeviceSource()))
    bar.start(ListenOptions("bell", "Speaker", 0.3, True))
    assert bar.on and bar.options == ListenOptions("bell", "Speaker", 0.3, True)
    assert speaker.stream.active
    bar.outputs.list_outputs()
    bar.outputs.setCurrentText("<b>Phones</b>")
    assert phones.stream.active and not speaker.streams[0].active
    bar.close()
    until(lambda: not phones.streams[0].active)


def test_sound_for_a_recording_does_not_carry_over_to_a_stethoscope_nor_overrule_the_user(audio, bar):
    audio.plug(Card("USB"), Card("Phones", 0, 2))
    bar.make_audible()
    assert bar.on
    bar.toggle()
    bar.make_audible()
    assert not bar.on
    bar.toggle()
    bar.attach(Engine(DeviceSource()))
    assert not bar.on


def test_without_an_output_it_says_so_and_stays_off(bar):
    bar.toggle()
    assert not bar.on and not bar.button.isChecked()
    assert bar.messages == ["Cannot listen. No output device was found. Plug in headphones."]


def test_stored_choices_that_make_no_sense_are_passed_over_and_the_row_is_narrow(bar):
    bar.restore(Settings(listen_mode="loud", listen_volume=float("inf"), listen_device="A long name " * 12))
    assert (bar.on, bar.options.mode, bar.options.volume) == (False, "extended", 1)
    assert bar.sizeHint().width() <= 520


def test_noise_reduction_starts_off_is_remembered_and_reaches_all_who_listen(qtbot, bar):
    bar.restore(settings := Settings())
    bar.attach(engine := Engine(SimulatedSource("normal")))
    assert not engine.listening.reduce_noise and engine.listening.automatic_gain
    qtbot.mouseClick(bar.reduce, Qt.MouseButton.LeftButton)
    assert bar.reduce.text() == "Noise reduced"
    bar.even.click()
    bar.remember(settings)
    settings.save()
    qtbot.addWidget(later := ListenBar())
    later.restore(load_settings())
    for options in (engine.listening, later.listener.options):
        assert options.reduce_noise and not options.automatic_gain
