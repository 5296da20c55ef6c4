import csv
import json
import os
import shutil
import signal
import socket
import subprocess
import sys
from pathlib import Path

import psutil
import pytest
import soundfile
from typer.testing import CliRunner

import rtpcg
from rtpcg.batch import cluster
from rtpcg.batch.job import Job, Options, release
from rtpcg.batch.work import run_job
from rtpcg.cli.analyze_view import BatchView
from rtpcg.cli.app import app
from rtpcg.files.labels import labels_to_sounds, read_labels
from rtpcg.files.sidecar import Sidecar
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from tests.systems import not_under_wine

needs_dask = not_under_wine("Dask waits without end for the coarse clock of Windows")

FORMATS = Path(__file__).parents[1] / "formats"


@pytest.fixture(scope="module")
def recordings(tmp_path_factory):
    folder = tmp_path_factory.mktemp("recordings")
    (folder / "ward").mkdir()
    for seed, name in enumerate(("1_AV.wav", "1_MV.flac", "ward/2_AV.wav")):
        made = simulate(PATIENTS["normal"], 8, seed=seed)
        soundfile.write(folder / name, made.samples, made.sample_rate)
    return folder


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch, recordings):
    shutil.copytree(recordings, tmp_path / "in")
    monkeypatch.chdir(tmp_path)


def analyze(*arguments):
    return CliRunner().invoke(app, ["analyze", *arguments])


def rows(path):
    with Path(path).open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(out):
    return {path.relative_to(out): path.read_bytes() for path in Path(out).rglob("[!.]*.*")}


def test_a_folder_gives_mirrored_results_and_a_rerun_prints_them_without_loading_numpy():
    Path("in/bad.wav").write_text("not sound")
    first = analyze("in", "--out", "out", "--exams", "--json", "--jobs", "1")
    assert first.exit_code == 1 and "bad.wav: This is not audio" in first.stderr
    printed = [json.loads(line) for line in first.stdout.splitlines()]
    expected = rtpcg.analyze("in/ward/2_AV.wav").to_dict() | {"file": "ward/2_AV.wav"}
    assert printed[2] == json.loads(Path("out/ward/2_AV.json").read_text()) == expected
    labelled = labels_to_sounds(read_labels(Path("out/ward/2_AV.tsv")))
    assert [(s.kind, s.start) for s in labelled] == [(s["kind"], s["start"]) for s in expected["sounds"]]
    summary = rows("out/summary.csv")
    assert [row["file"] for row in summary] == ["1_AV.wav", "1_MV.flac", "bad.wav", "ward/2_AV.wav"]
    assert float(summary[0]["heart_rate"]) == pytest.approx(72, abs=4) and "not audio" in summary[2]["error"]
    exams = rows("out/exams.csv")
    assert [(row["exam"], row["recordings"]) for row in exams] == [("1", "2"), ("bad", "1"), ("ward/2", "1")]
    for name, table in ("summary", summary), ("exams", exams):
        assert rows(FORMATS / f"{name}-1.csv")[0].keys() <= table[0].keys()
    assert json.loads((FORMATS / "analysis-1.json").read_text()).keys() <= expected.keys()

    command = [sys.executable, "-X", "importtime", "-m", "rtpcg", "analyze", "in", "--out", "out", "--json"]
    Path("in/bad.wav").unlink()
    second = subprocess.run(command, capture_output=True, text=True)
    assert (second.returncode, second.stdout) == (0, first.stdout)
    assert "3 up to date" in second.stderr and "numpy" not in second.stderr


def test_one_file_needs_no_other_process_and_warns_once(monkeypatch):
    monkeypatch.setattr(subprocess, "Popen", None)
    Path("in/cut.wav").write_bytes(Path("in/1_AV.wav").read_bytes()[:-4000])
    result = analyze("in/cut.wav")
    assert result.exit_code == 0 and result.stdout.startswith("cut.wav: ") and " bpm" in result.stdout
    assert len(result.stderr.splitlines()) == 1 and result.stderr.startswith(f"{Path('in/cut.wav')} is cut short")


def test_a_segmenter_gives_the_sounds_and_the_rate():
    pytest.importorskip("pywt")
    from rtpcg.methods.segmenters.by_name import segment

    printed = json.loads(analyze("in/1_AV.wav", "--segmenter", "springer", "--json").stdout)
    expected = segment("springer", *soundfile.read("in/1_AV.wav"))
    assert printed["segmenter"] == "springer" and printed["heart_rate"] == pytest.approx(72, abs=4)
    assert [sound["start"] for sound in printed["sounds"]] == pytest.approx([s.start for s in expected], abs=1e-3)


