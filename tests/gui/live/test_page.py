"""The real window, with real keys and clicks. Simulated patients run many times faster than life."""

import json
import sys
import threading
from functools import partial

import numpy as np
import pytest
import soundfile
from PyQt5.QtCore import QPoint, Qt, QTimer
from PyQt5.QtWidgets import QApplication, QDialog

from rtpcg.errors import DeviceError
from rtpcg.files.settings import Settings, load_settings
from rtpcg.live.engine import Engine
from rtpcg.live.sources.devices import Device
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Block, Loss
from rtpcg.pipeline import Pipeline
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS, Patient
from rtpcg_gui.app import show_error
from rtpcg_gui.live.plot.lanes import SteadyScale
from rtpcg_gui.widgets.dialogs import KeysDialog
from rtpcg_gui.widgets.theme import DARK
from rtpcg_gui.window import Window
from tests.gui.live.pixels import marks_in, painting, picture, rows_with, x_of
from tests.live.stand_in import break_port_listing
from tests.records.examples import STEP_S, engine_on, heart
from tests.systems import MARKUP

PATIENCE_MS = 90_000
FAST = 15


class Tampered(SimulatedSource):
    """A patient whose next block can be changed, or held back."""

    change = None

    def read(self, timeout_s):
        block = super().read(timeout_s)
        return self.change(block) if block and self.change else block


