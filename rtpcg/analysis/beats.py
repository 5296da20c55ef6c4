"""The table of beats: the times of each S1 and S2, the intervals between them, and their levels and pitches."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import scipy  # loads scipy.signal on first use

from ..arrays import FloatArray
from ..results import LONGEST_CYCLE_S, Sound

_LOWEST_HZ = 20.0  # below it lie an offset and the chest's movement, and no sound
_MARGIN_S = 0.15  # on each side of a sound, in which the high-pass settles
_SAME_S1_S = 0.08  # between a mark's centre and the peak from which the rhythm is timed
_DECIMALS = {"s": 3, "confidence": 3, "ms": 0, "bpm": 1, "db": 1, "hz": 0}  # by the last word of a name


@dataclass(frozen=True, kw_only=True)
class Beat:
    """An S1 and its S2. None stands for a sound that was missed, and for an interval across one or across a gap."""

    beat: int  # from 1
    s1_start_s: float | None = None
    s1_end_s: float | None = None
    s2_start_s: float | None = None
    s2_end_s: float | None = None
    systole_ms: float | None = None  # these three run from start to start
    diastole_ms: float | None = None
    cycle_ms: float | None = None
    heart_rate_bpm: float | None = None
    s1_confidence: float | None = None
    s2_confidence: float | None = None
    interval_ms: float | None = None  # to the next S1, from peak to peak
    s1_peak_s: float | None = None
    s2_peak_s: float | None = None
    s1_width_ms: float | None = None
    s2_width_ms: float | None = None
    s1_db: float | None = None  # the peak, against full scale
    s2_db: float | None = None
    s1_pitch_hz: float | None = None  # the strongest frequency
    s2_pitch_hz: float | None = None
    channel: int = 0


def beat_table(
    sounds: Sequence[Sound],
    signal: FloatArray,
    rate: int,
    gaps: Sequence[float] = (),
    timed: Sequence[tuple[float, float]] = (),
) -> list[Beat]:
    """From one channel's `sounds` and `signal`, and sorted `gaps`.

    `timed` has the end in seconds and the length in ms of each interval that the rhythm rests on. Where one of them
    joins two beats, the table takes it over, so that the two never differ.
    """

    def follows(first: Sound | None, second: Sound | None) -> bool:
        if first is None or second is None or first.kind == second.kind:
            return False
        whole = bisect_left(gaps, first.start) == bisect_left(gaps, second.end)
        return whole and second.start - first.start <= LONGEST_CYCLE_S

    pairs: list[tuple[Sound | None, Sound | None]] = []
    for sound in sounds:
        if sound.kind == "S2" and pairs and pairs[-1][1] is None and follows(pairs[-1][0], sound):
            pairs[-1] = pairs[-1][0], sound
        else:
            pairs.append((sound, None) if sound.kind == "S1" else (None, sound))
    high_pass = scipy.signal.butter(2, _LOWEST_HZ, "highpass", fs=rate, output="sos")
    rows = [_measured(s1, signal, rate, high_pass) | _measured(s2, signal, rate, high_pass) for s1, s2 in pairs]
    for n, ((s1, s2), row) in enumerate(zip(pairs, rows, strict=True)):
        coming = pairs[n + 1][0] if n + 1 < len(pairs) else None
        if s1 and s2:
            row["systole_ms"] = 1000 * (s2.start - s1.start)
        if s2 and coming and follows(s2, coming):
            row["diastole_ms"] = 1000 * (coming.start - s2.start)
        if s1 and coming and "diastole_ms" in row and coming.start > s1.start:
            row["cycle_ms"], row["heart_rate_bpm"] = 1000 * (coming.start - s1.start), 60 / (coming.start - s1.start)
            row["interval_ms"] = 1000 * (rows[n + 1]["s1_peak_s"] - row["s1_peak_s"])
        if s1 and coming:
            at = bisect_left(timed, (coming.centre - _SAME_S1_S,))
            for end, length_ms in timed[at : at + 1]:
                if max(end - coming.centre, abs(end - length_ms / 1000 - s1.centre)) < _SAME_S1_S:
                    row["interval_ms"] = length_ms
    return [Beat(beat=n, channel=sounds[0].channel, **_rounded(row)) for n, row in enumerate(rows, 1)]


def _measured(sound: Sound | None, signal: FloatArray, rate: int, high_pass: FloatArray) -> dict[str, float]:
    if sound is None:
        return {}
    own = {"start_s": sound.start, "end_s": sound.end, "confidence": sound.confidence, "peak_s": sound.centre}
    own["width_ms"] = 1000 * (sound.end - sound.start)
    start, end = round(sound.start * rate), round(sound.end * rate)
    first = max(start - round(_MARGIN_S * rate), 0)
    around = signal[first : end + round(_MARGIN_S * rate)].astype(float)
    if np.diff(signal[start:end]).any():
        analytic = scipy.signal.hilbert(scipy.signal.sosfiltfilt(high_pass, around, padlen=0))
        inside = analytic[start - first : end - first]
        weights = np.abs(inside / np.abs(inside).max()) ** 4  # a centre of energy that follows the loudest part
        own["peak_s"] = (start + float(weights @ np.arange(len(inside)) / weights.sum())) / rate
        own["db"] = 20 * math.log10(np.abs(inside.real).max())
        size = max(rate, len(inside))  # for steps of 1 Hz
        spectrum = np.abs(np.fft.rfft(inside.real * scipy.signal.windows.tukey(len(inside), 0.25), size))
        own["pitch_hz"] = float(spectrum.argmax()) * rate / size
    return {f"{sound.kind.lower()}_{name}": value for name, value in own.items()}


def _decimals(name: str) -> int:
    return 3 if name == "interval_ms" else _DECIMALS.get(name.rpartition("_")[2], 0)  # the first is as in the JSON


def _rounded(row: dict[str, float]) -> dict[str, Any]:
    return {name: round(float(value), _decimals(name)) for name, value in row.items()}


def format_beats(beats: Iterable[Beat]) -> str:
    """CSV, with an empty cell for None."""
    rows = [[column.name for column in fields(Beat)]]
    for beat in beats:
        rows.append(["" if value is None else f"{value:.{_decimals(name)}f}" for name, value in vars(beat).items()])
    return "".join(",".join(row) + "\n" for row in rows)
