"""Through the real PortAudio, from a PulseAudio null sink."""

import json
import os
import signal
import subprocess
import sys
from contextlib import contextmanager

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.files.sidecar import read_sidecar
from tests.live.stand_in import heart, until
from tests.pulse import PulseServer

pytestmark = pytest.mark.skipif(not PulseServer.available(), reason="PulseAudio is not installed")


@contextmanager
def running(server, *arguments, program=("-m", "rtpcg")):
    env = server.env | {name: os.environ[name] for name in ("HOME", "RTPCG_CONFIG_DIR")}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, *program, *map(str, arguments)], env=env, **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def recorded_s(path):
    return soundfile.info(path).duration if path.exists() else 0


def test_heart_in_antiphase_is_heard_played_recorded_and_replays_with_the_same_lines(tmp_path):
    soundfile.write(tmp_path / "chest.wav", np.outer(heart(12), (1, -1)), 8000)
    path = tmp_path / "a.wav"
    with PulseServer(channels=2) as server:
        server.tap("ears", tmp_path / "ears.raw")
        with running(server, "live", "--json", "--seconds", 7, "--record", path, "--listen", "bell") as process:
            until(path.exists)
            server.play(tmp_path / "chest.wav")
            out, errors = process.communicate(timeout=180)
    assert process.returncode == 0, errors
    assert "headphones" in errors
    lines = [json.loads(line) for line in out.splitlines()]
    assert {line["channel"] for line in lines[:-1]} == {0}
    assert sum(line.get("kind") == "S1" for line in lines) >= 4
    assert (lines[-1]["type"], lines[-1]["seconds"], recorded_s(path)) == ("summary", 7, 7)
    assert CliRunner().invoke(app, ["replay", str(path), "--json", "--speed", "0"]).stdout == out
    if "Getting the analysis ready" not in errors:  # or the seven seconds may all have gone on compiling
        assert np.abs(np.fromfile(tmp_path / "ears.raw", np.float32)).max() > 0.05


def test_every_way_of_being_stopped_keeps_the_recording(pulse, tmp_path):
    paths = {number: tmp_path / f"{number.name}.wav" for number in (signal.SIGINT, signal.SIGTERM, signal.SIGKILL)}
    unplugged = tmp_path / "unplugged.wav"
    with (
        running(pulse, "record", paths[signal.SIGINT]) as first,
        running(pulse, "live", "--json", "--record", paths[signal.SIGTERM]) as second,
        running(pulse, "record", paths[signal.SIGKILL]) as third,
        running(pulse, "record", unplugged) as last,
    ):
        for (number, path), process in zip(paths.items(), (first, second, third), strict=True):
            before = until(lambda path=path: recorded_s(path) >= 1 and recorded_s(path))
            process.send_signal(number)
            out, errors = process.communicate(timeout=60)
            assert recorded_s(path) >= before
            if number == signal.SIGKILL:
                assert read_sidecar(path).samples is None
            else:
                assert (process.returncode, errors.splitlines()[-1].split(",")[0]) == (0, f"Saved {path}")
                assert read_sidecar(path).samples == soundfile.info(path).frames
            if number == signal.SIGTERM:
                assert json.loads(out.splitlines()[-1])["seconds"] == pytest.approx(recorded_s(path), abs=1e-3)
        until(lambda: recorded_s(unplugged) >= 1)
        pulse.unplug()
        _, errors = last.communicate(timeout=60)
    assert last.returncode == 1 and "Traceback" not in errors
    assert "stopped sending sound" in errors.splitlines()[-1] and str(unplugged) in errors.splitlines()[-1]
    assert read_sidecar(unplugged).samples == soundfile.info(unplugged).frames


_AS_THE_WINDOW_DOES = """
import sys
from pathlib import Path
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.engine import Engine
from rtpcg.live.events import Disconnected, Reconnected
engine = Engine(DeviceSource("pulse", reconnect=True))
engine.on_event.append(lambda e: isinstance(e, Disconnected | Reconnected) and print(type(e).__name__, flush=True))
engine.on_event.append(lambda e: isinstance(e, Reconnected) and engine.request_stop())
engine.start_recording(Path(sys.argv[1]))
engine.run()
"""


def test_device_that_returns_is_taken_up_again_with_the_gap_marked(pulse, tmp_path):
    path = tmp_path / "a.wav"
    with running(pulse, path, program=("-c", _AS_THE_WINDOW_DOES)) as process:
        before = until(lambda: recorded_s(path))
        pulse.unplug()
        assert process.stdout.readline() == "Disconnected\n"
        pulse.plug_in()
        assert process.communicate(timeout=60)[0] == "Reconnected\n"
    sidecar = read_sidecar(path)
    [gap] = [gap for gap in sidecar.gaps if gap.cause == "disconnected"]
    assert before * sidecar.sample_rate <= gap.sample + 1 and gap.sample < sidecar.samples
    assert gap.lost_samples > sidecar.sample_rate
