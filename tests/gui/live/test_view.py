"""The live plot, fed by hand. What it draws a few columns at a time must be what it would draw at once."""

import threading
from functools import cache

import numpy as np
import pytest
from PyQt5.QtWidgets import QApplication

from rtpcg.dsp.spectrogram import Spectrogram
from rtpcg.files.settings import Settings
from rtpcg.pipeline import Pipeline
from rtpcg.results import Update
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg_gui.live.history import History
from rtpcg_gui.live.view import LiveView
from rtpcg_gui.widgets.theme import current_theme
from rtpcg_gui.widgets.viewport import Viewport
from tests.gui.live.pixels import array_of, has_colour, marks_in, painting, picture, rows_with, x_of


@cache
def murmur():
    pipeline = Pipeline(4000)
    return [pipeline.process(block) for block in simulate(PATIENTS["murmur"], 13).samples[:52_000].reshape(-1, 160)]


def drawn(filtered, **found):
    filtered = np.asarray(filtered, float)
    return Update(0, filtered, filtered, 0 * filtered, [], [], [], None, "none", 0, **found)


@pytest.fixture
def view(qtbot):
    view = LiveView()
    qtbot.addWidget(view)
    view.resize(600, 400)
    with qtbot.waitExposed(view):
        view.show()
    return view


def draw(view, history, settings):
    view.draw(history, settings)
    view.spectra.job.wait()


def play(view, settings, updates):
    history = History(Pipeline(4000))
    for update in updates:
        history.add(update)
        view.draw(history, settings)
        QApplication.processEvents()
    for _ in range(9):  # a sweep goes on to its end
        view.draw(history, settings)
    QApplication.processEvents()
    return history


@pytest.mark.parametrize(("sweep", "span_s"), [(False, 6), (True, 4), (False, 2)])
def test_the_screen_after_many_frames_is_what_one_frame_would_draw(view, sweep, span_s):
    settings = Settings(sweep=sweep, span_s=span_s)
    history = play(view, settings, murmur())
    assert {"S1", "S2", "murmur"} <= {mark.label for mark in marks_in(view.plots[0])}
    screen = array_of(view.screen().grabWindow(view.winId()))
    for spectrogram in ("mel", "linear"):
        settings.spectrogram = spectrogram
        draw(view, history, settings)
    assert np.array_equal(screen, picture(view))


def test_a_sweep_repaints_little_and_leaves_the_rest_where_it_is(view):
    settings = Settings(sweep=True)
    # On its second line, and between two statuses, since a new verdict may shade earlier beats.
    history = play(view, settings, murmur()[:202])
    before, widths = picture(view), painting(view)
    for update in murmur()[202:217]:
        history.add(update)
        view.draw(history, settings)
        QApplication.processEvents()
    assert len(widths) == 15 and np.median(widths) < 600 / 20
    assert np.array_equal(picture(view)[:, 300:], before[:, 300:])


@pytest.mark.parametrize("sweep", [False, True])
@pytest.mark.parametrize("span_s", [1, 6, 30])
def test_a_single_sample_is_drawn_in_full_where_its_time_lies(view, sweep, span_s):
    samples = np.zeros(2000 * 40)
    samples[500::2000] = -0.5  # for the scale
    samples[2000 * 39 + 1001] = 0.5
    history = History(Pipeline(4000), origin=100)
    history.add(drawn(samples))
    draw(view, history, Settings(sweep=sweep, span_s=span_s))
    lane = view.plots[0]
    rows, columns = np.nonzero(has_colour(picture(view), lane, current_theme().wave))
    assert rows.min() == pytest.approx(lane.height / 2 * (1 - 0.5 / lane.limit / 1.12), abs=1)
    x = columns[rows.argmin()]
    assert x_of(view, 139.5005) == pytest.approx(x + 0.5, abs=1)


def test_a_stretch_of_the_past_can_be_shown_enlarged(view):
    history = play(view, Settings(), murmur()[:100])
    sound = next(sound for sound in history.sounds if sound.start > 1)
    view.draw(history, Settings(sweep=True), Viewport(sound.centre - 0.1, 0.2))
    assert view.seen == pytest.approx((sound.centre - 0.1, sound.centre + 0.1), abs=0.001)
    assert np.ptp(rows_with(picture(view), view.plots[0], current_theme().wave)) > view.plots[0].height / 4


@pytest.mark.parametrize("ecg_channel", [0, 1])
def test_an_ecg_has_a_lane_of_its_own_above_the_sound(view, ecg_channel):
    samples = np.zeros((8000, 2))
    samples[::2000, ecg_channel] = 0.3
    history = History(Pipeline(4000, 2, ecg_channel=ecg_channel))
    history.add(drawn(samples, r_peaks=[2.0]))
    history.channel = 1 - ecg_channel
    draw(view, history, Settings())
    (sound,) = view.plots
    assert view.ecg.top < sound.top and (sound.channel, sound.name) == (1 - ecg_channel, "")
    assert [(mark.label, mark.start) for mark in marks_in(view.ecg)] == [("R", 2.0)]
    assert np.ptp(rows_with(picture(view), view.ecg, current_theme().envelope)) > view.ecg.height / 4
    assert np.ptp(rows_with(picture(view), sound, current_theme().wave)) == 0


def test_a_new_scale_is_computed_on_another_thread_and_the_picture_stays_meanwhile(view, monkeypatch):
    history, process, threads = play(view, Settings(), murmur()[:100]), Spectrogram.process, []
    before = picture(view)

    def noting(stage, samples):
        threads.extend([threading.current_thread()] * (len(samples) > 0))
        return process(stage, samples)

    monkeypatch.setattr(Spectrogram, "process", noting)
    view.draw(history, Settings(spectrogram="mel"))
    assert np.array_equal(array_of(view.grab()), before)
    assert not np.array_equal(picture(view), before)
    assert threads and threading.main_thread() not in threads


def test_a_tiny_plot_and_an_empty_history_are_drawn(view):
    view.resize(3, 3)
    history = History(Pipeline(4000, 16))
    for sweep in (False, True):
        view.draw(history, Settings(sweep=sweep))
        history.add(drawn(np.ones((3000, 16))))
        assert picture(view).shape == (3, 3, 3)
