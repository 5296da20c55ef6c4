"""Notices an ECG in a channel that was given as sound, so that it gets no sound's findings."""

from dataclasses import dataclass, field
from functools import cache

import numpy as np
from scipy.fft import rfft

from ..arrays import FloatArray
from ..dsp.ring import Ring
from ..results import Ecg, Quality, Status

_WINDOW_S = 4
_FIRST_CHECKS_S, _THEN_EVERY_S = (3, 4, 5, 6), 5
_VOTES = 2  # in a row, to change the verdict
_RATE = 250  # at which the complexes are compared
_REACH = 25  # samples on each side of one
# Chosen on the training rows of CinC 2016, and on 1,500 heart and lung recordings from nine kinds of stethoscope.
_MOST_MIDDLE, _MOST_HIGH = 0.5, 0.01  # the power at 20 to 45 Hz, and at 60 to 200, against that at 6 to 45
_LEAST_CORRELATION, _MOST_LOBES, _LEAST_CREST = 0.9, 2.8, 6.0


@cache
def _taper_and_bands(length: int, rate: int) -> tuple[FloatArray, FloatArray, FloatArray]:
    """A taper for the signal, the pitch of each bin up to 200 Hz, and the bins of the low, middle and high band."""
    ramp, hz = np.minimum(np.arange(length) / (0.1 * rate), 1), np.arange(200 * length // rate) * rate / length
    mains = (np.abs((hz + 25) % 50 - 25) < 2) | (np.abs((hz + 30) % 60 - 30) < 2)
    bands = np.array(((hz >= 6) & (hz < 45), (hz >= 20) & (hz < 45), (hz >= 60) & ~mains), float)
    return (ramp * ramp[::-1]).astype(np.float32), hz, bands


def looks_like_ecg(signal: FloatArray, rate: int) -> bool:
    """A QRS complex is lower in pitch than a heart sound, does not ring, and is the same in every beat."""
    length = len(signal)
    taper, hz, bands = _taper_and_bands(length, rate)
    spectrum = rfft((signal - signal.mean()) * taper)[: len(hz)].astype(complex)
    low, middle, high = bands @ np.abs(spectrum) ** 2
    if not (middle < _MOST_MIDDLE * low and high < _MOST_HIGH * low):
        return False
    band = np.fft.irfft(spectrum * np.interp(hz, (3, 7, 38, 47), (0, 1, 1, 0)), length * _RATE // rate)
    size = np.abs(band)
    highest = np.lib.stride_tricks.sliding_window_view(size, 2 * _REACH + 1).max(axis=1)
    peaks = np.flatnonzero((size[_REACH:-_REACH] == highest) & (highest > 0.5 * size.max())) + _REACH
    if len(peaks) < 2:
        return False
    shapes = band[peaks[:, None] + np.arange(-_REACH, _REACH + 1)]
    shapes /= np.linalg.norm(shapes, axis=1, keepdims=True)
    template = shapes.T @ np.sign(shapes[:, _REACH])
    return bool(
        np.median(np.sort(shapes @ shapes.T, axis=1)[:, -2]) > _LEAST_CORRELATION
        and np.abs(np.diff(template)).sum() < 2 * _MOST_LOBES * np.abs(template).max()
        and np.median(size[peaks]) > _LEAST_CREST * np.quantile(size, 0.7)
    )


class EcgCheck:
    """It takes four seconds to notice one. The channel that is `named` as an ECG is left alone.

    Attributes:
        flagged: the channels that look like an ECG now.
    """

    def __init__(self, rate: int, channels: int, named: int | None = None) -> None:
        self._rate, self._recent = rate, Ring(_WINDOW_S * rate, (channels,), "f4")
        self._checked = [channel for channel in range(channels) if channel != named]
        self.reset()

    def reset(self) -> None:
        self._recent.reset()
        self._votes, self._flagged_s = dict.fromkeys(self._checked, 0), dict.fromkeys(self._checked, 0)
        self.flagged: set[int] = set()

    def process(self, signal: FloatArray) -> None:
        recent, rate = self._recent, self._rate
        while len(signal) >= (count := rate - recent.written % rate):
            recent.write(signal[:count])
            signal = signal[count:]
            self._check(recent.written // rate)
            for channel in self.flagged:
                self._flagged_s[channel] += 1
        recent.write(signal)

    def _check(self, second: int) -> None:
        if second not in _FIRST_CHECKS_S and second % _THEN_EVERY_S and not any(self._votes.values()):
            return
        for channel, votes in self._votes.items():
            is_ecg = looks_like_ecg(self._recent.latest(_WINDOW_S * self._rate)[:, channel], self._rate)
            self._votes[channel] = votes + 1 if is_ecg != (channel in self.flagged) else 0
            # A lead that is disturbed for a while is still no sound.
            if self._votes[channel] == _VOTES * (_WINDOW_S if channel in self.flagged else 1):
                self.flagged ^= {channel}
                self._votes[channel] = 0

    def results(self) -> dict[int, "NotSound"]:
        """For a review: of each channel that looked like an ECG for a third of the time."""
        seconds, advice = self._recent.written // self._rate, "looks_like_ecg"
        return {
            own: NotSound(own, advice, [Status(channel=own, time=at + 1.0, advice=advice) for at in range(seconds)])
            for own, flagged_s in self._flagged_s.items()
            if 3 * flagged_s > max(seconds - _WINDOW_S, 0)
        }


@dataclass(frozen=True)
class NotSound:
    """The review's result for a channel that holds an ECG."""

    channel: int
    advice: str
    statuses: list[Status] = field(repr=False)
    ecg: Ecg | None = None
    quality: Quality = "none"
    snr_db: float | None = None
