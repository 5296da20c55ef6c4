"""What the lung network hears: for each 20 ms, how loud, how impulsive and how tonal the sound is.

Every feature is a ratio, so the gain of the stethoscope does not matter, and looks only backwards.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray
from ..dsp.bands import BandEnergies
from ..dsp.filters import CausalFilter, band_pass
from ..dsp.spectrogram import Spectrogram

RATE = 4000
PASS_SHARE = 0.9
BAND_HZ = (120.0, 1800.0)
ORDER = 6  # at each edge, which makes a band-pass of the 12th order
LOWEST_INPUT_RATE = 2000  # wheezes reach 1,000 Hz
HOP = 80
HOP_S = HOP / RATE
EDGES_HZ = (70, 130, 190, 270, 370, 490, 640, 850, 1400)
BANDS = len(EDGES_HZ) - 1
FEATURES = 52
TONE_LAG_S = 0.04  # the tone of frame k is centred this long before k * HOP_S

_SLICES = 8  # to a frame: 2.5 ms each, which resolves a crackle
_AROUND = 5  # frames over which a band's median is taken
_GROUPS = ((1, 4), (3, 6), (5, 8), (1, 8))  # of bands
_FLANK = 4  # slices: a crackle has died away this far from its peak
_MEMORY_S = 3.0
_SILENCE = 1e-13
_FLOOR = 3e-5  # of the usual power: what a stethoscope passes below this says nothing about the lung
_WINDOW_S = 0.0635
_BINS = slice(2, 154, 2)  # 16 to 1,190 Hz, in steps of 15.6
_SPREAD = 6  # bins on each side, over which the median is taken
_ZONES = (0, 6, 12, 19, 28, 41, 59)  # bins from 110 Hz; the last ends at 1,020
_SPANS = (3, 6)  # frames over which a tone must hold


class Frames(NamedTuple):
    filtered: FloatArray  # the band-passed samples
    features: FloatArray  # (frames, FEATURES)
    energies: FloatArray  # (frames, BANDS)
    tones: FloatArray  # (frames, 3): the clearest tone's prominence in dB, its pitch in Hz and its level in dB


class Past:
    """Puts the last `count` rows before each block. The first row stands for those before it."""

    def __init__(self, count: int, axis: int = 0) -> None:
        self._count, self._axis = count, axis
        self._rows: FloatArray | None = None

    def before(self, block: FloatArray) -> FloatArray:
        if self._rows is None:
            self._rows = block.take([0] * self._count, self._axis)
        line = np.concatenate((self._rows, block), self._axis)
        self._rows = line.take(range(-self._count, 0), self._axis)
        return line


class _Usual:
    """A running mean that starts settled, and takes no notice of frames without signal."""

    def __init__(self, width: int) -> None:
        self._state = np.zeros((1, width + 1))

    def process(self, values: FloatArray, alive: FloatArray) -> FloatArray:
        weighted = np.column_stack((values, np.ones(len(values)))) * (alive + 1e-9)
        sums, self._state = scipy.signal.lfilter([1], [1, HOP_S / _MEMORY_S - 1], weighted, axis=0, zi=self._state)
        return np.asarray(sums[:, :-1] / sums[:, -1:])


def _median(windows: FloatArray) -> FloatArray:
    return np.sort(windows)[..., windows.shape[-1] // 2]


class LungFeatures:
    """Follows one channel at RATE. Each block must be a whole number of frames, and at least one."""

    def __init__(self) -> None:
        self._band_pass = CausalFilter(band_pass(*BAND_HZ, ORDER, RATE))
        self._bands = BandEnergies(EDGES_HZ, RATE, HOP // _SLICES)
        self._spectrogram = Spectrogram(RATE, window_s=_WINDOW_S, hop_s=HOP_S)
        self._spectrogram.process(np.zeros(HOP))  # from here on, each hop gives one frame
        self._hz = self._spectrogram.frequencies_hz[_BINS][_SPREAD:-_SPREAD]
        self._usual_total, self._usual_levels, self._usual_ridges = _Usual(1), _Usual(BANDS), _Usual(len(self._hz))
        self._slices, self._whitened = Past((_AROUND - 1) * _SLICES), Past(2 * _FLANK)
        self._ridges, self._spectra = Past(max(_SPANS) - 1), Past(1)

    def process(self, signal: FloatArray) -> Frames:
        filtered = self._band_pass.process(np.ascontiguousarray(signal, float)[:, None])
        slices = self._bands.process(filtered)[:, 0]
        energies = slices.reshape(-1, _SLICES, BANDS).mean(axis=1)
        total = energies.sum(axis=1, keepdims=True)
        alive = (total > _SILENCE).astype(float)
        floor = _FLOOR * np.exp(self._usual_total.process(np.log(total + _SILENCE), alive)) + _SILENCE
        levels = np.log(energies + floor)
        usual = self._usual_levels.process(levels, alive)
        shape = usual - usual[:, 1:5].mean(axis=1, keepdims=True)
        impulses = self._impulses(slices + np.repeat(floor, _SLICES, axis=0))
        tonality, tones = self._tonality(filtered[:, 0], floor, alive)
        features = np.column_stack(((levels - usual) / 2, shape / 6, impulses, tonality))
        return Frames(filtered[:, 0], np.clip(features, -4, 4).astype(np.float32), energies, tones)

    def _impulses(self, slices: FloatArray) -> FloatArray:
        """Each band's peak over its median; and for groups of bands, that peak and how far it stands clear."""
        windows = sliding_window_view(self._slices.before(slices), _AROUND * _SLICES, axis=0)[::_SLICES]
        ratios = slices.reshape(-1, _SLICES, BANDS) / _median(windows)[:, None]
        together = np.stack([np.log(ratios[..., low:high]).mean(axis=2) for low, high in _GROUPS], axis=2)
        line = self._whitened.before(together.reshape(-1, len(_GROUPS)))
        clear = line[_FLANK:-_FLANK] - np.maximum(line[: -2 * _FLANK], line[2 * _FLANK :])
        onset = line[2 * _FLANK :] - line[2 * _FLANK - 2 : -2]
        peaks = [part.reshape(together.shape).max(axis=1) for part in (together, clear, onset)]
        return np.asarray(np.column_stack((np.log(ratios.max(axis=1)), *peaks)) - 0.7)

    def _tonality(self, filtered: FloatArray, floor: FloatArray, alive: FloatArray) -> tuple[FloatArray, FloatArray]:
        """How far ridges of the spectrogram stand above their neighbours in pitch, less those that are always there."""
        spectra = np.maximum(self._spectrogram.process(filtered)[:, _BINS], 10 * np.log10(floor / 10))
        ridges = spectra[:, _SPREAD:-_SPREAD] - _median(sliding_window_view(spectra, 2 * _SPREAD + 1, axis=1))
        ridges = np.maximum(ridges, -5)
        line = self._ridges.before(ridges - np.maximum(self._usual_ridges.process(np.minimum(ridges, 8), alive), 0))
        count = len(ridges)
        held = [np.mean([line[-count - k : len(line) - k] for k in range(span)], axis=0) for span in _SPANS]
        zones = [span[:, low:high].max(axis=1) / 4 - 0.7 for span in held for low, high in pairwise(_ZONES)]
        # Noise is unlike itself two frames later, when the windows no longer overlap much; a tone is not.
        now = line[-count:]
        alike = [
            np.arcsinh((now * line[-count - lag : -lag])[:, low:high].mean(axis=1) / 4)
            for lag in (2, 3)
            for low, high in ((0, 19), (19, 59))
        ]
        rows, tone = np.arange(count), held[0][:, : _ZONES[-1]]
        best = tone.argmax(axis=1)
        # An overtone may be the clearest partial, above all where the band-pass weakens the fundamental.
        half = np.abs(self._hz[:, None] - self._hz[best] / 2).argmin(axis=0)
        lower = (tone[rows, half] > np.maximum(0.4 * tone[rows, best], 3)) & (self._hz[best] > 1.9 * self._hz[0])
        level = self._spectra.before(spectra)[rows, best + _SPREAD]
        tones = np.column_stack((tone[rows, best], self._hz[np.where(lower, half, best)], level))
        return np.column_stack((*zones, *alike)), tones
