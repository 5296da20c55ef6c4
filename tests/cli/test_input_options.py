import json
import subprocess
import sys

import numpy as np
import pytest
import serial
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from tests.live import boards
from tests.live.boards import BOOT, WiredBoard, adc, lines
from tests.live.stand_in import break_port_listing

quick = boards.quick


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


def test_board_is_recorded_with_the_rate_said_and_stored(quick, tmp_path):
    with WiredBoard(tmp_path, lines(adc(10)), 2000, BOOT) as board:
        done = run("record", tmp_path / "a.wav", "--serial", board.address, "--seconds", 0.5)
    info = soundfile.info(tmp_path / "a.wav")
    assert info.samplerate == pytest.approx(2000, rel=0.02) and info.duration == pytest.approx(0.5, abs=0.001)
    assert f"{info.samplerate} Hz, measured" in done.stderr
    assert json.loads((tmp_path / "a.json").read_text())["stream"]["rate_stated"] is False


@pytest.mark.parametrize(("flags", "raised"), [((), True), (("--no-dtr-rts",), False)])
def test_dtr_and_rts_are_set_before_the_port_opens(quick, tmp_path, monkeypatch, flags, raised):
    states, really_open = [], serial.Serial.open
    monkeypatch.setattr(serial.Serial, "open", lambda port: states.append((port.dtr, port.rts)) or really_open(port))
    with WiredBoard(tmp_path, lines(adc(10)), 2000) as board:
        done = run("record", tmp_path / "a.wav", "--serial", board.address, "--seconds", 0.5, *flags)
    assert done.exit_code == 0 and states == [(raised, raised)]


def test_a_board_opens_though_the_ports_cannot_be_listed(quick, tmp_path, monkeypatch):
    break_port_listing(monkeypatch)
    with WiredBoard(tmp_path, lines(adc(10)), 2000) as board:
        assert run("record", tmp_path / "a.wav", "--serial", board.address, "--seconds", 0.5).exit_code == 0


def test_pipe_is_analysed_and_recorded_to_its_last_sample(tmp_path):
    counts = adc(10, bits=16, rest=0).astype("<i2")
    flags = ["--stdin", "--sample-rate", "2000", "--raw", "s16le", "--json", "--record", tmp_path / "a.wav"]
    done = subprocess.run([sys.executable, "-m", "rtpcg", "live", *flags], input=counts.tobytes(), capture_output=True)
    reported = list(map(json.loads, done.stdout.splitlines()))
    assert (done.returncode, reported[-1]["seconds"]) == (0, 10)
    assert [line["heart_rate"] for line in reported if line["type"] == "status"][-1] == pytest.approx(72, abs=4)
    assert np.array_equal(soundfile.read(tmp_path / "a.wav", dtype="int16")[0], counts)


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        ("--serial COM3 --device USB", "only one of"),
        ("--serial COM3 --stdin", "only one of"),
        ("--baud 9600", "needs --serial"),
        ("--no-dtr-rts", "needs --serial"),
        ("--stdin --raw u8", "needs --sample-rate"),
        ("--raw u8", "need --serial"),
        ("--stdin --raw u8 --sample-rate nan", "--sample-rate"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(flags, cause):
    done = run("live", *flags.split())
    assert done.exit_code == 2 and cause in done.stderr
