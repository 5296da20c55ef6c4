import json

import numpy as np
import pytest
from typer.testing import CliRunner

from benchmarks.ecg.simulated import simulate_ecg
from rtpcg.batch.methods.ecg_figure import _is_own
from rtpcg.cli.app import app
from rtpcg.errors import InputError, StorageError

ECG = simulate_ecg(60, 125, bpm=80, breaths=18)[0]
TIME = np.arange(len(ECG)) / 125
EXPECTED = {
    "start": 0.0,
    "end": 60.0,
    "respiratory_rate": pytest.approx(18, abs=1),
    "heart_rate": pytest.approx(80, abs=1),
}


def respiration(*arguments):
    return CliRunner().invoke(app, ["respiration", *map(str, arguments)], catch_exceptions=False)


def table(tmp_path, header, *columns):
    np.savetxt(tmp_path / "a.csv", np.column_stack(columns), "%.3f", ",", header=header, comments="")
    return tmp_path / "a.csv"


@pytest.mark.parametrize(
    ("header", "columns", "flags"),
    [
        ("", [ECG], ["--sample-rate", 125]),
        ("", [TIME, ECG], []),
        ("time,ecg", [np.where(TIME == 8, np.nan, TIME), ECG], []),
        ("Time [s], RESP, V, II", [TIME, TIME * 0, TIME * 0, ECG], []),
        ("time_ms,value", [1000 * TIME, ECG], []),
        ("a,b", [TIME * 0, ECG], ["--sample-rate", 125, "--column", "B", "--method", "amplitude"]),
    ],
)
def test_a_table_gives_a_line_for_its_minute(tmp_path, header, columns, flags):
    assert json.loads(respiration(table(tmp_path, header, *columns), "--json", *flags).stdout) == EXPECTED


@pytest.mark.parametrize(
    ("header", "columns", "flags", "message"),
    [
        ("ecg", [ECG], [], "--sample-rate"),
        ("time,ecg", [TIME - 9 * (TIME > 30), ECG], [], "run backwards near row 375"),
        ("sample,ecg", [125 * TIME, ECG], [], "--sample-rate"),
        ("a,b", [ECG, ECG], ["--sample-rate", 125], "--column: a, b"),
        ("a,b", [ECG, ECG], ["--column", "c"], "one of: a, b"),
    ],
)
def test_what_a_table_leaves_open_is_asked_for(tmp_path, header, columns, flags, message):
    with pytest.raises(InputError, match=message):
        respiration(table(tmp_path, header, *columns), *flags)


def test_a_wfdb_record_is_read_by_any_of_its_names_and_damage_is_reported(tmp_path):
    wfdb = pytest.importorskip("wfdb")
    wfdb.wrsamp("r", 125, ["mV"] * 2, ["PCG", "ECG"], np.c_[TIME, ECG], fmt=["16"] * 2, write_dir=str(tmp_path))
    for name in ("r", "r.hea", "r.dat"):
        assert json.loads(respiration(tmp_path / name, "--json").stdout) == EXPECTED
    (tmp_path / "r.dat").write_bytes(b"short")
    with pytest.raises(InputError, match="damaged"):
        respiration(tmp_path / "r")


def test_people_get_a_table_and_a_figure(tmp_path):
    result = respiration(table(tmp_path, "t,$ecg^$", TIME, ECG), "--plot", tmp_path / "a.png")
    start, end, breaths, _ = result.stdout.splitlines()[-1].split()
    assert (start, end, float(breaths)) == ("0:00", "1:00", EXPECTED["respiratory_rate"])
    assert (tmp_path / "a.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize("suffix", ["png", "pdf", "svg"])
def test_a_plot_replaces_an_earlier_one_and_no_other_file(tmp_path, suffix):
    ecg, plot = table(tmp_path, "t,ecg", TIME, ECG), tmp_path / f"a.{suffix}"
    plot.write_text("a scan")
    with pytest.raises(StorageError, match="did not write it"):
        respiration(ecg, "--plot", plot)
    assert plot.read_text() == "a scan"
    plot.unlink()
    assert respiration(ecg, "--plot", plot).exit_code == 0
    assert _is_own(plot)
