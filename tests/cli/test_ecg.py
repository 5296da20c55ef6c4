import json
import shutil

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.files.reading import Reading
from rtpcg.live.engine import Engine
from rtpcg.live.listening.tap import Tap
from rtpcg.live.sources.replay import FileSource
from tests.ecg.pairs import RATE, pair
from tests.live import boards
from tests.live.boards import WiredBoard
from tests.records.examples import pdf_pages

quick = boards.quick


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)


@pytest.fixture
def recording(tmp_path):
    """The ECG is in the first channel."""
    soundfile.write(path := tmp_path / "both.wav", pair(seconds=10).samples[:, ::-1], RATE)
    return path


def test_the_flag_counts_from_one_and_the_json_from_zero(recording):
    result = json.loads(run("analyze", recording, "--ecg-channel", 1, "--json").stdout)
    assert (result["channel"], result["ecg"]["channel"], result["ecg"]["quality"]) == (1, 0, "good")
    lines = list(
        map(json.loads, run("replay", recording, "--ecg-channel", 1, "--json", "--speed", 0).stdout.splitlines())
    )
    r_peaks = [line["time"] for line in lines if line["type"] == "r_peak"]
    assert r_peaks[-5:] == pytest.approx(result["ecg"]["r_peaks"][-5:], abs=0.004)


def test_without_the_flag_a_warning_suggests_it(recording):
    for done in (run("analyze", recording), run("replay", recording, "--json", "--speed", 0)):
        assert done.exit_code == 0 and done.stderr.count("--ecg-channel 1") == 1


def test_an_ecg_over_a_serial_port_is_recorded_raw_and_remembered(quick, tmp_path):
    counts = np.round(2048 + 2000 * pair(seconds=10).samples).astype(int)
    with WiredBoard(tmp_path, [b"%d,%d\r\n" % tuple(row) for row in counts], RATE) as board:
        run("record", tmp_path / "a.wav", "--serial", board.address, "--ecg-channel", 2, "--seconds", 1)
    stored = soundfile.read(tmp_path / "a.wav")[0]
    assert np.corrcoef(stored[:, 1], counts[1 : 1 + len(stored), 1])[0, 1] == pytest.approx(1)  # less a cut line
    assert json.loads(run("analyze", tmp_path / "a.wav", "--json").stdout)["ecg"]["channel"] == 1


@pytest.mark.parametrize("wished", [None, 0, 1])
def test_an_ecg_is_never_played(recording, wished):
    played, engine = set(), Engine(FileSource(recording, 4, reading=Reading(ecg_channel=0)))

    class Probe(Tap):
        def hear(self, engine, block, channel, speed):
            played.add(channel)

    tap = Probe()
    tap.channel = wished
    tap.attach(engine)
    for _ in range(5):
        engine.step()
    engine.stop()
    assert played == {1}


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")
def test_the_report_has_the_ecg_above_its_one_sound(recording, tmp_path):
    run("report", recording, "--ecg-channel", 1, "--out", tmp_path / "a.pdf")
    (page,) = pdf_pages(tmp_path / "a.pdf")
    assert "Q to S1 (EMAT)" in page and "25 mm/s" in page and "Channel" not in page


def test_a_wfdb_record_that_names_an_ecg_uses_it(data):
    result = json.loads(run("analyze", data / "cinc2016-ecg" / "a0002.hea", "--json").stdout)
    assert result["ecg"]["heart_rate"] == pytest.approx(78, abs=4) and 60 < result["ecg"]["emat_ms"] < 160
