"""Cancels mains hum by fitting its waveform and subtracting it.

A notch would ring after each heart sound, like a faint murmur. The fit is by weighted least squares, and rests on the
quiet moments between the sounds, so a loud heart neither hides the hum nor is touched.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.fft import irfft, rfft

from ..arrays import FloatArray, IntArray
from ..dsp.decimator import Decimator
from ..dsp.design import butterworth
from ..dsp.filters import CausalFilter
from ..dsp.hum import MAINS_HZ, Notch

_FIT_RATE, _PASS_SHARE = 4000, 0.92
_UPDATE_S, _WINDOW_S, _WEIGHT_S, _FADE_S = 0.4, 4.0, 0.02, 0.05
_STEP_S = 0.01  # between the steps of a fit, which at once would hold up the headphones
_MEMORY_S = 0.3, 3.0  # short for a strong hum, whose pitch wanders; long for a faint one
_DRIFT_HZ = 25  # what lies below would hide the quiet moments
_OFFSETS = 1 + np.linspace(-0.008, 0.008, 81)  # of the mains, or of a board's clock
_BESIDE_HZ = np.r_[-12:-2:0.5, 2.5:12.5:0.5]
_ONSET_RATIO, _HOLD_RATIO, _SHRINKAGE_RATIO = 16.0, 6.0, 3.0  # a line's power against the spectrum beside it
_TABLE = 4096  # values in one cycle
_LATEST_S = 0.7  # a pause of the heart or the breath lies within it
_POWER_HZ = 6.0  # the cutoff that smooths a power
_DIVERGED, _CONVERGED = 0.3, 0.6  # the input's power against the output's


class _Hum(NamedTuple):
    hz: float
    origin_s: float
    cycle: FloatArray  # as it is in the input
    filtered: FloatArray  # as it is behind the high-pass
    memory_s: float = _MEMORY_S[1]  # for the next fit

    def places(self, times: FloatArray) -> IntArray:
        return np.rint((times - self.origin_s) * (self.hz * _TABLE)).astype(np.int64) & (_TABLE - 1)


_NO_HUM = _Hum(0.0, 0.0, np.zeros(_TABLE), np.zeros(_TABLE))


class _DivergenceGuard:
    """Scales the estimate down wherever subtracting it adds power, as it does once the hum has stopped."""

    def __init__(self, sample_rate: int) -> None:
        self._high_pass = CausalFilter(butterworth(2, _DRIFT_HZ, "highpass", sample_rate))
        self._smoothing = CausalFilter(butterworth(1, _POWER_HZ, "lowpass", sample_rate))

    def process(self, samples: FloatArray, hum: FloatArray) -> FloatArray:
        before, after = self._smoothing.process(
            self._high_pass.process(np.column_stack((samples, samples - hum))) ** 2
        ).T
        return np.asarray(hum * np.interp(before / (after + 1e-60), (_DIVERGED, _CONVERGED), (0, 1)))


class HumCanceller:
    """For one channel, with no delay. It takes out harmonics up to 1.8 kHz, and leaves sound without hum as it is."""

    def __init__(self, sample_rate: int, notch: Notch = "auto") -> None:
        self.notch = notch
        self._rate, self._fit_rate = sample_rate, min(sample_rate, _FIT_RATE)
        self._stride = round(_WEIGHT_S * self._fit_rate)
        self._decimator = Decimator(sample_rate, self._fit_rate, pass_share=_PASS_SHARE)
        self._sos = butterworth(2, _DRIFT_HZ, "highpass", self._fit_rate)
        self._high_pass = CausalFilter(self._sos)
        self.reset()

    def reset(self) -> None:
        self._decimator.reset()
        self._high_pass.reset()
        self._recent: list[FloatArray] = []
        self._taken = self._kept = self._changed = self._due = 0
        self._steps = self._updates()
        self._hum = self._fading = _NO_HUM
        self._guard = _DivergenceGuard(self._rate)

    def process(self, samples: FloatArray) -> FloatArray:
        out, done = samples.copy(), 0
        while done < len(out):
            if self._taken == self._due:
                self._due += round(next(self._steps) * self._rate)
            piece, since = out[done : done + self._due - self._taken], self._taken - self._changed
            self._recent.append(self._high_pass.process(self._decimator.process(piece[:, None]))[:, 0])
            self._kept += len(self._recent[-1])
            if self._hum.hz or self._fading.hz:
                counts = np.arange(len(piece))
                times, fade = (self._taken + counts) / self._rate, (since + counts) / (_FADE_S * self._rate)
                hum = self._hum.cycle[self._hum.places(times)]
                if fade[0] < 1:
                    hum += np.maximum(1 - fade, 0) * (self._fading.cycle[self._fading.places(times)] - hum)
                piece -= self._guard.process(piece, hum)
            done, self._taken = done + len(piece), self._taken + len(piece)
        return out

    def _updates(self) -> Iterator[float]:
        """Does a step of the work, and gives the seconds until the next."""
        while True:
            yield _UPDATE_S
            self._recent = [np.concatenate(self._recent)[-round(_WINDOW_S * self._fit_rate) :]]
            sound, hum = self._recent[0][len(self._recent[0]) % self._stride :], _NO_HUM
            if self.notch:
                times = np.arange(self._kept - len(sound), self._kept) / self._fit_rate
                rest = sound - self._hum.filtered[self._hum.places(times)] if self._hum.hz else sound
                weights = self._weights(sound, rest)
                yield _STEP_S
                hz, noise = self._find(sound, rest, weights)
                yield _STEP_S
                hum = self._fit(sound, times, weights, hz, noise) if hz else hum
            self._fading, self._hum, self._changed = self._hum, hum, self._taken

    def _fit(self, sound: FloatArray, times: FloatArray, weights: FloatArray, hz: float, noise: FloatArray) -> _Hum:
        hum = _NO_HUM._replace(hz=hz, origin_s=float(weights @ times))
        harmonics, ages = np.arange(1, len(noise) + 1), times - hum.origin_s
        for refining in (True, False):
            lines = rfft(np.bincount(places := hum.places(times), weights * sound, _TABLE))[harmonics]
            ratios = np.abs(lines) ** 2 / noise
            precision = (
                harmonics**2 * ratios * (ratios > _ONSET_RATIO / 2)
            )  # of each line, as a measure of the frequency
            if refining:  # one Gauss-Newton step on the frequency
                turning = rfft(np.bincount(places, weights * sound * ages, _TABLE))[harmonics]
                errors_hz = (turning / (lines + 1e-60)).imag / (2 * np.pi * harmonics * (weights @ ages**2))
                hum = hum._replace(hz=hz + float(np.clip(precision @ errors_hz / (precision.sum() + 1), -0.1, 0.1)))
        lines *= 1 - (_SHRINKAGE_RATIO / np.maximum(ratios, _SHRINKAGE_RATIO)) ** 2
        delays = np.exp(-2j * np.pi * np.outer(harmonics * hum.hz / self._fit_rate, np.arange(3)))
        response = (delays @ self._sos[0, :3]) / (delays @ self._sos[0, 3:])
        cycle, filtered = (irfft(np.r_[0, own], _TABLE, norm="forward") for own in (lines / response, lines))
        # The error from wander grows with the memory's fourth power, and that from noise falls with its first.
        strength = precision.sum() / (np.count_nonzero(lines) + 1) / self._hum.memory_s
        memory_s = float(np.clip(5 * (strength + 1) ** -0.2, *_MEMORY_S))
        return hum._replace(cycle=cycle, filtered=filtered, memory_s=memory_s)

    def _weights(self, sound: FloatArray, rest: FloatArray) -> FloatArray:
        """They favour what is quiet and recent, and sum to 1. Where the hum has stopped, `sound` is the quieter."""
        power = np.minimum(*(np.square(own).reshape(-1, self._stride).sum(axis=1) for own in (sound, rest)))
        power = np.convolve(power, (1, 2, 1), "same")
        # What came before a hum began, or grew, is the quietest of all. It must not outweigh what has come since.
        latest = power[-round(_LATEST_S / _WEIGHT_S) : -1].min()
        power = np.maximum(power, latest**2 / (power + 1e-60)) + np.median(power) + 1e-60
        weights = np.exp(np.arange(-len(power), 0) * _WEIGHT_S / self._hum.memory_s) / power
        weights[[0, -1]] = 0
        weights = np.interp(np.arange(len(sound)), self._stride * (np.arange(len(power)) + 0.5), weights)
        return np.asarray(weights / weights.sum())

    def _find(self, sound: FloatArray, rest: FloatArray, weights: FloatArray) -> tuple[float, FloatArray]:
        """The hum's frequency, or 0; and the power beside each harmonic."""
        size = 1 << int(2 * _WINDOW_S * self._fit_rate).bit_length()
        power = np.abs(rfft((weights * sound).astype(np.float32), size)).astype(float) ** 2
        # Weights that follow the beat give a strong line side bands, which `rest` lacks.
        floor = power if rest is sound else np.abs(rfft((weights * rest).astype(np.float32), size)).astype(float) ** 2
        best, found = 0.0, (0.0, power)
        for mains_hz in (hz for hz in MAINS_HZ if self.notch in (hz, "auto")):
            lines_hz = np.arange(mains_hz, _PASS_SHARE * self._fit_rate / 2, mains_hz)
            beside = np.rint(np.add.outer(lines_hz, _BESIDE_HZ) * size / self._fit_rate).astype(int)
            noise = floor.take(beside, mode="clip").mean(axis=1) + 1e-7 * power.max() + 1e-60
            ratios = power[np.rint(np.outer(_OFFSETS, lines_hz) * size / self._fit_rate).astype(int)] / noise
            scores = np.maximum(ratios - _HOLD_RATIO, 0).sum(axis=1)
            lines = ratios[scores.argmax()] > (_HOLD_RATIO if abs(self._hum.hz - mains_hz) < 1 else _ONSET_RATIO)
            # One high line alone is more likely a wheeze.
            if scores.max() > best and (lines[:3].any() or lines.sum() >= 3):
                best, found = scores.max(), (mains_hz * float(_OFFSETS[scores.argmax()]), noise)
        return found
