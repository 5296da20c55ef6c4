"""The one chain for all who listen: hum → noise → the output's rate → the mode's band → gain → limiter."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from ..arrays import FloatArray, Samples
from ..dsp.decimator import Decimator
from ..dsp.design import butterworth
from ..dsp.filters import CausalFilter, band_pass
from ..dsp.intake import to_float
from ..dsp.limits import check_format
from .denoiser.frames import LOUDEST
from .denoiser.stage import Denoiser
from .hum import HumCanceller
from .level import TARGET, LevelTracker
from .limiter import Limiter
from .options import MODES, ListenOptions

LISTENING_RATE = 44_100
CEILING = 0.9  # of full scale, at full volume
_HEADROOM, _FIXED_GAIN_HEADROOM = 1.8, 4.0  # over the patient's peaks. At a fixed gain, the next site may be louder
_ORDER = 4
_FADE_S = 0.1
_SHIFT_HZ = 400  # a laptop's speaker gives little below this


def finite_samples(samples: Samples) -> FloatArray:
    """As floats. One NaN would stay in a filter for good."""
    floats = to_float(samples)
    return np.where(np.abs(floats) < LOUDEST, floats, 0) if samples.dtype.kind == "f" else floats


def gain_and_ceiling(levels: FloatArray, automatic: FloatArray | bool) -> tuple[FloatArray, FloatArray]:
    """At the middle volume, for a patient at `levels`. `automatic` runs from 0, a fixed gain, to 1."""
    gains = (TARGET / levels) ** automatic
    return gains, gains * levels * (_FIXED_GAIN_HEADROOM + automatic * (_HEADROOM - _FIXED_GAIN_HEADROOM))


class _Ramp:
    """Moves controls steadily to where they are set, since a step would click."""

    def __init__(self, sample_rate: int) -> None:
        self._step = 1 / (_FADE_S * sample_rate)
        self._values: list[float] = []

    def process(self, targets: list[float], count: int) -> FloatArray:
        """Shaped (controls, count), or (controls, 1) while they rest."""
        now = np.array(self._values or targets, float)[:, None]
        if count and self._values and self._values != targets:
            reach = self._step * np.arange(1, count + 1)
            now = np.clip(np.array(targets)[:, None], now - reach, now + reach)
        self._values = now[:, -1].tolist()
        return now


class Cleaner:
    """Takes hum and, if asked, noise out of one channel. Only the denoiser delays it."""

    def __init__(self, sample_rate: int) -> None:
        self._rate, self.hum = sample_rate, HumCanceller(sample_rate)
        self.reset()

    def reset(self) -> None:
        self.hum.reset()
        self._ramp = _Ramp(self._rate)
        self._denoisers: dict[str, Denoiser] = {}

    def process(self, samples: FloatArray, options: ListenOptions) -> FloatArray:
        self.hum.notch = options.notch
        out = plain = self.hum.process(samples)
        organs = "heart", "lung"
        wanted = [float(options.reduce_noise and organ == options.heard_organ) for organ in organs]
        for organ, on, share in zip(organs, wanted, self._ramp.process(wanted, len(samples)), strict=True):
            if on and organ not in self._denoisers:
                self._denoisers[organ] = Denoiser(self._rate, organ=organ)
            if denoiser := self._denoisers.get(organ):
                out = out + share * (denoiser.process(plain) - plain)
                if not (on or share[-1]):
                    del self._denoisers[organ]
        return out


class Bands:
    """Splits one channel into the band of every mode, and follows their levels, so any can be chosen at once."""

    def __init__(self, sample_rate: int) -> None:
        self._filters = [CausalFilter(band_pass(*band, _ORDER, sample_rate)) for band in MODES.values()]
        self.tracker = LevelTracker(sample_rate, len(MODES))

    def reset(self) -> None:
        self.tracker.reset()
        for band in self._filters:
            band.reset()

    def process(self, samples: FloatArray, options: ListenOptions) -> tuple[FloatArray, FloatArray]:
        """The sound and its level, each shaped (modes, samples)."""
        self.tracker.organ, self.tracker.denoised = options.heard_organ, options.reduce_noise
        bands = np.array([band.process(samples[:, None])[:, 0] for band in self._filters])
        return bands, self.tracker.process(bands)


class ListeningChain:
    """For one channel. `options` may be replaced between blocks, and each change fades in.

    Its delay is that of the resampler, the band's filter and the limiter, and the denoiser's while that is on.
    """

    def __init__(self, source_rate: int, output_rate: int, options: ListenOptions) -> None:
        check_format(source_rate, 1)
        self.options, self._rate = options, output_rate
        self.cleaner, self._resampler = Cleaner(int(source_rate)), Decimator(int(source_rate), output_rate)
        self._bands, self._limiter = Bands(output_rate), Limiter(output_rate)
        self._upper = CausalFilter(butterworth(_ORDER, _SHIFT_HZ, "highpass", output_rate))
        self.reset()

    def reset(self) -> None:
        for stage in (self.cleaner, self._resampler, self._bands, self._upper, self._limiter):
            stage.reset()
        self._ramp, self._given = _Ramp(self._rate), 0

    def process(self, samples: Samples) -> FloatArray:
        return self._shape(
            self._resampler.process(self.cleaner.process(finite_samples(samples), self.options)[:, None])
        )

    def flush(self) -> FloatArray:
        return np.concatenate((self._shape(self._resampler.flush()), self._limiter.flush()))

    def _shape(self, block: FloatArray) -> FloatArray:
        options = self.options
        bands, levels = self._bands.process(block[:, 0], options)
        targets: list[float] = [options.volume, options.automatic_gain, options.small_speaker]
        controls = self._ramp.process(targets + [mode == options.mode for mode in MODES], len(block))
        volume, automatic, shifted = controls[:3]
        chosen = np.flatnonzero(controls[3:].any(axis=1))
        shares = controls[3 + chosen] / controls[3:].sum(axis=0)
        gains, ceilings = gain_and_ceiling(levels[chosen], automatic)
        sound = (shares * gains * bands[chosen]).sum(axis=0)
        if shifted.any():  # moving the band up keeps timing and loudness
            carrier = 2 * np.cos(2 * math.pi * _SHIFT_HZ / self._rate * (self._given + np.arange(len(sound))))
            sound += shifted * (self._upper.process((sound * carrier)[:, None])[:, 0] - sound)
        self._given += len(sound)
        # Above the middle, a fixed gain rises by 24 dB; the automatic one by 9 dB, which keeps its headroom.
        loudness = (2 * volume) ** np.where(volume > 0.5, 4 - 2.5 * automatic, 4)
        ceiling = np.minimum(loudness * (shares * ceilings).sum(axis=0), CEILING * volume)
        return self._limiter.process(loudness * sound, ceiling + 1e-30)


def render(blocks: Iterable[Samples], sample_rate: int, options: ListenOptions) -> Iterator[FloatArray]:
    """What the headphones would get from the blocks of one channel, at 44.1 kHz and as long as they are."""
    chain = ListeningChain(sample_rate, LISTENING_RATE, options)
    yield from map(chain.process, blocks)
    yield chain.flush()
