"""From the chest to what Chromium plays: the delay, and the correlation with the source in the chosen band.

The stethoscope is the left side of one PulseAudio sink, and the browser plays into its right side. So one recording
holds both, on one clock, with every buffer on the way.
"""

import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from scipy import signal

from rtpcg.arrays import FloatArray
from rtpcg.enhancement.options import MODES
from rtpcg.live.sources.simulated import SimulatedSource
from tests.browser import PHONE, chromium, opened
from tests.pulse import PulseServer

from .host import hosting

RATE = 48_000
_SETTLING_S = 7
_WINDOW = 2 * RATE
_LONGEST_DELAY = 2 * RATE


def chest_sound(seconds: float, rate: int) -> FloatArray:
    """A murmur with breath sounds over it, so that every mode has something to play. It never repeats exactly."""
    parts = []
    for patient in ("murmur", "crackles"):
        source = SimulatedSource(patient)
        stretch = signal.resample_poly(source.next_sound(30)[0], rate, source.sample_rate)
        parts.append(np.resize(stretch / np.abs(stretch).max(), round(seconds * rate)).astype(np.float32))
    sound: FloatArray = 0.3 * parts[0] + 0.1 * parts[1]
    return sound + 2e-4 * np.random.default_rng(0).standard_normal(len(sound), np.float32)


def delays_and_correlations(
    chest: FloatArray, ears: FloatArray, mode: str, first: int, last: int
) -> tuple[list[float], list[float]]:
    """The delay in ms and the correlation, for each two seconds."""
    for hz, kind in zip(MODES[mode], ("highpass", "lowpass"), strict=True):
        chest = signal.sosfilt(signal.butter(4, hz, kind, fs=RATE, output="sos"), chest)
    delays_ms, correlations = [], []
    for at in range(first, last - _WINDOW, _WINDOW):
        before, heard = chest[at - _LONGEST_DELAY : at + _WINDOW], ears[at : at + _WINDOW]
        lag = int(signal.correlate(before, heard, "valid").argmax())
        delays_ms.append((_LONGEST_DELAY - lag) * 1000 / RATE)
        correlations.append(float(np.corrcoef(before[lag : lag + _WINDOW], heard)[0, 1]))
    return delays_ms, correlations


def measure(seconds: float) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as name, PulseServer(RATE, 2) as server:
        folder, spans = Path(name), {}
        sound = chest_sound(len(MODES) * (seconds + 5) + _SETTLING_S + 30, RATE)
        soundfile.write(folder / "chest.wav", np.outer(sound, (1, 0)), RATE)
        mono = ("channels=1", "channel_map=mono", "remix=no")
        server.load("module-remap-source", "source_name=in", "master=chest.monitor", "master_channel_map=left", *mono)
        server.load("module-remap-sink", "sink_name=out", "master=chest", "master_channel_map=right", *mono)
        env, taken = server.env | {"PULSE_SOURCE": "in", "PULSE_SINK": "out"}, folder / "both.raw"
        with (
            hosting(folder / "host", env, "--share", "127.0.0.1:0") as host,
            chromium(env=env, ignore_default_args=["--mute-audio"]) as browser,
            opened(browser, host.link, **PHONE) as page,
        ):
            server.play(folder / "chest.wav")
            server.tap("chest", taken)
            page.click("#listen")
            time.sleep(_SETTLING_S)
            for mode in MODES:
                page.get_by_role("radio", name=mode).check()
                time.sleep(1)
                first, gaps = taken.stat().st_size // 8, page.evaluate("page.trace.gapCount")
                time.sleep(seconds + 0.3)
                spans[mode] = first, taken.stat().st_size // 8, page.evaluate("page.trace.gapCount") - gaps
        both = np.fromfile(taken, np.float32)
    rows = [["Mode", "Delay, median", "Worst", "Correlation, median", "Worst", f"Gaps in {seconds:.0f} s"]]
    for mode, (first, last, gaps) in spans.items():
        delays_ms, correlation = delays_and_correlations(both[0:-1:2], both[1::2], mode, first, last)
        figures = f"{np.median(delays_ms):.0f} ms", f"{max(delays_ms):.0f} ms", f"{np.median(correlation):.4f}"
        rows.append([f"`{mode}`", *figures, f"{min(correlation):.4f}", str(gaps)])
    return rows
