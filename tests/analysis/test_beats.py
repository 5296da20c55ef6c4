import json
import re
from dataclasses import FrozenInstanceError
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import soundfile
from typer.testing import CliRunner

import rtpcg
from rtpcg.analysis import waveform
from rtpcg.analysis.beats import beat_table, format_beats
from rtpcg.cli.app import app
from rtpcg.results import Sound
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

RATE = 2000
HEART = simulate(Patient(bpm=75), 12, sample_rate=RATE).samples


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def command(*arguments):
    return CliRunner().invoke(app, list(arguments), catch_exceptions=False)


def beats(sounds, gaps=(), signal=None):
    signal = np.zeros(5 * RATE) if signal is None else signal
    return beat_table([Sound(kind, at, at + 0.1, 0.9) for kind, at in sounds], signal, RATE, gaps)


def test_the_csv_keeps_its_released_columns_and_their_form():
    header, first, last = format_beats(beats([("S1", 1.0), ("S2", 1.3), ("S1", 1.8), ("S2", 2.1)])).splitlines()
    assert header.startswith(
        "beat,s1_start_s,s1_end_s,s2_start_s,s2_end_s,systole_ms,diastole_ms,cycle_ms,heart_rate_bpm,s1_c"
    )
    assert first.startswith("1,1.000,1.100,1.300,1.400,300,500,800,75.0,0.900,0.900,")
    assert last.startswith("2,1.800,1.900,2.100,2.200,300,,,,")


def test_no_interval_spans_a_missed_sound_or_a_gap():
    sounds = [("S2", 0.5), ("S1", 1.0), ("S1", 1.8), ("S2", 2.1), ("S2", 2.9), ("S1", 3.4), ("S2", 3.7), ("S1", 4.2)]
    assert [(beat.cycle_ms, beat.interval_ms) for beat in beats(sounds)] == [(None, None)] * 4 + [
        (800, 800),
        (None, None),
    ]
    assert not any(beat.cycle_ms or beat.interval_ms for beat in beats(sounds, gaps=[4.0]))
    assert beats([]) == [] and len(format_beats([]).splitlines()) == 1


def test_levels_pitches_and_peaks_are_those_of_the_bursts_whatever_the_offset():
    time = np.arange(5 * RATE) / RATE
    bursts = ((1.04, 0.5, 60), (1.36, 0.05, 140))
    signal = sum(
        peak * np.exp(-(((time - at) / 0.018) ** 2)) * np.cos(2 * np.pi * hz * (time - at)) for at, peak, hz in bursts
    )
    (beat,) = beats([("S1", 1.0), ("S2", 1.3)], signal=signal + 0.3 + 0.1 * np.sin(2 * time))
    assert (beat.s1_db, beat.s2_db) == pytest.approx((-6.0, -26.0), abs=0.3)
    assert (beat.s1_pitch_hz, beat.s2_pitch_hz) == pytest.approx((60, 140), abs=2)
    assert (beat.s1_peak_s, beat.s2_peak_s, beat.s1_width_ms) == pytest.approx((1.04, 1.36, 100), abs=0.001)
    with pytest.raises(FrozenInstanceError):
        beat.s1_db = 0


def test_a_mark_on_silence_or_past_the_end_has_no_level():
    assert [(beat.s1_db, beat.s1_pitch_hz) for beat in beats([("S1", 1.0), ("S1", 5.0)])] == [(None, None)] * 2


def test_python_the_csv_and_the_json_agree():
    soundfile.write("a.wav", np.c_[HEART, HEART / 2], RATE, "DOUBLE")
    assert command("analyze", "a.wav", "--out", "out", "--beats").exit_code == 0
    result, table = rtpcg.analyze("a.wav"), pd.read_csv("out/a.beats.csv")
    whole = pd.DataFrame([beat for own in result.channels for beat in own.beats])
    pd.testing.assert_frame_equal(table, whole, check_dtype=False)
    assert result.beats == result.channels[result.channel].beats

    loud, soft = (table[table.channel == channel].reset_index() for channel in (0, 1))
    stored = json.loads(Path("out/a.json").read_text())["channels"][0]
    assert loud.s2_end_s.dropna().tolist() == [sound["end"] for sound in stored["sounds"] if sound["kind"] == "S2"]
    assert len(stored["intervals"]["lengths_ms"]) > 10 and set(stored["intervals"]["lengths_ms"]) <= set(
        loud.interval_ms
    )
    assert 1000 * (loud.s2_peak_s - loud.s1_peak_s).median() == pytest.approx(stored["intervals"]["systole_ms"], abs=10)
    assert (loud.s1_db - soft.s1_db).median() == pytest.approx(6.0, abs=0.1)
    assert loud.s1_db.max() == pytest.approx(20 * np.log10(np.abs(HEART).max()), abs=1)


@pytest.mark.parametrize("flags", ["--beats", "--beats --out o --organ lung", "--follow-edits --segmenter shannon"])
def test_flags_that_cannot_be_met_are_refused(flags):
    assert command("analyze", "a.wav", *flags.split()).exit_code == 2


def test_a_short_recording_needs_its_file_no_more_and_a_long_one_is_read_again(monkeypatch):
    soundfile.write("a.wav", HEART, RATE, "DOUBLE")
    short = rtpcg.analyze("a.wav")
    monkeypatch.setattr(waveform, "_MOST_KEPT", 1000)
    again, of_array, too_late = rtpcg.analyze("a.wav"), rtpcg.analyze(HEART, RATE), rtpcg.analyze("a.wav")
    expected = again.beats
    Path("a.wav").unlink()
    assert len(expected) > 10 and short.beats == of_array.beats == expected
    with pytest.raises(rtpcg.RtpcgError, match="no file"):
        too_late.plot()


def test_features_rest_on_the_own_beats_when_asked():
    pytest.importorskip("pywt")
    soundfile.write("a.wav", HEART, RATE, "DOUBLE")
    assert command("features", "a.wav", "--set", "cycle", "--segmenter", "rtpcg", "--out", "a.csv").exit_code == 0
    expected = rtpcg.methods.cycle_features(HEART, RATE, sounds=rtpcg.analyze("a.wav").sounds)
    np.testing.assert_allclose(pd.read_csv("a.csv").iloc[0, 2:].astype(float), expected, rtol=1e-6)
    assert command("features", "a.wav", "--segmenter", "rtpcg", "--out", "b.csv").exit_code == 2


def test_the_manuals_ten_lines_take_a_folder_into_pandas(monkeypatch, tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "notebooks.md").read_text("utf-8")
    program = re.search(r"```python\n(.*?)```", page, re.DOTALL)[1]
    Path("recordings").mkdir()
    for bpm in (60, 100):
        soundfile.write(f"recordings/{bpm}.wav", simulate(Patient(bpm=bpm), 10).samples, 4000)
    exec(program, names := {})
    assert len(program.splitlines()) <= 10 and Path("first.png").read_bytes().startswith(b"\x89PNG")
    assert names["medians"].interval_ms.to_dict() == pytest.approx({"60.wav": 1000, "100.wav": 600}, rel=0.05)
    assert names["summary"].heart_rate.tolist() == pytest.approx([100, 60], rel=0.05)
