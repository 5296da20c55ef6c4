"""The real window on a virtual stethoscope under Xvfb: delays, frame rate and processor time."""

import json
import subprocess
import sys
import tempfile
import threading
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np
import soundfile
from scipy.signal import correlate, resample_poly

from rtpcg.arrays import FloatArray
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from tests.pulse import PulseServer

XVFB = ("xvfb-run", "-a", "-s", "-screen 0 1024x600x24")
_RATE = 48_000
_SETTLE_S, _SECONDS = 8, 30


class _Reference(threading.Thread):
    """Hears the input straight from the sound server, to tell when each sample arrived there."""

    def __init__(self) -> None:
        super().__init__(daemon=True)
        options = (f"--rate={_RATE}", "--channels=1", "--format=s16le", "--latency-msec=5")
        self.process = subprocess.Popen(("parec", *options), stdout=subprocess.PIPE, bufsize=0)
        self.sound = bytearray()
        self.began = float("inf")  # when its first sample arrived, going by the promptest read

    def run(self) -> None:
        while self.process.stdout and (piece := self.process.stdout.read(65536)):
            self.sound += piece
            self.began = min(self.began, time.perf_counter() - len(self.sound) / 2 / _RATE)

    def arrival_of(self, heard: FloatArray) -> float:
        """When the first sample of another capture of the same input arrived."""
        own, start = np.frombuffer(self.sound[: len(self.sound) // 2 * 2], "<i2").astype(float), _SETTLE_S * _RATE
        at = int(correlate(own, heard[start : start + 5 * _RATE], "valid").argmax())
        return self.began + (at - start) / _RATE


def _watch_bare_curve() -> dict[str, Any]:
    """The yardstick: six seconds of the same sound as one pyqtgraph curve, in a window of the same size."""
    import pyqtgraph as pg
    from PyQt5.QtCore import Qt, QTimer

    app, plot, frames = pg.mkQApp(), pg.PlotWidget(), []
    sound = simulate(PATIENTS["murmur"], _SECONDS + 8, sample_rate=_RATE).samples[:: _RATE // 2000]
    curve, timer = plot.plot(), QTimer()

    def advance() -> None:
        frames.append((time.perf_counter(), time.process_time()))
        curve.setData(sound[round((frames[-1][0] - frames[0][0]) * 2000) :][:12_000])
        if frames[-1][0] > frames[0][0] + _SECONDS:
            app.quit()

    timer.setTimerType(Qt.TimerType.PreciseTimer)
    timer.timeout.connect(advance)
    timer.start(33)
    plot.resize(1024, 600)
    plot.show()
    app.exec()
    clock, processor = np.array(frames[30:]).T
    return {"fps": (len(clock) - 1) / np.ptp(clock), "cores": np.ptp(processor) / np.ptp(clock)}


def _watch(channels: int, delays: bool, sweep: bool, hidden: bool) -> dict[str, Any]:
    """Runs in a process of its own."""
    from PyQt5.QtCore import QTimer
    from PyQt5.QtWidgets import QApplication

    from rtpcg.files.settings import Settings
    from rtpcg.live.engine import Engine
    from rtpcg.live.sources.device import DeviceSource
    from rtpcg_gui.window import Window

    app, reference, heard = QApplication(["benchmark"]), None, []
    window, engine = Window(Settings(sweep=sweep)), Engine(DeviceSource(None, channels))
    if delays:
        (reference := _Reference()).start()
        engine.on_block.append(lambda block: heard.append(block.samples[:, 0]))
    frames: list[tuple[float, float, float]] = []  # clock, newest sample, newest mark
    used: list[tuple[float, float]] = []
    paint = window.live.view.paintEvent

    def timed_paint(event: object) -> None:
        paint(event)
        history = window.live.session.history
        if history.now > _SETTLE_S and history.sounds:
            frames.append((time.perf_counter(), window.live.view.seen[1], history.sounds[-1].end))

    def check() -> None:
        if (now := window.live.session.history.now) > _SETTLE_S:
            used.append((time.perf_counter(), time.process_time()))
        if hidden and now > _SETTLE_S - 2:
            window.showMinimized()
        if now > _SETTLE_S + _SECONDS:
            app.quit()

    (timer := QTimer()).timeout.connect(check)
    timer.start(500)
    window.live.view.paintEvent = timed_paint
    window.live.session.run(engine)
    window.show()
    QTimer.singleShot(120_000, app.quit)
    app.exec()
    window.live.session.stop()
    clock, newest, marks = np.array(frames).reshape(-1, 3).T
    wall_s, processor_s = np.ptp(used, axis=0)
    result = {
        "fps": (len(np.unique(newest)) - 1) / np.ptp(clock) if frames else 0,
        "cores": processor_s / wall_s,
        "lost": f"{engine.dropped_samples} samples dropped, {engine.gaps} gaps",
    }
    if reference:
        reference.process.kill()
        began = reference.arrival_of(
            resample_poly(np.concatenate(heard).astype(float), _RATE, engine.source.sample_rate)
        )
        samples, ends = np.arange(newest[0], newest[-1], 0.001), np.unique(marks)[1:]
        for name, times, shown in (("trace", samples, newest), ("mark", ends, marks)):
            result[name] = np.percentile(
                1000 * (clock[np.searchsorted(shown, times)] - began - times), (50, 99)
            ).tolist()
    return result


def _run(channels: int, *switches: str, busy: bool = False) -> dict[str, Any]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sound = simulate(PATIENTS["murmur"], 70, sample_rate=_RATE).samples
        soundfile.write(folder / "heart.wav", np.tile(sound[:, None], channels), _RATE)
        server = stack.enter_context(PulseServer(_RATE, channels))
        server.play(folder / "heart.wav")
        if busy:
            stack.callback(subprocess.Popen((sys.executable, "-c", "while True: pass")).kill)
        command = (*XVFB, sys.executable, "-m", __spec__.name)
        env = server.env | {"QT_QPA_PLATFORM": "xcb", "RTPCG_CONFIG_DIR": str(folder)}
        done = subprocess.run((*command, str(channels), *switches), env=env, stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout))


def _load(run: dict[str, Any]) -> str:
    return f"{run['fps']:.1f} frames a second on {run['cores']:.2f} of a core"


def measure() -> list[tuple[str, str]]:
    timed, bare = _run(1, "delays"), _run(1, "bare")
    return [
        (
            "Sound at the input, to its trace on screen",
            "median {:.0f} ms, 99th percentile {:.0f} ms".format(*timed["trace"]),
        ),
        ("A sound's end, to its mark on screen", "median {:.0f} ms, 99th percentile {:.0f} ms".format(*timed["mark"])),
        ("The yardstick: one bare pyqtgraph curve of 12,000 points", _load(bare)),
        *(
            (name, f"{_load(run)}, {run['cores'] / bare['cores']:.2f} times the yardstick; {run['lost']}")
            for name, run in (
                ("The default window: one channel, with the spectrogram", _run(1)),
                ("Sweeping", _run(1, "sweep")),
                ("Minimised", _run(1, "hidden")),
                ("Four channels, with the other core busy", _run(4, busy=True)),
            )
        ),
    ]


if __name__ == "__main__":
    asked = {switch: switch in sys.argv for switch in ("delays", "sweep", "hidden")}
    print(json.dumps(_watch_bare_curve() if "bare" in sys.argv else _watch(int(sys.argv[1]), **asked)))