def test_a_lung_recording_that_is_analysed_as_a_heart_gets_a_warning():
    Sidecar("2026-01-01T10:00:00+00:00", "a device", 4000, 1, settings={"organ": "lung"}).save(Path("in/1_AV.wav"))
    assert "Give --organ lung" in analyze("in/1_AV.wav").stderr


def test_a_lung_has_its_own_columns():
    assert analyze("in/1_AV.wav", "--organ", "lung", "--out", "out").exit_code == 0
    (row,) = rows("out/summary.csv")
    assert row["wheeze"] in ("absent", "unknown") and "respiratory_rate" in row and "heart_rate" not in row


@pytest.mark.parametrize(
    "options",
    [
        "--jobs 0",
        "--organ liver",
        "--segmenter best",
        "--organ lung --exams",
        "--organ lung --segmenter shannon",
        "--exams --json",
        "--cluster=",
        "--jobs 2 --cluster tcp://127.0.0.1:1",
    ],
)
def test_wrong_usage_exits_with_2(options):
    assert analyze("in", *options.split()).exit_code == 2


def test_a_wrong_path_writes_nothing():
    Path("empty").mkdir()
    assert "no file or folder" in str(analyze("inn", "--out", "out").exception)
    assert "no recordings" in str(analyze("empty", "--out", "out").exception)
    assert not Path("out").exists()


@pytest.mark.skipif(os.name == "nt", reason="it has no process groups to signal")
def test_ctrl_c_ends_in_one_line_and_leaves_no_worker():
    for n in range(2000):
        os.link("in/1_AV.wav", f"in/{n:04}.wav")
    command = [sys.executable, "-m", "rtpcg", "analyze", "in", "--out", "out", "--jobs", "1"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),  # a shell's background job ignores it
    ) as process:
        process.stdout.readline()
        workers = psutil.Process(process.pid).children()
        os.killpg(process.pid, signal.SIGINT)
        _, errors = process.communicate(timeout=60)
    assert process.returncode == 1 and errors.splitlines()[-1].startswith("Stopped after") and "Traceback" not in errors
    assert workers and not any(worker.is_running() for worker in workers)
    assert Path("out/0000.json").exists() and not list(Path("out").glob("*.partial"))


@needs_dask
def test_a_cluster_that_loses_a_worker_gives_the_local_results(monkeypatch):
    distributed = pytest.importorskip("distributed")
    Path("in/bad.wav").write_text("not sound")
    for n in range(30):
        shutil.copy("in/1_AV.wav", f"in/{n + 10}_TV.wav")
    assert analyze("in", "--out", "local", "--exams", "--jobs", "1").exit_code == 1
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "silence_logs": 50}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **loopback) as dask:
        killed, show = [], BatchView.recording_done

        def kill_one(view, done):
            show(view, done)
            busy = [worker for worker in list(dask.scheduler.workers.values()) if worker.processing]
            if busy and not killed:
                killed.append(busy[0].pid)
                psutil.Process(busy[0].pid).kill()

        monkeypatch.setattr(BatchView, "recording_done", kill_one)
        result = analyze("in", "--out", "remote", "--exams", "--cluster", dask.scheduler_address)
        assert killed and result.exit_code == 1 and "33 analysed, 1 failed" in result.stderr
        assert contents("remote") == contents("local")


def test_a_worker_with_another_release_or_without_the_files_says_so():
    path = str(Path("in/1_AV.wav").absolute())
    assert "not 0.0" in run_job(Job(path, "a.wav", "a.wav", Options(), "0.0")).error
    assert "shared disk" in run_job(Job(f"{path}.gone", "a.wav", "a.wav", Options(), release())).error


@needs_dask
def test_an_unreachable_cluster_fails_in_one_line(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_TIMEOUT_S", 0.2)
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        result = analyze("in", "--cluster", f"tcp://127.0.0.1:{unused.getsockname()[1]}")
    assert isinstance(result.exception, rtpcg.RtpcgError) and "Cannot reach" in str(result.exception)


def test_a_cluster_without_the_extra_names_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    assert "rtpcg[cluster]" in str(analyze("in", "--cluster", "tcp://127.0.0.1:1").exception)
