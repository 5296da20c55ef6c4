"""The ensemble average of a heart's beats."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.fft import irfft, rfft, rfftfreq

from ...arrays import FloatArray
from ...results import Mark
from ..features import BAND_EDGES_HZ, RATE

LEAD_S = 0.22  # before S1, to show an S4
_WINDOW = np.hanning(98)[1:-1]  # 48 ms
_HOP, _FFT_SIZE = 8, 256
_SOUND_REACH = round(0.05 * RATE)
_MOST_SHIFT = round(0.02 * RATE)
Curve = tuple[FloatArray, FloatArray]  # seconds from the centre of S1, and heights up to 1
_PAD = len(_WINDOW) + _SOUND_REACH + _MOST_SHIFT


class Excerpt(NamedTuple):
    """The sound around one beat. `s1`, `s2` and `end` index `samples`."""

    samples: FloatArray
    s1: int
    s2: int
    end: int  # the next S1
    start_s: float  # of `samples`, in the recording


def _align(signals: list[FloatArray], centres: list[int]) -> list[int]:
    """Move each centre to where its sound's power best matches that of all of them."""
    reach = _SOUND_REACH + _MOST_SHIFT
    around = np.array([signal[at - reach : at + reach] for signal, at in zip(signals, centres, strict=True)])
    power = sliding_window_view(np.diff(around) ** 2, 20, axis=1).sum(axis=2)
    usual = np.median(power, axis=0)[_MOST_SHIFT:-_MOST_SHIFT]
    shifts = [int(np.correlate(row, usual).argmax()) - _MOST_SHIFT for row in power]
    return [at + shift for at, shift in zip(centres, shifts, strict=True)]


class AveragedBeat:
    """The median spectrogram of aligned beats, and a waveform that has it. Both are computed on first use.

    A plain mean of waveforms would cancel a murmur, which is noise. So the magnitudes are averaged, and the
    phase is that of the most typical beat. Beats are aligned on S1 up to mid-systole, and on S2 after it.

    Attributes:
        beats: how many went into it.
        s1_s, s2_s: where those sounds lie in `samples`.
    """

    sample_rate = RATE
    hop_s = _HOP / RATE
    frequencies_hz: FloatArray = rfftfreq(_FFT_SIZE, 1 / RATE)

    def __init__(self, excerpts: Sequence[Excerpt], marks: Sequence[Mark] = (), murmur: Sequence[Curve] = ()) -> None:
        self._excerpts, self._marks, self._murmur = excerpts, marks, murmur
        self.beats = len(excerpts)
        self.s1_s = LEAD_S

    @cached_property
    def s2_s(self) -> float:
        return LEAD_S + float(np.median([e.s2 - e.s1 for e in self._excerpts])) / RATE

    @cached_property
    def marks(self) -> list[Mark]:
        """The recording's marks on a beat of the usual length, moved onto `samples`."""
        usual = sorted(self._excerpts, key=lambda e: e.end - e.s1)[self.beats // 2]
        s1, cycle = usual.start_s + usual.s1 / RATE, (usual.end - usual.s1) / RATE
        moved = []
        for start, end, label in self._marks:
            if label not in ("premature", "pause") and 0 <= (start + end) / 2 - s1 < cycle:
                shift = LEAD_S - s1 - cycle * (label == "S4")
                moved.append(Mark(start + shift, end + shift, label))
        return sorted(moved)

    @cached_property
    def murmur_envelope(self) -> list[Curve]:
        """The envelope from which a murmur's timing was read, in pieces that lie within `samples`.

        The end of diastole is shown before S1, as it is in `samples`.
        """
        cycle_s = float(np.median([e.end - e.s1 for e in self._excerpts])) / RATE
        last_s = len(self.samples) / RATE - LEAD_S
        pieces = []
        for times, heights in self._murmur:
            for moved in (times, times - cycle_s) if times[0] > self.s2_s - LEAD_S - 0.05 else (times,):
                shown = (moved >= -LEAD_S) & (moved <= last_s)
                if shown.sum() > 1:
                    pieces.append((moved[shown], heights[shown]))
        return pieces

    @cached_property
    def _spectra(self) -> FloatArray:
        excerpts = self._excerpts
        signals = [np.pad(e.samples, _PAD, "edge") for e in excerpts]
        s1s = _align(signals, [e.s1 + _PAD for e in excerpts])
        s2s = _align(signals, [e.s2 + _PAD for e in excerpts])
        systole = round((self.s2_s - LEAD_S) * RATE)
        diastole = int(np.median([e.end - e.s2 for e in excerpts]))
        offsets = np.arange(-round(LEAD_S * RATE), systole + max(diastole - round(0.16 * RATE), 2 * _SOUND_REACH), _HOP)
        frames = []
        for signal, s1, s2 in zip(signals, s1s, s2s, strict=True):
            starts = np.where(offsets < systole / 2, s1 + offsets, s2 - systole + offsets) - len(_WINDOW) // 2
            frames.append(sliding_window_view(signal, len(_WINDOW))[starts.clip(0, len(signal) - len(_WINDOW))])
        stacked = np.array(frames, np.float32)
        stacked -= np.median(stacked[:, :, 0])  # a DC offset would leak into the lowest bins
        spectra = rfft(stacked * _WINDOW.astype(np.float32), _FFT_SIZE)
        spectra[..., self.frequencies_hz < BAND_EDGES_HZ[0]] = 0
        sizes = np.abs(spectra)
        usual = np.median(sizes, axis=0)
        typical = int(((sizes - usual) ** 2).sum(axis=(1, 2)).argmin())
        return np.asarray(usual * np.exp(1j * np.angle(spectra[typical])))

    @cached_property
    def spectrogram_db(self) -> FloatArray:
        """(frames, bins); frame k is centred on k * hop_s."""
        return np.asarray(20 * np.log10(np.abs(self._spectra) / _WINDOW.sum() + 1e-10))

    @cached_property
    def samples(self) -> FloatArray:
        frames = irfft(self._spectra, _FFT_SIZE)[:, : len(_WINDOW)] * _WINDOW
        places = np.arange(len(frames))[:, None] * _HOP + np.arange(len(_WINDOW))
        summed = np.bincount(places.ravel(), frames.ravel()) * _HOP / (_WINDOW**2).sum()
        return np.asarray(summed[len(_WINDOW) // 2 :][: len(frames) * _HOP])
