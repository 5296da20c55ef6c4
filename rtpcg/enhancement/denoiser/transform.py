"""The spectra that the network sees and scales, as matrices for any sample rate. Training uses the same."""

from pathlib import Path

import numpy as np

from ...arrays import FloatArray

WEIGHTS_FOLDER, WEIGHTS_FORMAT = Path(__file__).parent, 1
HOP_S = 0.008  # half a frame
BINS = 33  # of 62.5 Hz: a chest gives nothing above 2 kHz
LONG_HOPS = 6  # a longer window, which ends with the frame, resolves the harmonics of voices and wheezes
SLOW_HOPS = 4  # between two steps of the network's slow layer
RETENTION = 1 - HOP_S / 1.5  # of the running means, from frame to frame
POWER_FLOOR, LOG_SCALE = 1e-6, 0.2  # of a feature, against the running level
LEAST_GAIN = 0.05


def _waves(cycles_per_sample: FloatArray, window: FloatArray) -> FloatArray:
    """Windowed cosines, then sines, shaped (2 × frequencies, samples). Those past the Nyquist frequency are zero."""
    turns = 2 * np.pi * np.outer(cycles_per_sample, np.arange(len(window)))
    return np.asarray(
        np.vstack((np.cos(turns), np.sin(turns))) * window * np.tile(cycles_per_sample <= 0.5, 2)[:, None]
    )


def short_transform(hop: int) -> tuple[FloatArray, FloatArray]:
    """Analysis and synthesis through a sine window, each shaped (2 × bins, 2 × hop). Overlap-add restores the input."""
    bins = np.arange(min(BINS, hop + 1))
    waves = _waves(bins / (2 * hop), np.sin(np.pi * (np.arange(2 * hop) + 0.5) / (2 * hop)))
    return waves / hop, waves * np.tile(np.where(bins % hop, 1, 0.5), 2)[:, None]


def long_transform(hop: int, frequencies_hz: FloatArray) -> FloatArray:
    """Analysis through a window that rises slowly and falls fast, shaped (2 × frequencies, LONG_HOPS × hop)."""
    along = (np.arange(LONG_HOPS * hop) + 0.5) / (LONG_HOPS * hop)
    return _waves(frequencies_hz * HOP_S / hop, np.sin(np.pi * along**2) ** 1.5) / hop
