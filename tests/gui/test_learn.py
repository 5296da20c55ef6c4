"""Lessons and quizzes through the real window, and what a class hears of them."""

import csv
import threading

import numpy as np
import pytest
import soundfile
from PyQt5.QtCore import QPointF, Qt
from PyQt5.QtWidgets import QApplication, QFileDialog, QLabel

from rtpcg.records.review import opened
from rtpcg.records.review.traces import Traces
from rtpcg.remote.address import Address
from rtpcg.remote.share import Share
from rtpcg.results import Sound
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg.teaching.annotation import answer_marks
from rtpcg.teaching.scores import Score, load_scores
from rtpcg_gui.learn.quiz_panel import ScoresDialog
from tests.gui import clinic as fixtures
from tests.remote.client import Client

audio, clinic = fixtures.audio, fixtures.clinic


@pytest.fixture
def learn(clinic):
    clinic.window.learn._rng.seed(0)
    clinic.type("3", modifier=Qt.ControlModifier)
    return clinic.window.learn


def choose(learn, title):
    (item,) = learn.list.findItems(title, Qt.MatchStartsWith)
    learn.list.setCurrentItem(item)


def sound(learn):
    return soundfile.read(learn.player.opened.path)[0]


def labels(learn):
    return {mark.label for mark in learn.player.trace.marks.marks}


def words(learn):
    """All that is on show, but for a quiz's choices."""
    shown = [each.text() for each in (*learn.findChildren(QLabel), *learn.patient.parts.values()) if each.isVisible()]
    return " ".join(shown + [learn.list.item(at).text() for at in range(learn.list.count())]).lower()


def test_a_lesson_plays_and_leaves_the_stethoscope_alone(clinic, learn):
    clinic.type(Qt.Key_Down, Qt.Key_Down, Qt.Key_Space)
    clinic.until(lambda: bool(clinic.phones.streams) and np.abs(clinic.phones.stream.take(400)).max() > 0.01)
    assert "aortic stenosis" in words(learn) and learn.banner.isVisible() and labels(learn) == {"S1", "S2", "murmur"}
    clinic.click(learn.speeds.buttons[1])
    assert learn.playback.source.throttle.speed == 0.5 and clinic.live.session.engine is clinic.engine
    take = learn.player.opened.path
    clinic.type("1", modifier=Qt.ControlModifier)
    assert not (learn.playback.playing or learn.listen_bar.on) and clinic.live.session.running
    clinic.window.close()
    assert not take.parent.exists()


def test_the_case_changes_while_the_last_one_is_still_being_compiled_and_none_is_analysed(learn, monkeypatch):
    compiled, filled, analysed = threading.Event(), [], []
    monkeypatch.setattr(Traces, "fill", lambda *_: filled.append(compiled.wait(60)))
    monkeypatch.setattr(opened, "analyze_file", lambda *given, **_: analysed.append(given))
    try:
        for title in ("Aortic stenosis", "Mitral stenosis"):
            choose(learn, title)
        assert learn.title.text() == "Mitral stenosis" and not filled
    finally:
        compiled.set()
    learn.player.shut_down()
    assert filled == [True, True] and not analysed


def test_a_student_mutes_isolates_moves_and_switches_to_normal(clinic, learn):
    choose(learn, "Mitral regurgitation")
    panel, whole = learn.patient, sound(learn)
    panel.parts["Holosystolic murmur"].click()
    muted = sound(learn)
    assert "murmur" not in labels(learn)
    clinic.click(panel.alone["Holosystolic murmur"])
    murmur = sound(learn)
    assert np.std(whole - muted - murmur) < 0.15 * np.std(murmur)  # only the room is in both

    def level_at(x, y):
        clinic.qtbot.mouseClick(panel.chest, Qt.LeftButton, pos=panel.chest._to_pixels().map(QPointF(x, y)).toPoint())
        return np.std(sound(learn))

    assert level_at(0.88, 0.66) > 0.5 * np.std(murmur) > 5 * level_at(-0.5, 0.25)
    clinic.type("n")
    assert "normal heart" in learn.title.text().lower() and labels(learn) == {"S1", "S2"}
    clinic.type("n")
    before = sound(learn)
    clinic.type("t")
    assert not np.array_equal(sound(learn)[:8000], before[:8000])


