"""Memory over a working day of sound, and the cost of a long file. Each is measured in a process of its own."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import Any

import soundfile

import rtpcg
from rtpcg.live.engine import Engine
from rtpcg.live.sources.source import Block, Source, Throttle
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS

_RATE = 48_000
_EARLY_S, _DAY_S = 600, 8 * 3600


def _megabytes(field: str) -> float:
    lines = Path("/proc/self/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) / 1024


class _Endless(Source):
    name, sample_rate, channels = "benchmark", _RATE, 1

    def __init__(self, speed: float) -> None:
        self._blocks = simulate(PATIENTS["murmur"], 60, sample_rate=_RATE).samples.reshape(-1, _RATE // 4, 1)
        self._throttle, self._count = Throttle(speed), 0
        self.megabytes: list[float] = []

    def read(self, timeout_s: float) -> Block | None:
        if not self._throttle.wait(0.25, timeout_s):
            return None
        self._count += 1
        if self._count in (4 * _EARLY_S, 4 * _DAY_S):
            self.megabytes.append(_megabytes("VmRSS"))
        return Block(self._blocks[self._count % len(self._blocks)])


def _stream(in_window: bool) -> list[float]:
    source = _Endless(400 if in_window else 0)
    engine = Engine(source, seconds=_DAY_S)
    if in_window:
        import rtpcg_gui
        from rtpcg.files.settings import Settings

        rtpcg_gui.run_window(engine, Settings())
    else:
        engine.run()
    return source.megabytes


def _analyse(path: str) -> list[float]:
    rtpcg.analyze(simulate(PATIENTS["murmur"], 10).samples, 4000)  # loads the compiled stages
    began = time.process_time()
    rtpcg.analyze(path)
    return [time.process_time() - began, _megabytes("VmHWM")]


def _in_child(folder: Path, job: str) -> Any:
    env = os.environ | {"QT_QPA_PLATFORM": "offscreen", "RTPCG_CONFIG_DIR": str(folder)}
    return json.loads(
        subprocess.run((sys.executable, "-m", __spec__.name, job), env=env, capture_output=True, check=True).stdout
    )


def measure() -> list[tuple[str, str]]:
    rows = []
    with tempfile.TemporaryDirectory() as name:
        folder, minute = Path(name), simulate(PATIENTS["murmur"], 60, sample_rate=_RATE).samples
        for job, title in (("stream", "Eight hours at 48 kHz"), ("window", "The same, in the window")):
            early, late = _in_child(folder, job)
            rows.append((title, f"{early:.0f} MB after ten minutes, {late:.0f} MB at the end"))
        for minutes in (6, 60):
            with soundfile.SoundFile(folder / f"{minutes}.wav", "w", _RATE, 1) as file:
                for _ in range(minutes):
                    file.write(minute)
        (short_s, _), (long_s, peak) = (_in_child(folder, str(folder / f"{minutes}.wav")) for minutes in (6, 60))
    return [
        *rows,
        (
            "Analysing an hour at 48 kHz",
            f"{peak:.0f} MB at most; {long_s:.1f} s, {long_s / short_s:.1f} times six minutes",
        ),
    ]


if __name__ == "__main__":
    _job = sys.argv[1]
    print(json.dumps(_stream(_job == "window") if _job in ("stream", "window") else _analyse(_job)))
