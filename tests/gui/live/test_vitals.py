from itertools import pairwise

import pytest

import rtpcg
from rtpcg.files.settings import Settings
from rtpcg.results import Sound, Status
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg_gui.live.history import History
from rtpcg_gui.live.vitals import Vitals
from rtpcg_gui.widgets.marks import marks_between


@pytest.mark.parametrize(("quality", "text"), [("good", "● Good signal, 21 dB"), ("poor", "◐ Poor signal")])
def test_only_a_good_signal_shows_its_decibels_and_only_on_request(qtbot, monkeypatch, quality, text):
    qtbot.addWidget(vitals := Vitals(settings := Settings()))
    monkeypatch.setattr(History, "status", Status(channel=0, time=5, quality=quality, snr_db=21.2))
    vitals.show_history(history := History(rtpcg.Pipeline(2000)), connected=True)
    assert "dB" not in vitals.quality.text()
    settings.decibels = True
    vitals.show_history(history, connected=True)
    assert vitals.quality.text() == text


def test_an_inferred_sound_is_faint_and_in_brackets():
    heard, inferred = marks_between(0, 1, sounds=[Sound("S1", 0, 0.1, 0.95), Sound("S2", 0.3, 0.4, 0.48)])
    assert (heard.label, inferred.label) == ("S1", "(S2)")
    assert inferred.strength < 0.6 * heard.strength


def test_each_simulated_beats_murmur_is_shaded_once():
    history = History(pipeline := rtpcg.Pipeline(4000))
    history.add(pipeline.process(simulate(PATIENTS["murmur"], 25).samples))
    shaded = sorted((event.start, event.end) for event in history.events if event.kind == "murmur")
    assert len(shaded) > 20 and all(first[1] < second[0] for first, second in pairwise(shaded))
