"""What an ECG adds to the processor time of a live block, as a ratio from one run."""

import time
from pathlib import Path

import numpy as np
from scipy.signal import resample_poly

from rtpcg import Pipeline
from rtpcg.arrays import FloatArray
from rtpcg.heart.features import RATE
from rtpcg.live.sources.source import BLOCK_S

from .pairs import pairs

_RATES = (4000, 48_000)
_ROUNDS = 5


def _seconds(samples: FloatArray, rate: int, ecg_channel: int | None) -> float:
    pipeline, step = Pipeline(rate, samples.shape[1], ecg_channel=ecg_channel), round(BLOCK_S * rate)
    blocks = [np.ascontiguousarray(samples[at : at + step]) for at in range(0, len(samples), step)]
    start = time.process_time()
    for block in blocks:
        pipeline.process(block)
    return time.process_time() - start


def rows(data: Path, test: bool) -> list[list[str]]:
    pair = next(pairs(data, False))
    table = [["Input, in blocks of 20 ms", "Sound and ECG, against the sound alone"]]
    for rate in _RATES:
        both = resample_poly(np.column_stack((pair.sound, pair.lead)), rate, RATE).astype(np.float32)
        rounds = [(_seconds(both[:, :1], rate, None), _seconds(both, rate, 1)) for _ in range(_ROUNDS)]
        alone, with_ecg = np.min(rounds, axis=0)
        table.append([f"{rate:,} Hz", f"{with_ecg / alone:.2f}"])
    return table
