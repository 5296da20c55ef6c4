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


def _watch(channels: int, delays: bool) -> dict[str, Any]:
    """Runs in a process of its own."""
    from PyQt5.QtCore import QTimer
    from PyQt5.QtWidgets import QApplication

    from rtpcg.files.settings import Settings
    from rtpcg.live.engine import Engine
    from rtpcg.live.sources.device import DeviceSource
    from rtpcg_gui.live.menus import Window

    app, reference, heard = QApplication(["benchmark"]), None, []
    window, engine = Window(Settings()), Engine(DeviceSource(None, channels))
    if delays:
        (reference := _Reference()).start()
        engine.on_block.append(lambda block: heard.append(block.samples[:, 0]))
    frames: list[tuple[float, float, float, float]] = []  # clock, processor time, newest sample, newest mark
    paint = window.view.paintEvent

    def timed_paint(event: object) -> None:
        paint(event)
        history = window.session.history
        if history.now > _SETTLE_S and history.sounds:
            frames.append((time.perf_counter(), time.process_time(), history.now, history.sounds[-1].end))
        if history.now > _SETTLE_S + _SECONDS:
            QTimer.singleShot(0, app.quit)

    window.view.paintEvent = timed_paint
    window.session.run(engine)
    window.show()
    QTimer.singleShot(120_000, app.quit)
    app.exec()
    window.session.stop()
    clock, processor, newest, marks = np.array(frames).T
    result = {
        "fps": (len(np.unique(newest)) - 1) / np.ptp(clock),
        "cores": np.ptp(processor) / np.ptp(clock),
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


def _run(channels: int, *, delays: bool = False, busy: bool = False) -> dict[str, Any]:
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        sound = simulate(PATIENTS["murmur"], 70, sample_rate=_RATE).samples
        soundfile.write(folder / "heart.wav", np.tile(sound[:, None], channels), _RATE)
        server = stack.enter_context(PulseServer(_RATE, channels))
        server.play(folder / "heart.wav")
        if busy:
            stack.callback(subprocess.Popen((sys.executable, "-c", "while True: pass")).kill)
        command = ("xvfb-run", "-a", "-s", "-screen 0 1024x600x24", sys.executable, "-m", __spec__.name)
        env = server.env | {"QT_QPA_PLATFORM": "xcb", "RTPCG_CONFIG_DIR": str(folder)}
        done = subprocess.run((*command, str(channels), str(int(delays))), env=env, stdout=subprocess.PIPE, check=True)
    return dict(json.loads(done.stdout))


def measure() -> list[tuple[str, str]]:
    timed, one, four = _run(1, delays=True), _run(1), _run(4, busy=True)
    return [
        (
            "Sound at the input, to its trace on screen",
            "median {:.0f} ms, 99th percentile {:.0f} ms".format(*timed["trace"]),
        ),
        ("A sound's end, to its mark on screen", "median {:.0f} ms, 99th percentile {:.0f} ms".format(*timed["mark"])),
        *(
            (name, f"{run['fps']:.1f} frames a second on {run['cores']:.2f} of a core; {run['lost']}")
            for name, run in (
                ("One channel, with the spectrogram", one),
                ("Four channels, with the other core busy", four),
            )
        ),
    ]


if __name__ == "__main__":
    print(json.dumps(_watch(int(sys.argv[1]), sys.argv[2] == "1")))
