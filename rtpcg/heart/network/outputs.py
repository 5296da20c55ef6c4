"""What the network's outputs stand for, and how frames are pooled by their place in the cardiac cycle."""

import numpy as np

from ...arrays import FloatArray, IntArray

LAG_FRAMES = 3  # the causal output describes the frame this far back

# For each frame: a softmax over "no heart" and the four phases of rtpcg.results, then a logit for each of the rest.
NO_HEART, PHASES = 0, 5
MURMUR, S3, S4, CLICK, SNAP, SPLIT, USABLE, HEARD, SPLIT_WIDTH = range(PHASES, FRAME_OUTPUTS := PHASES + 9)
SPLIT_UNIT_S = 0.02  # SPLIT_WIDTH is no logit, but the time between the parts of S2, in this unit

# For a run of beats: a logit for each of FINDINGS, then a softmax for each of CHOICES.
FINDINGS = (
    *("murmur", "systolic", "diastolic", "continuous", "grade_2", "grade_3"),
    *("S3", "S4", "click", "opening_snap", "split_S2"),
)
TIMINGS = ("early", "mid", "late", "holo")
SHAPES = ("plateau", "crescendo", "decrescendo", "crescendo_decrescendo", "decrescendo_crescendo")
CHOICES = {"systolic_timing": TIMINGS, "diastolic_timing": TIMINGS, "systolic_shape": SHAPES, "diastolic_shape": SHAPES}
HEAD_OUTPUTS = len(FINDINGS) + sum(map(len, CHOICES.values()))

BINS = 8  # S1, the thirds of systole, S2, the thirds of diastole
_DEPTH, _FINE_CONTRAST = 1e-7, 0.3  # under the mean power; in natural logs
_FIRST_BIN, _BIN_COUNT = np.array((-1, 0, 1, 4, 5)), np.array((0, 1, 3, 1, 3))


def runs_of(labels: IntArray) -> tuple[IntArray, IntArray]:
    """The start and the length of each run of equal `labels`."""
    changes = np.ones(len(labels) + 1, bool)
    changes[1:-1] = labels[1:] != labels[:-1]
    bounds = changes.nonzero()[0]
    return bounds[:-1], bounds[1:] - bounds[:-1]


def phase_bins(phases: IntArray) -> IntArray:
    """The bin of each frame, from its phase; -1 where there is no heart."""
    starts, lengths = runs_of(phases)
    along = (np.arange(len(phases)) + 0.5 - starts.repeat(lengths)) / lengths.repeat(lengths)
    return np.asarray(_FIRST_BIN[phases] + (along * _BIN_COUNT[phases]).astype(int))


def band_contrasts(weights: FloatArray, energies: FloatArray) -> FloatArray:
    """The head's other input, from pooling `weights` and (2 * frames, bands) `energies`.

    It is each band's level in each bin, over that band's quietest bins. Averaged over beats, these show a murmur
    that no single beat does.
    """
    powers = energies[0::2] + energies[1::2]
    levels = weights @ np.log(powers + _DEPTH * powers.mean() + 1e-30)
    levels = np.where(weights.any(axis=1, keepdims=True), levels, levels.sum(axis=0) / max(weights.sum(), 0.5))
    contrasts = levels - np.sort(levels, axis=0)[:3].mean(axis=0)
    return np.asarray(np.arcsinh(contrasts.ravel() / _FINE_CONTRAST), np.float32)


def pooling_weights(bins: IntArray, usable: FloatArray) -> FloatArray:
    """Shaped (BINS, frames): the mean over each bin, in which a frame counts by its chance of being `usable`."""
    weights = (bins == np.arange(BINS)[:, None]) * (usable**2 + np.float32(0.02))
    return np.asarray(weights / (weights.sum(axis=1, keepdims=True) + 1e-6), np.float32)
