"""Notices an ECG in a channel that was given as sound, and keeps it from getting a sound's findings."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import Chain
from ..dsp.front_end import InputHealth, Prepared
from ..dsp.ring import Ring
from ..results import Ecg, Quality, Sound, Status

_WINDOW_S = 4
_FIRST_CHECKS_S, _THEN_EVERY_S = (3, 4, 5, 6), 5
_VOTES = 2  # in a row, to change the verdict
_RATE = 250  # at which the complexes are compared
_REACH = 25  # samples on each side of one
# Chosen on the training rows of CinC 2016, and on 1,500 heart and lung recordings from nine kinds of stethoscope.
_MOST_MIDDLE, _MOST_HIGH = 0.5, 0.01  # the power at 20 to 45 Hz, and at 60 to 200, against that at 6 to 45
_LEAST_ALIKE, _MOST_LOBES, _LEAST_CREST = 0.9, 2.8, 6.0


def looks_like_ecg(signal: FloatArray, rate: int) -> bool:
    """A QRS complex is lower in pitch than a heart sound, does not ring, and is the same in every beat."""
    length = len(signal)
    ramp = np.minimum(np.arange(length) / (0.1 * rate), 1)
    spectrum = np.fft.rfft((signal - signal.mean()) * ramp * ramp[::-1])[: 200 * length // rate]
    hz, power = np.arange(len(spectrum)) * rate / length, np.abs(spectrum) ** 2
    mains = (np.abs((hz + 25) % 50 - 25) < 2) | (np.abs((hz + 30) % 60 - 30) < 2)
    low, middle, high = (power[b].sum() for b in ((hz >= 6) & (hz < 45), (hz >= 20) & (hz < 45), (hz >= 60) & ~mains))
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
    usual = shapes.T @ np.sign(shapes[:, _REACH])
    return bool(
        np.median(np.sort(shapes @ shapes.T, axis=1)[:, -2]) > _LEAST_ALIKE
        and np.abs(np.diff(usual)).sum() < 2 * _MOST_LOBES * np.abs(usual).max()
        and np.median(size[peaks]) > _LEAST_CREST * np.quantile(size, 0.7)
    )


class _Watch:
    """
    Attributes:
        flagged: the channels that look like an ECG now.
    """

    def __init__(self, rate: int, channels: int) -> None:
        self._rate, self.recent = rate, Ring(_WINDOW_S * rate, (channels,), "f4")
        self._votes = [0] * channels
        self.flagged: set[int] = set()

    def tick(self, second: int) -> None:
        if second not in _FIRST_CHECKS_S and second % _THEN_EVERY_S and not any(self._votes):
            return
        for channel, signal in enumerate(self.recent.latest(_WINDOW_S * self._rate).T):
            differs = looks_like_ecg(signal, self._rate) != (channel in self.flagged)
            self._votes[channel] = self._votes[channel] + 1 if differs else 0
            # A lead that is disturbed for a while is still no sound.
            if self._votes[channel] == _VOTES * (_WINDOW_S if channel in self.flagged else 1):
                self.flagged ^= {channel}
                self._votes[channel] = 0


class WatchedChain:
    """It takes four seconds to notice an ECG. From then on, that channel gives no sounds and no findings."""

    def __init__(self, chain: Chain, rate: int, channels: int) -> None:
        self._chain, self._rate, self._channels = chain, rate, channels
        self._watch, self.mark_gap = _Watch(rate, channels), chain.mark_gap

    def reset(self) -> None:
        self._chain.reset()
        self._watch = _Watch(self._rate, self._channels)

    def process(self, signal: FloatArray) -> list[Any]:
        self._watch.recent.write(signal)
        return self._of_sound(self._chain.process(signal))

    def flush(self, end: float) -> list[Any]:
        return self._of_sound(self._chain.flush(end))

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        self._watch.tick(second)
        return [
            type(s)(channel=s.channel, time=s.time, advice="looks_like_ecg") if s.channel in self._watch.flagged else s
            for s in self._chain.tick(second, health)
        ]

    def fields(self, found: list[Any], channel: int) -> dict[str, Any]:
        own = self._chain.fields(found, channel)
        if channel in self._watch.flagged:
            return {name: value for name, value in own.items() if not name.endswith("_rate")}
        return own

    def _of_sound(self, found: list[Any]) -> list[Any]:
        flagged = self._watch.flagged
        return [item for item in found if item.channel not in flagged] if flagged else found


@dataclass(frozen=True)
class NotSound:
    """The review's result for a channel that holds an ECG."""

    channel: int
    advice: str
    statuses: list[Status] = field(repr=False)
    ecg: Ecg | None = None
    quality: Quality = "none"
    snr_db: float | None = None


class WatchedReview:
    """A channel is an ECG if it looked like one, as it would live, for a third of the time."""

    def __init__(self, review: Any, rate: int, channels: int) -> None:
        self._review, self._rate, self._watch = review, rate, _Watch(rate, channels)
        self._flagged_s = [0] * channels

    def process(self, prepared: Prepared) -> None:
        self._review.process(prepared)
        signal, recent = prepared.signal, self._watch.recent
        while len(signal):
            count = self._rate - recent.written % self._rate
            recent.write(signal[:count])
            signal = signal[count:]
            if recent.written % self._rate == 0:
                self._watch.tick(recent.written // self._rate)
                for channel in self._watch.flagged:
                    self._flagged_s[channel] += 1

    def detected(self, gaps: Sequence[float] = ()) -> list[list[Sound]]:
        return list(self._review.detected(gaps))

    def finish(self, gaps: Sequence[float] = (), given: Mapping[int, Sequence[Sound]] | None = None) -> list[Any]:
        seconds = self._watch.recent.written // self._rate
        results = list(self._review.finish(gaps, given) if given else self._review.finish(gaps))
        for channel, flagged_s in enumerate(self._flagged_s):
            if 3 * flagged_s > max(seconds - _WINDOW_S, 0):
                statuses = [Status(channel=channel, time=at + 1.0, advice="looks_like_ecg") for at in range(seconds)]
                results[channel] = NotSound(channel, "looks_like_ecg", statuses)
        return results
