import multiprocessing
import threading
from dataclasses import replace

import numpy as np
import pytest
import soundfile
from PyQt5.QtCore import QPoint, QPointF, Qt
from PyQt5.QtGui import QWheelEvent
from PyQt5.QtWidgets import QApplication

from rtpcg.errors import RtpcgError
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.review import opened
from rtpcg.records.review.traces import Traces
from rtpcg.results import Mark
from rtpcg_gui.widgets.theme import LIGHT
from rtpcg_gui.widgets.viewport import caliper_text
from tests.records.examples import save_exam
from tests.systems import MARKUP


def turn_wheel(view, x, across=0, up=0):
    at = QPointF(x, 50)
    event = QWheelEvent(at, at, QPoint(), QPoint(across, up), Qt.NoButton, Qt.NoModifier, Qt.NoScrollPhase, False)
    QApplication.sendEvent(view.viewport(), event)


def test_a_recording_shows_its_rate_marks_and_banner_on_a_small_screen(review, recording):
    user = review(recording)
    pane = user.pane
    assert float(pane.sidebar.rate.text()) == pytest.approx(75, abs=4)
    assert {"S1", "S2"} <= {mark.label for mark in pane.view.trace.marks.marks}
    assert pane.banner.isVisible() and not pane.channel.isVisible()
    wave, spectrogram = pane.view.trace.vb, pane.view.spectrogram.vb
    assert wave.viewRange()[0] == spectrogram.viewRange()[0] == [0, 6]
    assert wave.sceneBoundingRect().width() == spectrogram.sceneBoundingRect().width()
    user.window.set_dark(False)
    assert pane.view.backgroundBrush().color().name() == LIGHT.plot
    user.page.compare_with(recording)
    user.wait_until_read()
    assert user.window.width() <= 1016 and user.window.height() <= 564  # what a window manager leaves of 1024x600


def test_the_view_zooms_about_the_pointer_and_pans_within_the_recording(review, recording):
    user = review(recording)
    view, cursors, overview = user.pane.view, user.pane.cursors, user.pane.overview
    turn_wheel(view, x := view.x_of(2), up=4 * 120)
    assert (cursors.span, view.time_at(x)) == pytest.approx((6 / 1.25**4, 2), abs=0.01)
    before = cursors.start
    user.drag(2.5, 2, button=Qt.MiddleButton)
    assert cursors.start == pytest.approx(before + 0.5, abs=0.01)
    user.click(overview.mapTo(user.window, QPoint(round(overview.width() * 6 / 8), 10)))
    assert cursors.start + cursors.span / 2 == pytest.approx(6, abs=0.02)
    user.press("Right", "Right", "Right")
    assert cursors.end == pytest.approx(8)
    turn_wheel(view, x, across=120 * 100)
    assert cursors.start == 0
    user.press("0", "-")
    assert (cursors.start, cursors.span) == (0, 8)


def test_calipers_measure_from_mark_to_mark_without_moving_them(review, marked):
    user = review(marked)
    before = user.marks
    user.drag(1.3, 2.3)
    assert user.pane.cursors.calipers == pytest.approx((1.3, 2.3), abs=0.01)
    user.drag(2.3, 2.1)
    assert user.pane.cursors.calipers == pytest.approx((1.3, 2.1), abs=0.01)
    assert user.marks == before
    user.press("Esc")
    assert user.pane.cursors.calipers is None
    assert [caliper_text(pair) for pair in ((1.3, 2.1), (0, 0.04), (0, 90))] == ["800 ms · 75 bpm", "40 ms", "90.0 s"]


def test_playback_starts_at_the_click_stops_at_the_end_and_starts_again(review, recording):
    user = review(recording)
    playback, cursors = user.page.playback, user.pane.cursors
    user.press("0")
    user.click(7.8)
    user.press("Space")
    assert playback.playing
    user.wait(lambda: not playback.playing)
    assert cursors.playhead == 8
    user.press("Space")
    user.wait(lambda: 0 < cursors.playhead < 7)
    user.press("Space")
    assert playback.source.paused


def test_a_selection_loops_at_a_quarter_of_the_speed(review, recording):
    user = review(recording)
    playback, heard = user.page.playback, []
    playback.advanced.connect(heard.append)
    user.drag(2, 2.1)
    user.press("O", "S", "S", "Space")
    assert playback.source.throttle.speed == 0.25
    user.wait(lambda: (np.diff(heard) < 0).any())
    assert min(heard) >= 1.99 and max(heard) <= 2.11


def test_two_recordings_share_a_time_scale_and_take_turns_at_the_keys(review, recording, heart, tmp_path):
    soundfile.write(later := tmp_path / "later.wav", heart.samples, heart.sample_rate)
    user = review(recording)
    user.will_answer(later)
    user.press("Ctrl+K")
    user.wait_until_read()
    upper, lower = user.page.panes
    assert upper.geometry().bottom() < lower.geometry().top() and not lower.banner.isVisible()
    user.press("+", "B", "Right")
    assert upper.cursors.span == lower.cursors.span < 6 and lower.cursors.start > 0
    assert user.page.playback.source.path == later
    user.click(user.point(2, upper))
    assert user.pane is upper
    user.click_on(upper.close_button)
    assert user.page.panes == [lower] and user.page.playback.source.path == later


