"""Signal quality: whether a stretch is heard well enough to go by, and what to try when it is not."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray, IntArray
from ..auscultation.advice import Assessment, input_advice
from ..dsp.front_end import InputHealth
from ..results import FRAME_S, Quality, Sound
from .features import BANDS
from .frames import Frames
from .network.model import load_weights
from .network.outputs import BINS, USABLE, phase_bins, runs_of

WINDOW_S = 4
# A site that has been good for this many seconds can be judged.
ENOUGH_GOOD_S = 6
_HYSTERESIS = 1.8  # a good signal stays so until it is this factor past the threshold
# The bands below 70 Hz, clear of the skirt of a 100 Hz high-pass; those up to 350 Hz, for the SNR; and all of them.
_GROUPS = np.array([(band < 3, band < 8, True) for band in range(BANDS)], np.float32)
_NO_BASS = 0.01
_MOVEMENT_DB = 9.0  # a burst, over the loudest part of the usual beat
_CLEAN_DB, _MAX_SNR_DB = 20.0, 60.0


class Measures(NamedTuple):
    """Of one window. Each beat is cut into eight cells: its two sounds, and the thirds of systole and of diastole."""

    usable: float
    bass_share: float
    snr_db: float  # the loudest cell of the usual beat over the quietest
    burst_db: float  # the loudest cell of all, over the loudest of the usual beat


def measures_of(frames: Frames, sounds: Sequence[Sound], starts: Sequence[float]) -> list[Measures]:
    """For the WINDOW_S from each of `starts`."""
    if not (count := len(frames.outputs)) or not starts:
        return [Measures(0.0, 1.0, 0.0, 0.0)] * len(starts)
    powers = (frames.energies[:, :BANDS] @ _GROUPS).reshape(count, 2, -1).sum(axis=1, dtype=float)
    firsts = np.clip(np.rint(np.array(starts) / FRAME_S).astype(int) - frames.first, 0, count - 1)
    lasts = np.minimum(firsts + round(WINDOW_S / FRAME_S), count)
    bins = phase_bins(frames.phases(sounds))
    cells, lengths = runs_of(bins)
    levels_db = 10 * np.log10(np.add.reduceat(powers[:, 1], cells) / lengths + 1e-30)
    members, first_cells, last_cells = bins[cells, None] == np.arange(BINS), *cells.searchsorted((firsts, lasts))

    def over_windows(reduction: np.ufunc, rows: FloatArray, first: IntArray, last: IntArray) -> FloatArray:
        edges = np.column_stack((first, last)).ravel()
        return np.asarray(reduction.reduceat(np.concatenate((rows, rows[-1:])), edges)[::2])

    usable = over_windows(np.add, frames.outputs[:, USABLE], firsts, lasts) / (lasts - firsts)
    bass, _, whole = over_windows(np.add, powers, firsts, lasts).T
    sizes = over_windows(np.add, members.astype(float), first_cells, last_cells)
    usual_db = over_windows(np.add, members * levels_db[:, None], first_cells, last_cells) / np.maximum(sizes, 1)
    loudest_db = usual_db.max(axis=1, where=sizes > 0, initial=-300)
    snr_db = np.clip(loudest_db - usual_db.min(axis=1, where=sizes > 0, initial=300), 0, _MAX_SNR_DB)
    burst_db = over_windows(np.maximum, levels_db, first_cells, last_cells) - loudest_db
    return list(
        map(Measures._make, np.column_stack((usable, (bass + 1e-30) / (whole + 1e-30), snr_db, burst_db)).tolist())
    )


def assess(measures: Measures, beats_found: bool, health: InputHealth, was_good: bool) -> Assessment:
    quality: Quality = "none"
    if beats_found and health.level.half_range:
        threshold = load_weights().unusable_threshold.item() * (_HYSTERESIS if was_good else 1)
        quality = "good" if 1 - measures.usable <= threshold else "poor"
    advice = input_advice(health.level, quality == "good")
    if advice is None and measures.bass_share < _NO_BASS:
        advice = "no_bass"
    elif advice is None and quality == "poor" and measures.burst_db > _MOVEMENT_DB:
        advice = "moving"
    elif advice is None and health.hum:
        advice = "hum"
    elif advice is None and quality == "poor":
        advice = "unclear" if measures.snr_db > _CLEAN_DB else "noisy"
    elif advice is None and quality == "none":
        advice = "no_heart"
    return Assessment(quality, None if quality == "none" else round(measures.snr_db, 1), advice)
