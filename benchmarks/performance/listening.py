"""Measures the delay from chest to ears, and counts dropouts, through PortAudio and a private PulseAudio server.

    python -m benchmarks.performance.listening [--seconds N] [--window]

The stethoscope is the left side of one sink and the headphones are its right side, so one recording holds both
on one clock. A plain copy from input to output is measured too: that much belongs to the sound system.
"""

import argparse
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

import numpy as np
import soundfile
from scipy import signal

from rtpcg.arrays import FloatArray
from tests.pulse import PulseServer

RATE = 48_000
_SETTLING_S = 4
_LONGEST_DELAY = RATE // 2
_PLAIN_COPY = """
import queue, sys, time, sounddevice
blocks = queue.SimpleQueue()
def play(out, *_):
    while blocks.qsize() > 3:
        blocks.get()
    out[:] = 0 if blocks.empty() else blocks.get()
form = dict(blocksize=441, samplerate=44100, channels=1, latency=0.03)
with sounddevice.InputStream(callback=lambda block, *_: blocks.put(block.copy()), **form):
    with sounddevice.OutputStream(callback=play, **form):
        time.sleep(float(sys.argv[-1]))
"""


class Result(NamedTuple):
    median_ms: float
    worst_ms: float
    dropouts: int
    seconds: float


def judge(chest: FloatArray, ears: FloatArray) -> Result:
    """From the time when `ears` has settled, to shortly before its end."""
    sounding = np.flatnonzero(np.abs(ears) > 1e-3)
    first, last = sounding[0] + _SETTLING_S * RATE, sounding[-1] - RATE // 2
    delays_ms = []
    for at in range(first, last - RATE // 2, RATE // 2):
        match = signal.correlate(chest[at - _LONGEST_DELAY : at + RATE // 2], ears[at : at + RATE // 2], "valid")
        delays_ms.append((_LONGEST_DELAY - np.abs(signal.hilbert(match)).argmax()) * 1000 / RATE)
    # The noise is never this quiet for 3 ms together.
    silences = np.diff(sounding[(sounding >= first) & (sounding < last)]) > 0.003 * RATE
    return Result(float(np.median(delays_ms)), max(delays_ms), int(silences.sum()), (last - first) / RATE)


def measure(command: list[str], seconds: float) -> Result:
    with tempfile.TemporaryDirectory() as folder, PulseServer(RATE, 2) as server:
        noise_path, both_path = Path(folder, "noise.wav"), Path(folder, "both.raw")
        band = signal.butter(2, (100, 600), "bandpass", fs=RATE, output="sos")
        noise = signal.sosfilt(band, np.random.default_rng(0).normal(size=round((seconds + 30) * RATE)))
        soundfile.write(noise_path, np.outer(0.05 * noise / noise.std(), (1, 0)), RATE)
        mono = ("channels=1", "channel_map=mono", "remix=no")
        server.load("module-remap-source", "source_name=in", "master=chest.monitor", "master_channel_map=left", *mono)
        server.load("module-remap-sink", "sink_name=out", "master=chest", "master_channel_map=right", *mono)
        server.play(noise_path)
        server.tap("chest", both_path)
        env = server.env | {"PULSE_SOURCE": "in", "PULSE_SINK": "out", "RTPCG_CONFIG_DIR": folder}
        subprocess.run([sys.executable, *command, str(seconds)], env=env, check=True, stdout=subprocess.DEVNULL)
        both = np.fromfile(both_path, np.float32)
    return judge(both[0:-1:2], both[1::2])


def main() -> None:
    parser = argparse.ArgumentParser(description="Measures the delay from chest to ears.")
    parser.add_argument("--seconds", type=float, default=30, help="of each run; at least 10")
    parser.add_argument("--window", action="store_true", help="also with the window open; needs a display")
    asked = parser.parse_args()
    live = ["-m", "rtpcg", "live", "--listen", "extended"]
    runs = {"plain copy": ["-c", _PLAIN_COPY], "rtpcg, JSON": [*live, "--json", "--seconds"]}
    if asked.window:
        runs["rtpcg, window"] = [*live, "--seconds"]
    for name, command in runs.items():
        found = measure(command, max(asked.seconds, 10))
        delays = f"median {found.median_ms:.0f} ms, worst {found.worst_ms:.0f} ms"
        print(f"{name:14} {delays}, {found.dropouts} dropouts in {found.seconds:.0f} s", flush=True)


if __name__ == "__main__":
    main()
