"""Shapes sound for the ears: a stethoscope's band, a shift for small speakers, volume, and a limiter."""

import math

import numpy as np

from ...arrays import FloatArray, Samples
from ...dsp.decimator import Decimator
from ...dsp.design import butterworth
from ...dsp.filters import CausalFilter, band_pass
from ...dsp.intake import to_float
from ...dsp.limits import check_format
from ...errors import InputError
from .modes import MODES

__all__ = ["LISTENING_RATE", "MODES", "Limiter", "Tone", "check_mode", "finite", "render_listening"]

LISTENING_RATE = 44_100
CEILING = 0.9  # of full scale, at full volume
_ORDER = 4
_FADE_S = 0.05
_SHIFT_HZ = 400  # a laptop's speaker gives little below this
_RELEASE_S = 0.1
_MOST_GAIN = 16.0


def check_mode(mode: str) -> None:
    if mode not in MODES:
        raise InputError(f'There is no listening mode "{mode}". Choose one of: {", ".join(MODES)}.')


def finite(samples: Samples) -> FloatArray:
    """As floats. One NaN would stay in a filter for good."""
    floats = to_float(samples)
    return floats if samples.dtype.kind != "f" else np.nan_to_num(floats, copy=False, posinf=0, neginf=0)


class _Voice:
    """One mode's band. For a small speaker, it is moved up by _SHIFT_HZ, which keeps timing and loudness."""

    def __init__(self, sample_rate: int, mode: str, small_speaker: bool) -> None:
        check_mode(mode)
        self.choice = mode, small_speaker
        self._band = CausalFilter(band_pass(*MODES[mode], _ORDER, sample_rate))
        self._upper = None
        if small_speaker:
            self._upper = CausalFilter(butterworth(_ORDER, _SHIFT_HZ, "highpass", sample_rate))
        self._step, self._done = 2 * math.pi * _SHIFT_HZ / sample_rate, 0

    def process(self, samples: FloatArray) -> FloatArray:
        out = self._band.process(samples[:, None])
        if self._upper:
            carrier = 2 * np.cos(self._step * np.arange(self._done, self._done + len(out)))
            out = self._upper.process(out * carrier[:, None])
            self._done += len(out)
        return out[:, 0]


class Tone:
    """Filters one channel by a listening mode, and fades from one mode to the next."""

    def __init__(self, sample_rate: int, mode: str, small_speaker: bool = False) -> None:
        self._rate, self._fade = sample_rate, round(_FADE_S * sample_rate)
        self._voice = _Voice(sample_rate, mode, small_speaker)
        self._fading: _Voice | None = None
        self._faded = 0

    def choose(self, mode: str, small_speaker: bool) -> None:
        """Call before each block: a choice is taken up once the last fade is over."""
        if self._fading is None and (mode, small_speaker) != self._voice.choice:
            self._fading, self._voice, self._faded = self._voice, _Voice(self._rate, mode, small_speaker), 0

    def process(self, samples: FloatArray) -> FloatArray:
        out = self._voice.process(samples)
        if self._fading:
            progress = np.minimum(np.arange(self._faded, self._faded + len(out)) / self._fade, 1)
            out += (self._fading.process(samples) - out) * np.cos(progress * math.pi / 2) ** 2
            self._faded += len(out)
            if self._faded >= self._fade:
                self._fading = None
        return out


class Limiter:
    """Applies the volume, and lets no sample past a ceiling that falls with it. It adds no delay.

    Volume runs from 0 to 1: 0.5 leaves the level as it is, and 1 adds 24 dB.
    """

    def __init__(self, sample_rate: int, volume: float) -> None:
        self.volume = self._volume = volume
        self._release = 1 / (_RELEASE_S * sample_rate)
        self._most_change = 1 / (2 * _FADE_S * sample_rate)
        self._excess = 0.0  # the log of the factor by which the sound is being held down

    def process(self, samples: FloatArray) -> FloatArray:
        if not len(samples):
            return samples
        volume: float | FloatArray = self._volume
        if self.volume != self._volume:
            reach = self._most_change * np.arange(1, len(samples) + 1)
            volume = np.clip(self.volume, self._volume - reach, self._volume + reach)
            self._volume = float(volume[-1])
        scaled = samples * (_MOST_GAIN / CEILING * volume**3)  # with the ceiling at 1
        size = np.abs(scaled)
        if self._excess > 0 or size.max() > 1:
            # A peak holds the gain down at once, and lets go steadily: a running maximum, on a slope.
            slope = self._release * np.arange(1, len(samples) + 1)
            excess = np.maximum.accumulate(np.maximum(np.log(np.maximum(size, 1)) + slope, self._excess)) - slope
            scaled *= np.exp(-excess)
            self._excess = float(excess[-1]) if excess[-1] > 1e-9 else 0.0
        out: FloatArray = scaled * (CEILING * volume)
        return out


def render_listening(samples: Samples, sample_rate: int, mode: str, small_speaker: bool = False) -> FloatArray:
    """What the headphones give at the middle volume, at 44.1 kHz. `samples` are (n,) or (n, channels); so is it."""
    samples = np.asarray(samples)
    if samples.ndim == 2:
        return np.stack([render_listening(one, sample_rate, mode, small_speaker) for one in samples.T], axis=1)
    check_format(sample_rate, 1)
    resampler = Decimator(int(sample_rate), LISTENING_RATE)
    tone, limiter = Tone(LISTENING_RATE, mode, small_speaker), Limiter(LISTENING_RATE, 0.5)
    pieces = np.array_split(samples, len(samples) // int(sample_rate) + 1)
    out = [limiter.process(tone.process(resampler.process(finite(piece)[:, None])[:, 0])) for piece in pieces]
    return np.concatenate((*out, limiter.process(tone.process(resampler.flush()[:, 0]))))