@pytest.fixture
def window(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(
        "rtpcg_gui.live.source_picker.input_devices", lambda: [Device(3, "USB <b>stethoscope", "ALSA", 1, 8000, True)]
    )
    window = Window(Settings(folder=str(tmp_path / "saved"), dark=True))
    qtbot.addWidget(window)
    window.resize(1016, 564)
    window.show()
    window.activateWindow()
    qtbot.waitUntil(window.isActiveWindow)
    yield window
    window.close()


@pytest.fixture
def until(qtbot):
    return partial(qtbot.waitUntil, timeout=PATIENCE_MS)


@pytest.fixture
def press(qtbot, window):
    return partial(qtbot.keyClick, window)


def play(window, patient="normal", **options):
    source = Tampered(patient, FAST)
    window.live.session.run(Engine(source, organ=source.organ, **options))
    return source


def shown(window):
    window.live.view.spectra.job.wait()
    return {mark.label for plot in window.live.view.plots for mark in marks_in(plot)}


def has_rate(window):
    return window.live.vitals.rate.text().isdigit()


def a_file(tmp_path, name="heart.wav", seconds=20):
    soundfile.write(tmp_path / name, simulate(Patient(), seconds).samples, 4000)
    return tmp_path / name


def test_a_simulated_patient_shows_beats_rate_envelope_spectrogram_and_banner(window, until):
    play(window)
    until(lambda: has_rate(window) and {"S1", "S2"} <= shown(window))
    assert int(window.live.vitals.rate.text()) == pytest.approx(72, abs=6)
    assert window.live.banner.isVisible() and "SIMULATED" in window.live.banner.text()
    pixels, plot, spectrogram = picture(window.live.view), window.live.view.plots[0], window.live.view.spectrogram
    wave, envelope = (plot.height / 2 - rows_with(pixels, plot, colour).min() for colour in (DARK.wave, DARK.envelope))
    assert 0.1 < envelope / wave < 1
    assert pixels[spectrogram.top : spectrogram.top + spectrogram.height, 100:, 0].max() > 200


def test_it_fits_a_small_screen_with_an_exam_or_a_replay(window, until, press, tmp_path):
    play(window)
    press("e")
    until(window.live.exam.isVisible)
    needed = window.minimumSizeHint()
    window.live.inputs.replay(a_file(tmp_path))
    until(lambda: window.live.transport.isVisible() and not window.live.exam.isVisible())
    needed = needed.expandedTo(window.minimumSizeHint())
    assert needed.width() <= 1016 and needed.height() <= 564  # what a window manager leaves of 1024x600


def test_findings_and_removed_spikes_are_shaded(window, until):
    play(window, "murmur")
    until(lambda: "murmur" in shown(window))
    play(window, "noisy")
    until(lambda: "× spike" in shown(window))


def test_the_envelope_and_the_bands_can_be_hidden(window, until, press):
    play(window)
    until(lambda: "S1" in shown(window))
    for key in "fvb":
        press(key)
    view = window.live.view
    assert not {"S1", "S2"} & shown(window) and not len(rows_with(picture(view), view.plots[0], DARK.envelope))


def test_lung_switch_shows_breaths_and_wheezes(window, until, press):
    play(window)
    press("u")
    until(lambda: window.live.vitals.unit.text() == "breaths a minute")
    play(window, "wheeze")
    card = window.live.vitals.lung.cards[0]
    until(lambda: has_rate(window) and "wheeze" in shown(window) and "Wheeze heard" in card.headline.text())
    assert card.isVisible() and not window.live.vitals.heart.isVisible()
    wheezes = {mark.start for mark in marks_in(window.live.view.plots[0]) if mark.label == "wheeze"}
    assert wheezes <= {mark.start for mark in marks_in(window.live.view.spectrogram)}


def test_switching_organ_does_not_interrupt_a_file(window, until, press, tmp_path):
    window.live.inputs.replay(a_file(tmp_path))
    engine = window.live.session.engine
    press("u")
    until(lambda: window.live.session.history.organ == "lung")
    assert window.live.session.engine is engine and window.commands.organs["lung"].isChecked()


def test_every_patient_is_in_the_menu(window):
    window.commands.patients["heart", "slow"].trigger()
    assert window.live.session.engine.source.patient == "slow"
    assert {name for organ, name in window.commands.patients if organ == "heart"} == set(PATIENTS)


def test_record_key_saves_a_file_and_closing_finishes_the_next(window, until, press, tmp_path):
    play(window)
    press("r")
    until(
        lambda: (
            window.commands.record_button.text().startswith("Stop") and window.live.session.engine.recorder.seconds > 2
        )
    )
    press("r")
    assert window.notice.text().startswith("Saved")
    press("r")
    until(lambda: window.live.session.engine.recorder.seconds > 1)
    window.close()
    saved = sorted((tmp_path / "saved").glob("*.wav"))
    assert len(saved) == 2
    for path in saved:
        assert json.loads(path.with_suffix(".json").read_text())["samples"] == soundfile.info(path).frames > 4000


def test_the_last_thirty_seconds_can_be_kept(window, until, press, tmp_path):
    play(window)
    until(lambda: window.live.session.history.now > 31)
    press("k")
    (path,) = (tmp_path / "saved").glob("*.wav")
    assert soundfile.info(path).duration == pytest.approx(30, abs=0.1)


def test_a_folder_that_cannot_be_written_is_reported_at_once(window, press, tmp_path):
    (tmp_path / "saved").write_text("a file in the way")
    play(window)
    press("r")
    assert "saved" in window.notice.text() and not window.commands.record.isChecked()


def test_freeze_holds_the_picture_and_raw_redraws_it(qtbot, window, until, press):
    play(window, "noisy")
    until(lambda: has_rate(window))
    press("f")
    window.live.view.spectra.job.wait()
    QApplication.processEvents()
    view, frozen_at = window.live.view, window.live.session.history.now
    seen, cleaned = view.seen, picture(view)
    painted = painting(view)
    until(lambda: window.live.session.history.now > frozen_at + 6)
    assert sum(painted) <= view.width() and np.array_equal(picture(view), cleaned)
    press("w")
    assert view.seen == seen and not np.array_equal(picture(view), cleaned)
    press("f")
    until(lambda: view.seen[1] > seen[1])


@pytest.mark.parametrize("away", ["showMinimized", "hide"])
def test_nothing_is_drawn_while_out_of_sight_and_the_newest_on_return(window, until, away):
    source = play(window)
    until(lambda: window.live.session.history.now > 1)
    getattr(window, away)()
    drawn, at = window.live.view.seen, window.live.session.history.now
    until(lambda: window.live.session.history.now > at + 2)
    assert window.live.view.seen == drawn
    source.change = lambda _: None
    window.showNormal()
    until(lambda: window.live.view.seen[1] == pytest.approx(window.live.session.history.now, abs=0.02))


def test_replay_pauses_and_seeks(window, until, press, tmp_path):
    window.live.inputs.replay(a_file(tmp_path, f"{MARKUP}name.wav"))
    source = window.live.session.engine.source
    assert not window.live.banner.isVisible() and not window.commands.record.isEnabled()
    press(Qt.Key_Space)
    assert source.paused
    window.live.transport.seek(12)
    until(lambda: window.live.view.seen == pytest.approx((6, 12), abs=0.2) and "S1" in shown(window))
    assert source.paused and source.position == 12
    press(Qt.Key_Left)
    until(lambda: window.live.view.seen == pytest.approx((1, 7), abs=0.2))
    press(Qt.Key_Space)
    until(lambda: source.position > 7.2)


def test_a_frozen_picture_is_zoomed_and_measured_and_help_lists_the_keys(qtbot, window, until, press):
    play(window)
    until(lambda: window.live.session.history.now > 12)
    press("f")
    window.live.view.spectra.job.wait()
    layer, (start, end) = window.live.frozen_layer, window.live.view.seen
    for key in ("+", "+", Qt.Key_Left):
        press(key)
    left, right = window.live.view.seen
    assert start < left < right < end and right - left == pytest.approx(6 / 1.6**2, abs=0.05)
    first, second = (layer.mapTo(window, QPoint(round(x_of(window.live.view, left + at)), 60)) for at in (0.5, 1.3))
    qtbot.mousePress(window.windowHandle(), Qt.LeftButton, pos=first)
    qtbot.mouseMove(window.windowHandle(), second)
    qtbot.mouseRelease(window.windowHandle(), Qt.LeftButton, pos=second)
    assert layer.viewport.calipers == pytest.approx((left + 0.5, left + 1.3), abs=0.01)
    press(Qt.Key_F1)
    assert window.findChild(KeysDialog).table.findItems("F", Qt.MatchRecursive)[0].text(1) == "Freeze"


def test_four_channels_are_stacked_and_examined_at_once(qtbot, window, until, press):
    engine = engine_on(*(heart() * (1 - 0.1 * n) for n in range(4)))
    engine.start = lambda: None  # on a thread, the take could end before its plots are drawn
    window.live.session.run(engine)
    press("e")
    qtbot.keyClick(window.live.exam.start.form.name, Qt.Key_Return)
    press(Qt.Key_Space)
    engine.step()
    until(lambda: [plot.name for plot in window.live.view.plots] == ["Aortic", "Pulmonic", "Tricuspid", "Mitral"])
    for _ in range(round(15 / STEP_S)):
        engine.step()
    until(lambda: bool(window.opened) and window.page.own is not None)
    assert not window.live.exam.isVisible()
    [*window.page.recordings.cards[0].values()][2].buttons["Open"].click()
    pane = window.page.pane
    assert (pane.opened.channel, pane.channel.currentText(), pane.channel.itemText(3)) == (2, "Tricuspid", "Mitral")


def test_a_lost_input_clears_the_rate_and_its_return_marks_the_gap(window, until):
    source = play(window)
    until(lambda: has_rate(window))
    source.change, source.lost = (lambda _: None), "The stethoscope stopped sending sound."
    until(lambda: "stopped sending" in window.notice.text())
    assert not has_rate(window) and "No input" in window.live.vitals.quality.text()

    def come_back(block):
        source.change = source.lost = None
        return block._replace(loss=Loss(4000, "disconnected"))

    source.change = come_back
    until(lambda: "sound lost" in shown(window))
    assert window.live.losses.text() == "Gaps in the sound: 1, 1.0 s"
    until(lambda: has_rate(window))


def test_clipping_and_silence_are_reported(window, until):
    source = play(window)
    source.change = lambda block: Block(np.clip(20 * block.samples, -1, 1))
    until(lambda: window.live.vitals.meter.clipping and "Clipping" in window.live.vitals.advice.text())
    source.change = lambda block: Block(0 * block.samples)
    until(lambda: "No signal" in window.live.vitals.advice.text() and not has_rate(window))


def test_a_device_that_fails_is_named_as_text_and_not_remembered(window, monkeypatch):
    class Busy:
        def __init__(self, name, channels):
            raise DeviceError(f'"{name}" is busy.')

    monkeypatch.setattr("rtpcg.live.setup.DeviceSource", Busy)
    play(window)
    window.live.picker.activated.emit(0)
    assert window.notice.text() == '"USB <b>stethoscope" is busy.' and window.notice.textFormat() == Qt.PlainText
    assert window.settings.device == "" and window.live.picker.currentText().startswith("Simulated")


def test_an_exception_in_a_slot_is_shown_and_recording_goes_on(window, until, press, monkeypatch):
    monkeypatch.setattr(sys, "excepthook", partial(show_error, window))
    play(window)
    press("r")
    QTimer.singleShot(0, lambda: 1 / 0)
    until(lambda: "ZeroDivisionError" in window.notice.text())
    so_far = window.live.session.engine.recorder.seconds
    until(lambda: window.live.session.engine.recorder.seconds > so_far + 1)


def test_settings_are_applied_and_remembered(window, until, press):
    play(window)
    for key in "2-wsvb":
        press(key)
    press("d", Qt.ControlModifier)
    window.preferences.trigger()
    dialog = window.findChild(QDialog)
    dialog.numbers["high_hz"].setValue(250)
    dialog.accept()
    assert window.live.session.engine.options["band"] == (25, 250)
    window.live.listen_bar.modes.setCurrentText("Bell")
    window.close()
    stored = load_settings()
    assert (stored.dark, stored.spectrogram, stored.span_s, stored.raw) == (False, "mel", 10, True)
    assert stored.sweep and not (stored.envelope or stored.heart_sounds)
    assert (stored.high_hz, stored.listen_mode) == (250, "bell")


def test_scale_does_not_pump_with_the_beat_or_jump_for_a_tap():
    sizes, scale = np.abs(simulate(Patient(bpm=45), 30).samples), SteadyScale()
    sizes[60_000] = 5
    limits = {scale.follow(sizes[at : at + 24_000], 6) for at in range(0, 96_000, 400)}
    assert len(limits) == 1
    for _ in range(30):
        limit = scale.follow(sizes[:24_000] / 10, 6)
    assert limit == pytest.approx(limits.pop() / 10, rel=0.05)


def test_an_ecg_is_chosen_from_the_menu_and_stays_for_the_next_patient(window, until, monkeypatch):
    monkeypatch.setattr("rtpcg_gui.live.inputs.SimulatedSource.__init__.__defaults__", ("normal", FAST, 0, None, False))
    window.live.inputs.open_patient("normal", "heart")
    until(lambda: len(window.commands.ecg.actions()) == 2)
    assert window.live.view.ecg is None and not window.live.vitals.ecg.isVisible()
    window.commands.ecg.actions()[1].trigger()
    window.live.inputs.open_patient("s3", "heart")
    until(lambda: "Q to S1" in window.live.vitals.heart.words.details.text())
    assert (
        window.live.view.ecg
        and len(window.live.view.plots) == 1
        and window.live.vitals.ecg.text().startswith("ECG good")
    )
    window.commands.ecg.actions()[0].trigger()
    until(lambda: window.live.view.ecg is None and not window.live.vitals.ecg.isVisible())


def test_it_says_that_it_is_getting_ready_until_beats_are_marked(window, until, monkeypatch):
    compiled, process = threading.Event(), Pipeline.process
    monkeypatch.setattr(Pipeline, "process", lambda self, block: compiled.wait() and process(self, block))
    monkeypatch.setattr("rtpcg.live.warm_up.SLOW_START_S", 0)
    play(window)
    try:
        until(lambda: window.live.session.history.now > 5)
        assert "Getting ready" in window.live.vitals.quality.text() and not shown(window)
    finally:
        compiled.set()
    until(lambda: "Getting ready" not in window.live.vitals.quality.text())
    assert window.live.session.history.sounds and "Getting" not in window.live.vitals.advice.text()


def test_inputs_are_offered_though_the_serial_ports_cannot_be_listed(window, monkeypatch):
    break_port_listing(monkeypatch)
    window.live.picker.refresh()
    assert window.live.picker.itemData(0) == "device" and window.live.picker.findText("A simulated patient") > 0


def test_a_simulated_exam_goes_from_the_heart_to_the_lungs_and_back(window, press):
    exam = window.live.exam
    play(window, "murmur")
    press("e")
    exam.start.groups["Lungs"].click()
    exam.start.go.click()
    for _ in range(4):
        exam.skip.click()
    assert (exam.site.text(), window.live.session.engine.source.organ) == ("Left upper", "lung")
    exam.retake.click()
    assert (exam.site.text(), window.live.session.engine.source.patient) == ("Mitral", "murmur")
