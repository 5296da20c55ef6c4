"""A streaming spectrogram, on a linear or a mel scale."""

from typing import Literal

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike
from scipy.fft import rfft, rfftfreq

from ..arrays import FloatArray

Scale = Literal["linear", "mel"]
_WINDOW_S = 0.048
_MEL_BANDS = 64
_FLOOR = 1e-20


def hz_to_mel(hz: ArrayLike) -> FloatArray:
    """O'Shaughnessy's formula: 2595 log10(1 + f / 700)."""
    return np.asarray(2595 * np.log10(1 + np.asarray(hz, float) / 700))


def mel_to_hz(mel: ArrayLike) -> FloatArray:
    return np.asarray(700 * (10 ** (np.asarray(mel, float) / 2595) - 1))


def mel_filters(bin_hz: FloatArray, bands: int, low_hz: float, high_hz: float) -> tuple[FloatArray, FloatArray]:
    """Triangles with a peak of 1, evenly spaced in mel and shaped (bands, bins), and their centres in Hz."""
    corners = mel_to_hz(np.linspace(hz_to_mel(low_hz), hz_to_mel(high_hz), bands + 2))
    triangles = [np.interp(bin_hz, corners[k : k + 3], (0, 1, 0)) for k in range(bands)]
    return np.array(triangles), corners[1:-1]


class Spectrogram:
    """Power in dB through a Hann window. Frame k is centred on k * hop_s, and comes half a window later."""

    def __init__(self, sample_rate: int, scale: Scale = "linear", *, hop_s: float = 0.01) -> None:
        self._hop = max(round(hop_s * sample_rate), 1)
        self.hop_s = self._hop / sample_rate
        window = np.hanning(2 * round(_WINDOW_S * sample_rate / 2) + 1)
        self._window = (window / window.sum()).astype(np.float32)
        self._size = 2 ** (2 * len(window) - 1).bit_length()
        self.frequencies_hz: FloatArray = rfftfreq(self._size, 1 / sample_rate)
        self._filters: FloatArray | None = None
        if scale == "mel":
            filters, self.frequencies_hz = mel_filters(self.frequencies_hz, _MEL_BANDS, 0, sample_rate / 2)
            self._filters = (filters / filters.sum(axis=1, keepdims=True)).T.astype(np.float32)
        self.reset()

    def reset(self) -> None:
        self._waiting = np.zeros(len(self._window) // 2, np.float32)
        self._skip = 0  # where the hop is longer than the window

    def process(self, samples: FloatArray) -> FloatArray:
        """From one channel's samples to float32 (frames, bins)."""
        line = np.concatenate((self._waiting, samples[self._skip :]), dtype=np.float32)
        self._skip = max(self._skip - len(samples), 0)
        if len(line) < len(self._window):
            self._waiting = line
            return np.empty((0, len(self.frequencies_hz)), np.float32)
        frames = sliding_window_view(line, len(self._window))[:: self._hop]
        self._waiting, self._skip = line[len(frames) * self._hop :], max(len(frames) * self._hop - len(line), 0)
        power = np.abs(rfft(frames * self._window, self._size)) ** 2
        if self._filters is not None:
            power = power @ self._filters
        return np.asarray(10 * np.log10(power + _FLOOR), np.float32)
