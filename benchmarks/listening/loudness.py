"""What the gain control, the limiter and the hum canceller make of real patients."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from rtpcg.arrays import FloatArray
from rtpcg.enhancement.chain import Bands, ListeningChain, gain_and_ceiling
from rtpcg.enhancement.hum import HumCanceller
from rtpcg.enhancement.options import MODES, ListenOptions
from rtpcg.results import S1, SYSTOLE
from rtpcg.simulation.heart import add_at, tap_sound
from training.augmentation.nuisances import rubbing
from training.datasets.lung_corpus import Mark

from .denoising import HEART_RATE, LUNG_RATE, Heart, db

HEART_MODES = "bell", "diaphragm", "extended"
_RATE = 4000  # of the output
_SETTLED_S = 4


def heard(sound: FloatArray, mode: str) -> FloatArray:
    chain = ListeningChain(HEART_RATE, _RATE, ListenOptions(mode))
    return np.concatenate((chain.process(sound), chain.flush()))


def _peak_db(out: FloatArray, start_s: float, end_s: float) -> float:
    return 2 * db(np.abs(out[round(start_s * _RATE) : round(end_s * _RATE) + 1]).max())


def beats_db(heart: Heart, out: FloatArray) -> list[float]:
    """The peak of each beat, once the gain has settled."""
    starts = [label.start for label in heart.labels if label.state == S1 and label.start > _SETTLED_S]
    return [_peak_db(out, start, end) for start, end in pairwise(starts)]


def quiet(heart: Heart) -> FloatArray:
    return np.asarray(0.003 * heart.sound / heart.sound.std())


def disturbance_over_peaks(hearts: list[Heart], rubs: bool, span_s: float) -> Iterator[float]:
    """Knocks every 3 s, or one second of rubbing, 25 dB over the heart's peaks. The worst mode of each heart.

    The peak is taken over the `span_s` from the start of each.
    """
    rng = np.random.default_rng(0)
    for heart in hearts:
        sound = quiet(heart)
        size, noisy = 18 * np.quantile(np.abs(sound), 0.999), sound.copy()
        times = np.arange(_SETTLED_S + rng.random(), len(sound) / HEART_RATE - 1, 20 if rubs else 3)
        for time in times:
            added = rubbing(rng, HEART_RATE) if rubs else tap_sound(rng, HEART_RATE)
            add_at(noisy, size * added / (np.abs(added).max() + 1e-12), time, HEART_RATE)
        outs = ((heard(noisy, mode), heard(sound, mode)) for mode in HEART_MODES)
        yield max(
            max(_peak_db(out, time - 0.01, time + span_s) for time in times) - np.median(beats_db(heart, plain))
            for out, plain in outs
        )


def lungs_turned_down(breaths: list[FloatArray]) -> Iterator[float]:
    """By knocks every 3 s, 25 dB over the breaths' peaks: the median over the last 5 s of 20."""
    rng, options, row = np.random.default_rng(0), ListenOptions("lung"), list(MODES).index("lung")
    for sound in (np.resize(own, 20 * LUNG_RATE) for own in breaths):
        size, noisy = 18 * np.quantile(np.abs(sound), 0.999), sound.copy()
        for time in np.arange(rng.random(), 20, 3):
            add_at(noisy, size * tap_sound(rng, LUNG_RATE), time, LUNG_RATE)
        with_knocks, plain = (
            Bands(LUNG_RATE).process(own, options)[1][row, -5 * LUNG_RATE :] for own in (noisy, sound)
        )
        yield 2 * db(np.median(with_knocks / plain))


def between_modes(hearts: list[Heart]) -> Iterator[float]:
    for heart in hearts:
        yield float(np.ptp([np.median(beats_db(heart, heard(quiet(heart), mode))) for mode in HEART_MODES]))


def murmur_against_s1(hearts: list[Heart]) -> Iterator[float]:
    """How much the mean ratio of their peaks changes, against the mode's band alone. The worst mode of each."""
    for heart in hearts:
        pairs = [
            (a, b) for a, b in pairwise(heart.labels) if (a.state, b.state) == (S1, SYSTOLE) and a.start > _SETTLED_S
        ]
        changes = []
        for mode in HEART_MODES:
            fixed = ListeningChain(HEART_RATE, _RATE, ListenOptions(mode, automatic_gain=False, volume=0.5))
            outs = heard(quiet(heart), mode), np.concatenate((fixed.process(quiet(heart)), fixed.flush()))
            ratios = [[_peak_db(out, *b[:2]) - _peak_db(out, *a[:2]) for a, b in pairs] for out in outs]
            changes.append(abs(float(np.diff(ratios, axis=0).mean())))
        yield max(changes)


def crackles_limited(lungs: list[tuple[FloatArray, list[Mark]]]) -> Iterator[float]:
    """What the limiter takes from the highest peak of each breath that is marked with crackles."""
    options, row = ListenOptions("lung"), list(MODES).index("lung")
    for sound, marks in lungs:
        if spans := [
            (start, end) for start, end, kind in marks if "Crackle" in kind and _SETTLED_S < start < len(sound) / _RATE
        ]:
            bands, levels = Bands(LUNG_RATE).process(sound, options)
            whole = bands[row] * gain_and_ceiling(levels[row], True)[0]
            chain = ListeningChain(LUNG_RATE, _RATE, options)
            out = np.concatenate((chain.process(sound), chain.flush()))
            yield from (_peak_db(whole, *span) - _peak_db(out, *span) for span in spans)


def hum_removed(hearts: list[Heart], under_db: float) -> Iterator[float]:
    """Ten harmonics of a mains that is a little off its pitch, and wanders by 0.01 Hz."""
    rng = np.random.default_rng(0)
    for sound, _ in hearts:
        wander = 0.01 * np.sin(0.3 * np.arange(len(sound)) / HEART_RATE)
        turns = 2 * np.pi * np.cumsum(rng.choice((50, 60)) + rng.normal(0, 0.05) + wander) / HEART_RATE
        hum = np.sum([np.sin(k * turns + rng.uniform(0, 7)) / k for k in range(1, 11)], axis=0)
        hum *= sound.std() / hum.std() * 10 ** (-under_db / 20)
        left = (HumCanceller(HEART_RATE).process(sound + hum) - sound)[_SETTLED_S * HEART_RATE :]
        yield db(hum.var()) - db(left.var())