def test_a_quiz_hides_the_answer_until_it_is_checked_and_keeps_the_score(clinic, learn, monkeypatch, tmp_path):
    clinic.click(learn.modes.buttons[1])
    learn._choose(case := next(case for case in learn.cases if case.title == "Mitral stenosis"))
    assert not labels(learn) and not any(word in words(learn) for word in ("stenosis", "snap", "murmur"))
    assert not learn.quiz.go_on.isEnabled()
    clinic.type("X", modifier=Qt.ShiftModifier)
    assert not learn.player.ci.isVisible()
    clinic.type(Qt.Key_End, Qt.Key_Space, Qt.Key_Up, Qt.Key_Space, Qt.Key_Return)  # S3, and the snap
    assert learn.quiz.verdict.text() == "✗ Missed: Mid-diastolic murmur\n✗ Not there: S3"
    assert learn.player.ci.isVisible() and {"snap", "murmur"} <= labels(learn) and "stenosis" in words(learn)
    assert load_scores()["Mid-diastolic murmur"] == Score(1, 0, 0, 0)
    clinic.type(Qt.Key_Return)
    assert learn.case is not case and not labels(learn)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "scores.csv"), ""))
    learn.quiz.show_scores()
    learn.findChild(ScoresDialog).export.click()
    assert ["Opening snap", "1", "1", "0"] in csv.reader((tmp_path / "scores.csv").read_text("utf-8").splitlines())


def test_a_teachers_answer_is_shown_even_where_rtpcg_hears_otherwise(clinic, learn, tmp_path):
    soundfile.write(tmp_path / "a.wav", simulate(PATIENTS["murmur"], 6).samples, 4000)
    (tmp_path / "key.csv").write_text("file,answer,notes\na.wav,S3,<b>Low</b>\ngone.wav,S4\n")
    learn.open_cases(tmp_path)
    clinic.until(lambda: "S3" in labels(learn))
    assert labels(learn) == {"S1", "S2", "S3"} and "<b>low</b>" in words(learn) and "murmur" not in words(learn)
    assert "line 3" in learn.notice.text() and not (learn.banner.isVisible() or learn.patient.isVisible())
    clinic.type("x")
    assert "s3" not in words(learn).replace(learn.notice.text().lower(), "") and not labels(learn)


@pytest.mark.parametrize(
    ("kind", "span"),
    [("Pansystolic murmur", (0.1, 0.3)), ("Early-diastolic murmur", (0.4, 0.73)), ("No murmur", None), ("AF", None)],
)
def test_an_answer_is_placed_where_its_name_says(kind, span):
    beat = [Sound("S1", 0.0, 0.1, 1), Sound("S2", 0.3, 0.4, 1), Sound("S1", 1.0, 1.1, 1)]
    assert [mark[:2] for mark in answer_marks([kind], beat)] == ([pytest.approx(span)] if span else [])


def test_listeners_hear_what_the_page_on_show_plays_and_no_more_than_the_teacher_shows(clinic, tmp_path):
    window, bar = clinic.window, clinic.window.share_bar
    soundfile.write(tmp_path / "a.wav", 0.3 * np.sin(np.arange(40_000) * 2 * np.pi / 40), 4000)
    bar.take(share := Share(Address()))
    assert not bar.dialog.code.isVisible()
    bar.dialog.close()
    clinic.turn_to(window)
    with Client(share.link) as client:
        assert client.next("status", state="live", replay=None) and "the stethoscope" in bar.label.text()
        clinic.type("x")
        client.next("status", hidden="findings")
        assert not clinic.live.vitals.heart.isVisible()
        window.go_to(window.patients)
        assert client.next("status", state="no_input") and bar.isVisible() and "nothing" in bar.label.text()
        review = window.open(tmp_path / "a.wav")
        client.next("status", state="paused", hidden="")
        review.toggle_play()
        client.next("status", state="live", replay=1)
        assert max(np.abs(client.next("sound").samples).max() for _ in range(10)) > 0.1
        window.go_to(window.learn)
        QApplication.processEvents()
        clinic.click(window.learn.modes.buttons[1])
        client.next("status", state="live", hidden="findings")
        assert "this case, without the findings" in bar.label.text()