def test_the_channel_that_is_heard_best_comes_first_and_another_can_be_chosen(review, heart, tmp_path):
    soundfile.write(
        path := tmp_path / "two.wav", np.column_stack((0 * heart.samples, heart.samples)), heart.sample_rate
    )
    user = review(path)
    assert user.pane.channel.currentText() == "Channel 2" and user.marks
    user.press("C")
    assert (user.pane.sidebar.rate.text(), user.pane.sidebar.quality.text()) == ("--", "○ No heart heard")
    assert not user.pane.view.trace.wave.yData.any()


def test_the_switch_to_lung_analyses_again_and_keeps_the_notes(review, recording):
    user = review(recording)
    user.write_note("left base")
    user.press("H")
    user.wait_until_read()
    assert (user.pane.opened.analysis.organ, user.pane.sidebar.unit.text()) == ("lung", "breaths/min")
    assert user.pane.sidebar.notes.count() == 1 and not user.page.commands["Mark as S1"].isEnabled()


def test_a_long_recording_opens_before_it_is_analysed_and_closing_ends_all_work(review, recording, monkeypatch):
    monkeypatch.setattr(opened, "LONG_S", 1)
    before = set(threading.enumerate())
    user = review(recording, wait=False)
    assert user.pane.sidebar.quality.text() == "Analysing…"
    user.wait(multiprocessing.active_children)
    user.press("Ctrl+W")
    assert not multiprocessing.active_children() and not any("review" in t.name for t in threading.enumerate())
    user.wait(lambda: set(threading.enumerate()) <= before)


def test_a_file_that_is_not_audio_is_refused_in_words(review, recording, tmp_path):
    (text := tmp_path / f"{MARKUP}text.wav").write_text("not audio")
    user = review(recording)
    with pytest.raises(RtpcgError):
        user.window.load(text)
    user.page.compare_with(text)
    assert text.name in user.window.notice.text() and len(user.page.panes) == 1


def test_a_recording_of_a_twentieth_of_a_second_opens(review, tmp_path):
    soundfile.write(path := tmp_path / "blip.wav", np.zeros(400), 8000)
    user = review(path)
    user.press("+", "-", "0", "End", "1", "Space")
    user.wait(lambda: not user.page.playback.playing)
    assert user.pane.sidebar.rate.text() == "--" and user.pane.opened.problem is None


def test_the_spectrogram_is_computed_on_another_thread(review, recording, monkeypatch):
    threads, compute = [], Traces.spectrogram
    monkeypatch.setattr(Traces, "spectrogram", lambda *given: threads.append(threading.get_ident()) or compute(*given))
    view = review(recording).pane.view
    view.spectrogram_job.wait()
    assert view.spectrogram.image.image.any() and threading.get_ident() not in threads


def test_a_finding_that_the_clinician_overruled_is_not_shaded(review, heart, tmp_path, monkeypatch):
    def with_findings(*given, analyse=opened.analyze_file, **options):
        found = analyse(*given, **options)
        return replace(found, channels=[replace(found.channels[0], marks=[Mark(1, 1.2, "murmur"), Mark(2, 2.1, "S3")])])

    def shaded():
        return {mark.label for mark in user.pane.view.trace.marks.marks} & {"murmur", "S3"}

    monkeypatch.setattr(opened, "analyze_file", with_findings)
    exam = save_exam(tmp_path / "exam", {"mitral": heart.samples})
    user = review(exam.folder / "mitral_1.wav")
    assert shaded() == {"murmur", "S3"}
    user.pane.sidebar.conclusion.rows["murmur"].absent.click()
    assert shaded() == {"S3"}
    user.press("Ctrl+Z")
    exam.amend(conclusion=Conclusion().marked("extra_sound", False))
    user.page.reload()
    assert shaded() == {"murmur"}


def test_the_overview_follows_the_windows_width(review, recording):
    user = review(recording)
    overview, before = user.pane.overview, user.pane.overview.width()
    user.window.resize(user.window.width() + 500, user.window.height())
    user.wait(lambda: overview.width() == before + 500)
    assert overview._outline[-1].x1() == pytest.approx(overview.width(), abs=3)


@pytest.mark.parametrize("page", ["beat", "rhythm"])
def test_a_plot_in_the_sidebar_leaves_the_rate_in_view_on_a_small_screen(review, recording, page):
    user = review(recording)
    user.window.resize(1016, 564)
    sidebar = user.pane.sidebar
    sidebar.heart.setCurrentWidget(getattr(sidebar.heart, page))
    QApplication.processEvents()
    assert not sidebar.quality.visibleRegion().isEmpty() and user.window.height() == 564
