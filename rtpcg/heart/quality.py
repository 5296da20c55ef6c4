"""How far the beats of a stretch can be trusted, and what to try when they cannot."""

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ..arrays import FloatArray
from ..auscultation.advice import Assessment, input_advice
from ..dsp.front_end import InputHealth
from ..dsp.kernel import kernel
from ..results import Quality, Sound
from .features import BANDS, ENERGY_HOP_S

WINDOW_S = 4
# The mean confidence that counts as good, chosen on validation recordings. More is asked under a low SNR.
_GOOD_CONFIDENCE, _GOOD_CONFIDENCE_IN_NOISE = 0.92, 0.97
_EASE = 0.05  # live, a good signal may fall this far below those, so that the lamp does not flicker
_NOISY_SNR_DB = 10.0
_BURIED_SNR_DB = 5.0  # never good, however sure the beats are
_SNR_BANDS = 8  # 20 to 350 Hz
_BASS_BANDS = 3  # below 70 Hz, clear of the skirt of a 100 Hz high-pass
_NO_BASS = 0.01
_MOVEMENT = 12.0  # a burst with this many times the energy of the loudest usual sound
_MAX_SNR_DB = 60.0


@kernel
def _measure(energies: FloatArray, edges: FloatArray, out: FloatArray) -> tuple[float, float, float]:
    """Fill `out` with the mean power in each sound and gap. Return the peak power, the bass and the whole energy."""
    peak = bass = whole = 0.0
    powers = np.zeros(energies.shape[0])
    for frame in range(energies.shape[0]):
        so_far = 0.0
        for band in range(BANDS):
            so_far += energies[frame, band]
            if band == _BASS_BANDS - 1:
                bass += so_far
            elif band == _SNR_BANDS - 1:
                powers[frame] = so_far
        whole += so_far
        peak = max(peak, powers[frame])
    for span in range(len(out)):
        # The tail of a sound is not noise, so only the middle of a gap counts.
        margin = (edges[span + 1] - edges[span]) / 4 * (span % 2)
        first = max(int(edges[span] + 1.5 * margin), 0)
        last = min(max(int(edges[span + 1] - 0.5 * margin), first + 1), len(powers))
        for frame in range(first, last):
            out[span] += powers[frame] / (last - first)
    return peak, bass, whole


def _middle(values: list[float]) -> float:
    return sorted(values)[len(values) // 2] if values else 0.0


def assess(
    sounds: Sequence[Sound],
    energies: FloatArray,
    start: float,
    rate: float | None,
    health: InputHealth,
    was_good: bool = False,
    borrowed: bool = False,
) -> Assessment:
    """Judge the stretch that begins at `start`, from its `sounds` and its (frames, bands) `energies`.

    The SNR is the power of the louder of S1 and S2 over that of the quieter of systole and diastole,
    so a murmur in one phase does not count as noise. The confidence of `borrowed` beats may be another
    channel's, so it cannot make up for a low SNR.
    """
    edges = np.array([(edge - start) / ENERGY_HOP_S for sound in sounds for edge in (sound.start, sound.end)])
    powers = np.zeros(max(len(edges) - 1, 0))
    peak, bass, whole = _measure(energies, edges, powers)
    phases: dict[tuple[str, int], list[float]] = {(kind, gap): [] for kind in ("S1", "S2") for gap in (0, 1)}
    for span, power in enumerate(powers.tolist()):
        phases[sounds[span // 2].kind, span % 2].append(power)
    loud = max(_middle(phases["S1", 0]), _middle(phases["S2", 0]))
    quiet = min(_middle(phases["S1", 1]), _middle(phases["S2", 1]))

    quality: Quality = "none"
    snr_db = None
    if rate is not None and sounds and health.level.swing:
        snr_db = round(min(10 * math.log10((loud + 1e-30) / (quiet + 1e-30)), _MAX_SNR_DB), 1)
        slips = sum(before.kind == after.kind for before, after in pairwise(sounds))
        trust = sum(sound.confidence for sound in sounds) / (len(sounds) + slips / 2)
        needed = _GOOD_CONFIDENCE if snr_db >= _NOISY_SNR_DB else _GOOD_CONFIDENCE_IN_NOISE
        audible = snr_db >= (_NOISY_SNR_DB if borrowed else _BURIED_SNR_DB)
        quality = "good" if audible and trust >= needed - _EASE * was_good else "poor"

    advice = input_advice(health.level, quality == "good")
    if advice is None and bass < _NO_BASS * whole:
        advice = "no_bass"
    elif advice is None and quality == "good":
        advice = "hum" if health.hum else None
    elif advice is None and quality == "poor":
        advice = "moving" if peak > _MOVEMENT * loud else "hum" if health.hum else "noisy"
    elif advice is None:
        advice = "hum" if health.hum else "no_heart"
    return Assessment(quality, snr_db, advice)
