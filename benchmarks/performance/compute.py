"""The cost of the live path, of review and of starting up, each against a yardstick from the same run."""

import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

import numpy as np
from scipy import signal

import rtpcg
from rtpcg.arrays import FloatArray
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from training.datasets import corpus

Row = tuple[str, str, str, str]  # what, its own figure, the yardstick, and the ratio
_RATE, _BLOCK, _SECONDS = 48_000, 960, 40
_REVIEW_RATE = 4000


def fastest(jobs: Sequence[Callable[[], object]], rounds: int = 5) -> list[float]:
    """The least seconds that each job took. They take turns, so that a slow spell touches them all."""
    times = np.empty((rounds + 1, len(jobs)))
    for turn in times:
        for index, job in enumerate(jobs):
            began = time.perf_counter()
            job()
            turn[index] = time.perf_counter() - began
    return [float(seconds) for seconds in times[1:].min(axis=0)]


def live_path() -> list[Row]:
    """The mean over all blocks, so the work that is done once a beat or once a second counts too."""
    patient = Patient(s3=0.4, murmurs=(Murmur(),))
    sites = np.column_stack([simulate(patient, _SECONDS, seed=seed, sample_rate=_RATE).samples for seed in range(4)])
    four = list(sites.astype(np.float32).reshape(-1, _BLOCK, 4))
    one = [np.ascontiguousarray(block[:, 0]) for block in four]
    sos = signal.butter(2, (25, 400), "bandpass", fs=_RATE, output="sos")

    def bare() -> None:
        state = np.zeros((2, 2))
        for block in one:
            _, state = signal.sosfilt(sos, block, zi=state)

    def whole(blocks: list[FloatArray], channels: int) -> None:
        pipeline = rtpcg.Pipeline(_RATE, channels)
        for block in blocks:
            pipeline.process(block)

    yardstick, mono, quad = (
        1e6 * s / len(one) for s in fastest((bare, partial(whole, one, 1), partial(whole, four, 4)))
    )
    return [
        (
            "`Pipeline.process`, 20 ms at 48 kHz",
            f"{mono:.0f} µs",
            f"one `sosfilt` call: {yardstick:.0f} µs",
            f"{mono / yardstick:.1f} times its cost",
        ),
        ("Four channels", f"{quad:.0f} µs", "one channel", f"{quad / mono:.2f} times its cost"),
    ]


def review(data: Path) -> list[Row]:
    from biosppy.signals import pcg

    sounds = [corpus.load(recording.path, _REVIEW_RATE) for recording in corpus.circor(data)[::100]]
    band = signal.butter(2, (25, 400), "bandpass", fs=_REVIEW_RATE, output="sos")
    smooth = signal.butter(1, 8, fs=_REVIEW_RATE, output="sos")

    def plain(sound: FloatArray) -> object:
        return np.exp(
            signal.sosfiltfilt(smooth, np.log(np.abs(signal.hilbert(signal.sosfiltfilt(band, sound))) + 1e-12))
        )

    def theirs() -> None:
        for sound in sounds:
            with suppress(ValueError):  # it gives up on some recordings, which only flatters its speed
                pcg.pcg(sound, _REVIEW_RATE, show=False)

    ours, scipy = fastest(
        (lambda: [rtpcg.analyze(s, _REVIEW_RATE) for s in sounds], lambda: [plain(s) for s in sounds])
    )
    (biosppy,) = fastest((theirs,), rounds=1)
    seconds = sum(map(len, sounds)) / _REVIEW_RATE
    own = f"{seconds / ours:.0f} × real time"
    return [
        (
            "`rtpcg.analyze`, CirCor at 4 kHz",
            own,
            f"the whole-file SciPy chain: {seconds / scipy:.0f} ×",
            f"{ours / scipy:.1f} times its cost",
        ),
        ("The same", own, f"BioSPPy's `pcg.pcg`: {seconds / biosppy:.0f} ×", f"{biosppy / ours:.0f} times faster"),
    ]


def lung_review(data: Path) -> list[Row]:
    sound = np.concatenate([corpus.load(recording.path, _REVIEW_RATE) for recording in corpus.lungs(data)[::80]])
    lung, heart = fastest([partial(rtpcg.analyze, sound, _REVIEW_RATE, organ=organ) for organ in ("lung", "heart")])
    scale = 30 * 60 * _REVIEW_RATE / len(sound)
    return [
        (
            "Lung review, SPRSound at 4 kHz",
            f"{scale * lung:.1f} s for 30 minutes",
            f"the same sound as a heart: {scale * heart:.1f} s",
            f"{lung / heart:.1f} times its cost",
        )
    ]


def start_up() -> list[Row]:
    commands = (("-c", "import scipy.signal"), ("-m", "rtpcg", "--help"), ("-m", "rtpcg", "devices"))
    scipy, *ours = fastest(
        [partial(subprocess.run, (sys.executable, *c), capture_output=True, check=True) for c in commands]
    )
    return [
        (
            f"`rtpcg {command[-1]}`",
            f"{seconds:.2f} s",
            f"importing `scipy.signal`: {scipy:.2f} s",
            f"{seconds / scipy:.2f} of its time",
        )
        for command, seconds in zip(commands[1:], ours, strict=True)
    ]
