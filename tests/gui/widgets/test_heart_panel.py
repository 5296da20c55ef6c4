import pytest

import rtpcg
from rtpcg.results import Status
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg_gui.widgets.heart_panel import HeartPanel
from rtpcg_gui.widgets.theme import DARK, LIGHT


@pytest.fixture(scope="module")
def result():
    patient = Patient(murmurs=(Murmur(),), rhythm="premature")
    return rtpcg.analyze(simulate(patient, 25, seed=1, sample_rate=2000).samples, 2000)


@pytest.fixture
def panel(qtbot):
    qtbot.addWidget(panel := HeartPanel())
    panel.resize(230, 280)
    panel.show()
    return panel


def test_each_tab_shows_a_simulated_hearts_result_in_the_small_space(panel, result):
    panel.show_result(result)
    assert "Holosystolic murmur" in panel.words.headline.text()
    panel.setCurrentWidget(panel.beat)
    assert [mark.label for mark in panel.beat.trace.marks.marks] == ["S1", "S2", "murmur"]
    panel.setCurrentWidget(panel.rhythm)
    assert panel.rhythm.ectopic.getData()[0].tolist() == result.intervals.premature_beats != []
    assert (panel.grab().width(), panel.grab().height()) == (230, 280)


@pytest.mark.parametrize("nothing", [None, Status(channel=0, time=0.0)])
def test_nothing_is_left_of_the_last_heart(panel, result, nothing):
    panel.setCurrentWidget(panel.beat)
    panel.show_result(result)
    assert panel.beat.trace.isVisible()
    panel.show_result(nothing)
    assert not panel.beat.trace.isVisible()
    panel.setCurrentWidget(panel.words)
    assert "murmur" not in panel.words.headline.text()


def test_page_is_drawn_again_only_for_a_change(panel, result, monkeypatch):
    drawn = []
    monkeypatch.setattr(panel.words, "draw", drawn.append)
    for theme in (LIGHT, LIGHT, DARK):
        monkeypatch.setattr("rtpcg_gui.widgets.theme._current", theme)
        panel.show_result(result)
    assert drawn == [result, result]
