"""What the lung network hears: for each 20 ms, how loud, how impulsive and how tonal the sound is.

Every feature is a ratio, so the gain of the stethoscope does not matter, and looks only backwards.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import scipy
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import rfft, rfftfreq

from ..arrays import FloatArray
from ..dsp.bands import BandEnergies
from ..dsp.filters import CausalFilter, band_pass

RATE = 4000
PASS_SHARE = 0.9
BAND_HZ = (120.0, 1800.0)
ORDER = 6  # at each edge, which makes a band-pass of the 12th order
LOWEST_INPUT_RATE = 2000  # wheezes reach 1,000 Hz
HOP = 80
HOP_S = HOP / RATE
EDGES_HZ = (70, 130, 190, 270, 370, 490, 640, 850, 1400)
BANDS = len(EDGES_HZ) - 1
FEATURES = 54
PITCHES = 64  # bins of `Frames.ridges`
SLICES = 8  # to a frame: 2.5 ms each, which resolves a crackle
CLICK_BANDS = BANDS + 4
TONE_LAG = 2  # frames by which `Frames.tones` lags the sound
LOUDNESS_LAG = 6  # likewise, `Loudness`

_BASS_HZ = (25, 60, 110)  # before the band-pass: a heart sound or a knock has bass, and a crackle little
_AROUND = 5  # frames over which a band's median is taken
_GROUPS = ((1, 4), (3, 6), (5, 8), (1, 8))  # of bands
_GROUPING = np.array([[(a <= band < b) / (b - a) for a, b in _GROUPS] for band in range(CLICK_BANDS)], np.float32)
_FLANK = 4  # slices: a crackle has died away this far from its peak
_MEMORY_S = 3.0
_DB = np.float32(10 / np.log(10))
_SILENCE = 1e-13
_FLOOR = 3e-5  # of the usual power: what a stethoscope passes below this says nothing about the lung
_WINDOW = (np.hanning(256) / np.hanning(256).sum()).astype(np.float32)
_BINS = slice(1, 77)  # 16 to 1,190 Hz, in steps of 15.6
_SPREAD = 6  # a bin's neighbours lie three to six bins to either side
_HZ = rfftfreq(len(_WINDOW), 1 / RATE)[_BINS][_SPREAD:-_SPREAD]
_APART = np.abs(np.arange(-_SPREAD, PITCHES + _SPREAD)[:, None] - np.arange(PITCHES))
_NEIGHBOURS = (((_APART >= 3) & (_APART <= _SPREAD)) / 8).astype(np.float32)
_HALF = np.abs(_HZ[:, None] - _HZ / 2).argmin(axis=0)
_MEDIAN_DB = 0.9  # of noise, over its mean in dB
_ZONES = (0, 6, 12, 19, 28, 41, 59)  # bins from 110 Hz; the last ends at 1,020
_SPANS = (3, 6)  # frames over which a tone must hold


class Frames(NamedTuple):
    filtered: FloatArray  # the band-passed samples
    features: FloatArray  # (frames, FEATURES)
    ridges: FloatArray  # (frames, PITCHES, 2): each pitch over its neighbours, and over its own usual level
    clicks: FloatArray  # (frames * SLICES, CLICK_BANDS): each slice over the median of the last 100 ms
    energies: FloatArray  # (frames, BANDS)
    bass: FloatArray  # (frames, 2)
    tones: FloatArray  # (frames, 3): the clearest tone's prominence in dB, its pitch in Hz and its level in dB


class BlockHistory:
    """Puts the last `count` rows before each block. The first row stands for those before it."""

    def __init__(self, count: int, axis: int = 0) -> None:
        self._count, self._axis = count, axis
        self._rows: FloatArray | None = None

    def before(self, block: FloatArray) -> FloatArray:
        if self._rows is None:
            self._rows = block.take([0] * self._count, self._axis)
        line = np.concatenate((self._rows, block), self._axis)
        self._rows = line[(slice(None),) * self._axis + (slice(-self._count, None),)].copy()
        return line


class _RunningMean:
    """A running mean that starts settled, and takes no notice of frames without signal."""

    def __init__(self, width: int) -> None:
        self._state = np.zeros((1, width + 1))

    def process(self, values: FloatArray, alive: FloatArray) -> FloatArray:
        weighted = np.column_stack((values, np.ones(len(values)))) * (alive + 1e-9)
        sums, self._state = scipy.signal.lfilter([1], [1, HOP_S / _MEMORY_S - 1], weighted, axis=0, zi=self._state)
        return np.asarray(sums[:, :-1] / sums[:, -1:])


def _median(windows: FloatArray) -> FloatArray:
    return np.sort(windows)[..., windows.shape[-1] // 2]


class Loudness:
    """The lasting part of each band's energy. The band below 130 Hz is left out."""

    def __init__(self) -> None:
        self._past = BlockHistory(2 * LOUDNESS_LAG)

    def process(self, energies: FloatArray) -> FloatArray:
        """The fifth quietest of 13 frames: heart sounds, taps and crackles are too short to count."""
        line = self._past.before(energies[:, 1:].astype(np.float32))
        return np.sort(sliding_window_view(line, 2 * LOUDNESS_LAG + 1, axis=0))[..., 4]


