"""R waves against marked beats, and against the S1 labels beside wfdb's XQRS."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import wfdb
from scipy.signal import butter, resample_poly, sosfilt
from wfdb.processing import xqrs_detect

from rtpcg import Pipeline, analyze
from rtpcg.arrays import FloatArray
from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.heart.features import RATE
from rtpcg.heart.scoring import Score, score
from rtpcg.results import S1, Label

from .pairs import pairs

_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
_TOLERANCE_S = 0.15
_S1_AFTER_R_S, _S1_TOLERANCE_S = 0.08, 0.1
_SOUND_CARD_HZ = 20
_BLOCK_S, _TIMED_S = 0.02, 120


def _beside_silence(lead: FloatArray) -> FloatArray:
    return np.column_stack((np.zeros(len(lead)), 0.9 * lead / np.abs(lead).max()))


def _reviewed(lead: FloatArray, rate: int) -> list[float]:
    ecg = analyze(_beside_silence(lead), rate, ecg_channel=1).ecg
    assert ecg
    return ecg.r_peaks


def _live(lead: FloatArray, rate: int, block_s: float = 1.0) -> list[tuple[float, float]]:
    """Each R wave, and the time at which it was given out."""
    samples, pipeline, step = _beside_silence(lead), Pipeline(rate, 2, ecg_channel=1), round(block_s * rate)
    blocks = range(0, len(samples), step)
    found = [(time, (at + step) / rate) for at in blocks for time in pipeline.process(samples[at : at + step]).r_peaks]
    return found + [(time, len(samples) / rate) for time in pipeline.flush().r_peaks]


def _xqrs(lead: FloatArray, rate: int) -> list[float]:
    """It is given the lead at the rate that it was stored at, and at about 1 mV, as its thresholds expect."""
    stored = resample_poly(lead - np.median(lead), 500, rate)
    return list(xqrs_detect(stored / np.quantile(np.abs(stored), 0.999), 500, verbose=False) / 500)


def _as_labels(times: list[float], after_s: float = 0) -> list[Label]:
    return [Label(time + after_s, time + after_s, S1) for time in times]


def _row(name: str, total: Score) -> list[str]:
    return [name, f"{total.sensitivity:.2%}", f"{total.precision:.2%}", f"{total.f1:.3f}"]


def _mitdb(data: Path) -> list[list[str]]:
    ecg, notes = read_ecg(data / "mitdb" / "100"), wfdb.rdann(str(data / "mitdb" / "100"), "atr")
    rate, lead = int(ecg.sample_rate), ecg.samples
    beats = list(notes.sample[np.isin(notes.symbol, _BEAT_SYMBOLS)] / rate)
    truth = [Label(0, len(lead) / rate, S1 + 1), *_as_labels(beats)]  # so that every false one counts
    thinned = sosfilt(butter(1, _SOUND_CARD_HZ, "highpass", fs=rate, output="sos"), -lead)
    cases = {
        f"MIT-BIH 100 ({len(beats):,} beats), review": _reviewed(lead, rate),
        "Live": [time for time, _ in _live(lead, rate)],
        f"Live, inverted and high-passed at {_SOUND_CARD_HZ} Hz": [time for time, _ in _live(thinned, rate)],
    }
    return [_row(name, score(truth, _as_labels(found), _TOLERANCE_S)) for name, found in cases.items()]


def delay_rows(data: Path, test: bool) -> list[list[str]]:
    """The resampler's filter is longer for a slow input."""
    ecg = read_ecg(data / "mitdb" / "100")
    stored, table = int(ecg.sample_rate), [["Input", "R wave out after: median", "At most"]]
    for rate in (4000, 1000, stored):
        lead = resample_poly(ecg.samples[: _TIMED_S * stored], rate, stored)
        delays = [1000 * (given - time) for time, given in _live(lead, rate, _BLOCK_S)]
        table.append([f"{rate:,} Hz", f"{np.median(delays):.0f} ms", f"{max(delays):.0f} ms"])
    return table


def rows(data: Path, test: bool) -> list[list[str]]:
    every = list(pairs(data, test))
    finders: dict[str, Callable[[FloatArray, int], list[float]]] = {
        f"CinC 2016, {len(every)} leads, review": _reviewed,
        "Live": lambda lead, rate: [time for time, _ in _live(lead, rate)],
        "wfdb's XQRS, which looks ahead": _xqrs,
    }
    table = [["R waves", "Found", "Right", "F1"], *(_mitdb(data) if test else ())]
    for name, find in finders.items():
        total = Score()
        for pair in every:
            labels = [label if label.state in (0, S1) else label._replace(state=S1 + 1) for label in pair.labels]
            total += score(labels, _as_labels(find(pair.lead, RATE), _S1_AFTER_R_S), _S1_TOLERANCE_S)
        table.append(_row(name, total))
    return table
