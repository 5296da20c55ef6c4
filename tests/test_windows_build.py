"""Windows' own build under Wine, on a virtual stethoscope. .ci/windows sets it up, and runs these from Linux."""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtpcg.files.sidecar import read_sidecar
from rtpcg.simulation.heart_patients import PATIENTS
from tests.live.stand_in import heart

_CHECKOUT = Path(os.environ.get("RTPCG_WINDOWS_CHECKOUT", "."))
_RUN, _PYTHON = ("cmd", "/c", "run.cmd"), (".venv/Scripts/python.exe",)
_RATE = 48_000
_STREAMS = {"stdin": subprocess.DEVNULL, "capture_output": True, "text": True, "errors": "replace"}
_WATCHING_THE_WINDOW = """
import sys
from rtpcg.cli import main
from rtpcg_gui.live.view import LiveView
from PyQt5.QtWidgets import QApplication

def noting(view, history, *rest, draw=LiveView.draw):
    draw(view, history, *rest)
    if history.per_minute and {"S1", "S2"} <= {mark.label for plot in view.plots for mark in plot.shading.places}:
        print(QApplication.platformName(), round(history.per_minute), view.window().live.picker.currentData())
        QApplication.quit()

LiveView.draw, sys.argv[1:] = noting, ["live", "--seconds", "60"]
main()
"""


@pytest.fixture
def stethoscope(pulse, tmp_path):
    soundfile.write(tmp_path / "chest.wav", heart(120, rate=_RATE), _RATE)
    pulse.play(tmp_path / "chest.wav")
    return pulse


@pytest.fixture
def wine(request):
    if "RTPCG_WINDOWS_CHECKOUT" not in os.environ:
        pytest.skip(".ci/windows runs these")
    server = request.getfixturevalue("stethoscope")

    def run(*arguments, **env):
        return subprocess.run(("wine", *arguments), cwd=_CHECKOUT, env=server.env | env, timeout=300, **_STREAMS)

    yield run
    subprocess.run(("wineserver", "--wait"), check=True)  # it would remember this test's sound server


def test_the_input_is_listed(wine):
    done = wine(*_RUN, "devices")
    assert done.returncode == 0 and "Windows WASAPI" in done.stdout and "Traceback" not in done.stderr, done.stderr


def test_the_doctor_starts_qt_and_listens(wine):
    done = wine(*_RUN, "doctor", "--seconds", "3")
    assert done.returncode == 0 and "starts, on windows" in done.stdout and "Heard 3.0 s" in done.stdout, done.stdout


def test_a_heart_is_heard_and_recorded(wine, tmp_path):
    done = wine(*_RUN, "live", "--json", "--seconds", "20", "--record", f"Z:{tmp_path / 'a b.wav'}")
    assert done.returncode == 0, done.stderr
    rates = [line["heart_rate"] for line in map(json.loads, done.stdout.splitlines()) if line.get("heart_rate")]
    assert np.median(rates) == pytest.approx(PATIENTS["normal"].bpm, abs=4)
    assert soundfile.info(tmp_path / "a b.wav").duration == 20
    assert read_sidecar(tmp_path / "a b.wav").gaps == []


def check_the_window(done, expected_platform):
    assert done.returncode == 0 and done.stdout, done.stderr
    platform, rate, chosen = done.stdout.split()[:3]
    assert (platform, chosen) == (expected_platform, "device")
    assert int(rate) == pytest.approx(PATIENTS["normal"].bpm, abs=6)


def test_the_window_marks_the_beats_and_offers_the_input(wine):
    check_the_window(wine(*_PYTHON, "-c", _WATCHING_THE_WINDOW), "windows")


def test_the_window_does_the_same_without_wine(stethoscope):
    """The script reads the window's internals, so it also runs with the ordinary tests."""
    env = stethoscope.env | {"QT_QPA_PLATFORM": "offscreen"}
    done = subprocess.run((sys.executable, "-c", _WATCHING_THE_WINDOW), env=env, timeout=300, **_STREAMS)
    check_the_window(done, "offscreen")


def test_a_missing_c_runtime_is_named(wine):
    without = f"{os.environ['WINEDLLOVERRIDES']};msvcp140="
    done = wine(*_RUN, "analyze", "recordings/simulated-normal.wav", WINEDLLOVERRIDES=without)
    assert done.returncode == 1 and "Visual C++ runtime" in done.stderr and "Traceback" not in done.stderr, done.stderr
