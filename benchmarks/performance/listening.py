"""Measures the delay from chest to ears, and counts dropouts, through PortAudio and a private PulseAudio server.

The stethoscope is the left side of one sink and the headphones are its right side, so one recording holds both
on one clock. A bare pass-through is measured too: that much belongs to the sound system.
"""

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

from .window import XVFB

RATE = 48_000
_SETTLING_S = 4
_LONGEST_DELAY = RATE // 2
_PASS_THROUGH = """
import sys, time, sounddevice
def copy(heard, out, *_):
    out[:] = heard
with sounddevice.Stream(callback=copy, blocksize=441, samplerate=44100, channels=1, latency=0.01):
    time.sleep(float(sys.argv[-1]))
"""
_EASED = """
from rtpcg.cli import main
from rtpcg.live.sources import hosts
quick = hosts._ALSA
hosts._ALSA = quick._replace(output_latency_s=2 * quick.output_latency_s, output_block_s=2 * quick.output_block_s)
main()
"""


class Result(NamedTuple):
    median_ms: float
    worst_ms: float
    dropouts: int
    seconds: float


def delay_and_dropouts(chest: FloatArray, ears: FloatArray) -> Result:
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


def listen_to(command: tuple[str, ...], seconds: float) -> Result:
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
        env["QT_QPA_PLATFORM"] = "xcb"
        subprocess.run([*command, str(seconds)], env=env, check=True, stdout=subprocess.DEVNULL)
        both = np.fromfile(both_path, np.float32)
    return delay_and_dropouts(both[0:-1:2], both[1::2])


def measure(seconds: float = 35) -> list[tuple[str, str, str, str, str]]:
    live = (sys.executable, "-m", "rtpcg", "live", "--listen", "extended")
    runs = {
        "The yardstick: a bare sounddevice pass-through of 10 ms blocks": (sys.executable, "-c", _PASS_THROUGH),
        "rtpcg, with `--json`": (*live, "--json", "--seconds"),
        "rtpcg, with the window": (*XVFB, *live, "--seconds"),
        "The same, with the longer delay that follows a stutter": (
            *XVFB,
            sys.executable,
            "-c",
            _EASED,
            *live[3:],
            "--seconds",
        ),
    }
    found = [listen_to(command, seconds) for command in runs.values()]
    return [
        (
            name,
            f"{run.median_ms:.0f} ms",
            f"{run.median_ms - found[0].median_ms:.0f} ms",
            f"{run.worst_ms:.0f} ms",
            f"{run.dropouts} in {run.seconds:.0f} s",
        )
        for name, run in zip(runs, found, strict=True)
    ]
