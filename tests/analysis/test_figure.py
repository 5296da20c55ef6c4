from dataclasses import replace

import numpy as np
import pytest
from matplotlib.figure import Figure

import rtpcg
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS
from tests.ecg.pairs import RATE, pair


@pytest.fixture(scope="module")
def result():
    return rtpcg.analyze(pair(seconds=10).samples, RATE, ecg_channel=1)


def shaded(axes):
    return {own.get_label(): [path.vertices[:, 0].min() for path in own.get_paths()] for own in axes.collections}


def test_the_sounds_and_r_waves_are_drawn_at_their_times(result):
    figure = result.plot(2, 6)
    ecg, trace, spectrum = figure.axes
    assert isinstance(figure, Figure) and spectrum.get_xlim() == (2, 6)
    assert shaded(trace)["S1"] == [s.start for s in result.sounds if s.kind == "S1" and s.end > 2 and s.start < 6]
    assert ecg.lines[1].get_xdata().tolist() == [at for at in result.ecg.r_peaks if 2 <= at < 6]
    times, values = trace.lines[0].get_data()
    assert any(sound.start < times[np.abs(values).argmax()] < sound.end for sound in result.sounds)
    assert f"{result.heart_rate:.0f} bpm" in figure.get_suptitle()


def test_a_notebook_can_show_it_and_a_name_stays_text(result):
    figure = replace(result, file="$\\frac$\x1b.wav").plot()
    assert figure._repr_png_().startswith(b"\x89PNG") and "$\\frac$\\x1b.wav" in figure.get_suptitle()


def test_a_lung_shows_its_wheezes_and_has_no_beats():
    lung = rtpcg.analyze(simulate_lung(LUNG_PATIENTS["wheeze"], 35, seed=1).samples, 4000, organ="lung")
    assert shaded(lung.plot().axes[0])["wheeze"] == [event.start for event in lung.events if event.kind == "wheeze"]
    assert lung.beats == []


def test_silence_is_drawn_with_its_advice():
    assert "No signal" in rtpcg.analyze(np.zeros(8000), RATE).plot().get_suptitle()


@pytest.mark.parametrize("asked", [{"start": 11}, {"start": -1}, {"start": 3, "end": 2}, {"channel": 2}])
def test_what_is_not_there_is_refused(result, asked):
    with pytest.raises(rtpcg.RtpcgError):
        result.plot(**asked)
