import errno
import json
import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli import view
from rtpcg.cli.app import app
from rtpcg.errors import InputError, RtpcgError
from rtpcg.files.sidecar import Gap, Sidecar
from rtpcg.pipeline import Pipeline
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS
from tests.live.stand_in import RATE, heart


def replay(path, *arguments):
    return CliRunner().invoke(app, ["replay", str(path), "--speed", "0", *arguments], catch_exceptions=False)


def lines_of(done, kind):
    return [line for line in map(json.loads, done.stdout.splitlines()) if line["type"] == kind]


@pytest.fixture
def wav(tmp_path):
    soundfile.write(tmp_path / "a.wav", heart(6.1), RATE)
    return tmp_path / "a.wav"


@pytest.mark.parametrize("suffix", [".wav", ".flac", ".ogg", ".mp3"])
def test_each_format_gives_sounds_a_status_each_second_and_a_summary(tmp_path, suffix):
    soundfile.write(path := tmp_path / f"a{suffix}", heart(6.1), RATE)
    done = replay(path, "--json")
    sounds, statuses = lines_of(done, "sound"), lines_of(done, "status")
    assert set(sounds[0]) == {"type", "channel", "kind", "start", "end", "confidence"}
    assert len(sounds) == pytest.approx(14, abs=2)
    assert [status["time"] for status in statuses] == [1, 2, 3, 4, 5, 6]
    assert statuses[-1]["heart_rate"] == pytest.approx(72, abs=4)
    summary = {"type": "summary", "seconds": pytest.approx(6.1, abs=0.2), "dropped_samples": 0, "gaps": 0}
    assert json.loads(done.stdout.splitlines()[-1]) == summary


def test_stored_gaps_are_counted(wav):
    Sidecar("", "USB", RATE, 1, gaps=[Gap(1001, 500, "queue full"), Gap(9000, None, "overflow")]).save(wav)
    [summary] = lines_of(replay(wav, "--json"), "summary")
    assert (summary["gaps"], summary["dropped_samples"]) == (2, 500)


def test_lung_recording_replays_as_a_lung_with_its_events(tmp_path):
    made = simulate_lung(LUNG_PATIENTS["wheeze"], 12)
    soundfile.write(path := tmp_path / "a.wav", made.samples, made.sample_rate)
    Sidecar("", "USB", made.sample_rate, 1, settings={"organ": "lung"}).save(path)
    done = replay(path, "--json")
    assert "wheeze" in {event["kind"] for event in lines_of(done, "event")}
    assert "respiratory_rate" in lines_of(done, "status")[0] and not lines_of(done, "sound")
    assert "respiratory_rate" not in lines_of(replay(path, "--json", "--organ", "heart"), "status")[0]


def test_flags_reach_the_pipeline_and_win_over_the_sidecar(tmp_path, monkeypatch):
    soundfile.write(path := tmp_path / "a.wav", np.zeros((100, 2)), RATE)
    Sidecar("", "USB", RATE, 2, settings={"notch": 50}).save(path)
    options = []
    monkeypatch.setattr("rtpcg.cli.session._run_without_window", lambda _, engine, *__: options.append(engine.options))
    replay(path, "--json")
    replay(path, "--json", "--same-heart", "--notch", "off", "--band", "30", "300")
    assert options[0]["notch"] == 50 and not options[0].get("same_heart")
    assert (options[1]["notch"], options[1]["same_heart"], options[1]["band"]) == (None, True, (30, 300))


def test_missing_file_and_text_are_refused_in_a_line(tmp_path):
    (tmp_path / "b.wav").write_text("not sound")
    for name in ("a.wav", "b.wav"):
        with pytest.raises(InputError, match=name):
            replay(tmp_path / name, "--json")


@pytest.mark.parametrize(
    "flags",
    ["--speed nan", "--speed -1", "--listen bell", "--speed 1 --listen loud", "--small-speaker", "--organ liver"],
)
def test_wrong_usage_exits_with_two(wav, flags):
    assert replay(wav, "--json", *flags.split()).exit_code == 2


def test_closed_pipe_is_reported_in_one_line(wav):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer) as closed:
        command = (sys.executable, "-m", "rtpcg", "replay", wav, "--json", "--speed", "0")
        done = subprocess.run(command, stdout=closed, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert done.stderr.splitlines()[-1].startswith("Stopped, because the program that read the output closed it.")


@pytest.mark.parametrize(("platform", "number"), [("linux", errno.EPIPE), ("win32", errno.EINVAL)])
def test_closed_pipe_ends_the_run(wav, monkeypatch, platform, number):
    lines = []

    def say(line):
        lines.append(line)
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("rtpcg.cli.console.sys", SimpleNamespace(platform=platform, stderr=sys.stderr))
    monkeypatch.setattr(view, "say_json", say)
    with pytest.raises(BrokenPipeError):
        replay(wav, "--json")
    assert lines[-1]["seconds"] < 2


def test_stage_that_fails_makes_the_run_fail(wav, monkeypatch):
    monkeypatch.setattr(Pipeline, "process", lambda *_: 1 / 0)
    with pytest.raises(RtpcgError, match="incomplete"):
        replay(wav, "--json")