class LungFeatures:
    """Follows one channel at RATE. Each block must be a whole number of frames, and at least one."""

    def __init__(self) -> None:
        self._band_pass = CausalFilter(band_pass(*BAND_HZ, ORDER, RATE))
        self._bands = BandEnergies(pairwise(EDGES_HZ), RATE, HOP // SLICES)
        self._bass = BandEnergies(pairwise(_BASS_HZ), RATE, HOP // SLICES)
        self._samples = BlockHistory(len(_WINDOW) - HOP)
        self._usual_total, self._usual_levels = _RunningMean(1), _RunningMean(BANDS + 2)
        self._usual_ridges = _RunningMean(2 * PITCHES)
        self._slices, self._whitened = BlockHistory((_AROUND - 1) * SLICES), BlockHistory(2 * _FLANK)
        self._ridges, self._spectra = BlockHistory(max(_SPANS) - 1), BlockHistory(1)

    def process(self, signal: FloatArray) -> Frames:
        signal = np.ascontiguousarray(signal, float)[:, None]
        filtered = self._band_pass.process(signal)
        line = self._samples.before(filtered[:, 0].astype(np.float32))
        # The whole band, and its slope, do not ring as narrow bands do.
        wide = (part[-len(signal) :].reshape(-1, HOP // SLICES) for part in (line, np.diff(line)))
        powers = (np.einsum("ij,ij->i", part, part) * (SLICES / HOP) for part in wide)
        slices = np.column_stack((self._bands.process(filtered)[:, 0], self._bass.process(signal)[:, 0], *powers))
        energies = np.einsum("ijk->ik", slices.reshape(-1, SLICES, CLICK_BANDS))[:, : BANDS + 2] / SLICES
        total = energies[:, :BANDS].sum(axis=1, keepdims=True)
        alive = (total > _SILENCE).astype(float)
        floor = _FLOOR * np.exp(self._usual_total.process(np.log(total + _SILENCE), alive)) + _SILENCE
        levels = np.log(energies + floor)
        usual = self._usual_levels.process(levels, alive)
        shape = usual[:, :BANDS] - usual[:, 1:5].mean(axis=1, keepdims=True)
        clicks, impulses = self._impulses(np.log(slices + np.repeat(floor, SLICES, axis=0), dtype=np.float32))
        ridges, tonality, tones = self._tonality(line, floor, alive)
        features = np.column_stack(((levels - usual) / 2, shape / 6, impulses, tonality))
        energies, bass = np.hsplit(energies, [BANDS])
        heard = (np.clip(part, -4, 4).astype(np.float32, copy=False) for part in (features, ridges, clicks / 1.5))
        return Frames(filtered[:, 0], next(heard), next(heard), next(heard), energies, bass, tones)

    def _impulses(self, levels: FloatArray) -> tuple[FloatArray, FloatArray]:
        """Each slice over its band's median. Then each band's peak; and for groups of bands, how it stands clear."""
        windows = sliding_window_view(self._slices.before(levels), _AROUND * SLICES, axis=0)[::SLICES]
        ratios = levels.reshape(-1, SLICES, CLICK_BANDS) - _median(windows)[:, None]
        together = ratios @ _GROUPING
        line = self._whitened.before(together.reshape(-1, len(_GROUPS)))
        clear = line[_FLANK:-_FLANK] - np.maximum(line[: -2 * _FLANK], line[2 * _FLANK :])
        onset = line[2 * _FLANK :] - line[2 * _FLANK - 2 : -2]
        ratios = ratios.reshape(-1, CLICK_BANDS)
        peaks = np.column_stack((ratios[:, :BANDS], line[2 * _FLANK :], clear, onset))
        while len(peaks) > len(together):
            peaks = np.maximum(peaks[::2], peaks[1::2])
        return ratios, peaks - 0.7

    def _tonality(self, samples: FloatArray, floor: FloatArray, alive: FloatArray) -> tuple[FloatArray, ...]:
        """How far ridges of the spectrogram stand above their neighbours in pitch, less those that are always there."""
        power = np.abs(rfft(sliding_window_view(samples, len(_WINDOW))[::HOP] * _WINDOW)[:, _BINS]) ** 2
        spectra = np.log(np.maximum(power, floor.astype(np.float32) / 10)) * _DB
        inner = spectra[:, _SPREAD:-_SPREAD]
        ridges = np.maximum(inner - spectra @ _NEIGHBOURS - _MEDIAN_DB, -5)
        usual = self._usual_ridges.process(np.hstack((np.minimum(ridges, 8), inner)), alive).astype(np.float32)
        line = self._ridges.before(ridges - np.maximum(usual[:, :PITCHES], 0))
        count = len(ridges)
        held = [sum((line[-count - k : -k] for k in range(1, span)), line[-count:]) / span for span in _SPANS]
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
        half = _HALF[best]
        lower = (tone[rows, half] > np.maximum(0.4 * tone[rows, best], 3)) & (_HZ[best] > 1.9 * _HZ[0])
        level = self._spectra.before(spectra)[rows, best + _SPREAD]
        tones = np.column_stack((tone[rows, best], _HZ[np.where(lower, half, best)], level))
        picture = np.stack((now / 5, (inner - usual[:, PITCHES:]) / 12), axis=2)
        return picture, np.column_stack((*zones, *alike)), tones
