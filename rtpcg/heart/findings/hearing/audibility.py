"""How soft a murmur or an extra sound could still be heard, over this noise and through this stethoscope.

A stethoscope's response turns a murmur down as much as it does S1 and S2 in the same band. So the measure is each
band's own margin: how far those sounds stand above what lies between them.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ....arrays import FloatArray
from ...features import RATE
from ..beats import Beat
from ..results import Reason

EDGES_HZ = (25, 70, 110, 160, 230, 330, 470)
_BASS, _LOW, _HIGH = slice(0, 1), slice(1, 4), slice(3, 6)
_NEEDED = 4  # the first band of which a murmur needs one
LEAST_TOP_HZ = 450  # half the sample rate
# Unlike the detector's filter bank, this window lets nothing of a loud low sound into an empty band above it.
_WINDOW = np.blackman(130)[1:-1].astype(np.float32)
_BINS_HZ = np.fft.rfftfreq(len(_WINDOW), 1 / RATE)
_BANDS = np.array([(low <= _BINS_HZ) & (high > _BINS_HZ) for low, high in pairwise(EDGES_HZ)], np.float32).T
_MOST_BEATS = 16
_LEAD = round(0.025 * RATE)  # a sound is sharpest this long before the centre of its mark
_IN_SYSTOLE, _IN_DIASTOLE = (0.45, 0.6), (0.35, 0.5, 0.65)
_DEPTH = 10 ** (-70 / 10)  # under the loudest band, only rounding is left
# Dull heart sounds have little in a murmur's bands, though the stethoscope may pass them. They get some credit.
_USUAL_DB, _MOST_CREDIT_DB = np.array((-20, -26, -32)), 5.0
_EMPTY_DB, _NO_BASS_DB = -54.0, -17.0  # a band this far under the loudest is one that the input lacks
# The margins that "absent" needs. Chosen on training recordings, as they are and under noise: see docs/findings.md.
MURMUR_DB, GALLOP_DB, CLICK_DB = 13.0, 15.0, 15.0
_EASE_DB = 2.0  # live, a margin that was enough may fall this far short


class Audibility(NamedTuple):
    """Why a murmur, or an extra sound, might not have been heard. None where it would have been."""

    murmur: Reason | None
    extra_sounds: Reason | None
    murmur_db: float  # the softest that would be, against the heart sounds in its band
    full_band: bool  # so a pitch can be told


def levels_db(beats: Sequence[Beat]) -> tuple[FloatArray, FloatArray]:
    """In each band, the louder of S1 and S2, and the background. Both are against the loudest band."""
    frames = []
    for samples, s1, s2, end, _ in (beat.excerpt for beat in beats[:: -(-len(beats) // _MOST_BEATS)]):
        places = [s1 - _LEAD, s1, s2 - _LEAD, s2]
        places += [s1 + int(share * (s2 - s1)) for share in _IN_SYSTOLE]
        places += [s2 + int(share * (end - s2)) for share in _IN_DIASTOLE]
        frames.append(samples.take(np.add.outer(places, np.arange(len(_WINDOW)) - len(_WINDOW) // 2), mode="clip"))
    stacked = np.array(frames)
    stacked -= (stacked @ _WINDOW / _WINDOW.sum())[..., None]
    powers = np.abs(np.fft.rfft(stacked * _WINDOW)) ** 2 @ _BANDS
    sounds = np.sort(powers[:, :4].max(axis=1), axis=0)[len(powers) // 2]
    gaps = np.sort(powers[:, 4:].reshape(-1, _BANDS.shape[1]), axis=0)
    top = float(sounds.max()) + 1e-30
    return 10 * np.log10(sounds / top + _DEPTH), 10 * np.log10(gaps[len(gaps) * 2 // 5] / top + _DEPTH)


def audibility_of(beats: Sequence[Beat], top_hz: float, was: Audibility | None = None) -> Audibility:
    sounds, background = levels_db(beats)
    margins = sounds - background
    murmur_db = float((margins[_HIGH] + np.clip(_USUAL_DB - sounds[_HIGH], 0, _MOST_CREDIT_DB)).mean())
    full_band = top_hz >= LEAST_TOP_HZ and sounds[_NEEDED:].max() > _EMPTY_DB
    murmur: Reason | None = "narrow_band"
    extra_sounds: Reason | None = "narrow_band"
    if full_band:
        murmur = "masked" if murmur_db + _EASE_DB * bool(was and not was.murmur) < MURMUR_DB else None
    if full_band and sounds[_BASS].max() > _NO_BASS_DB:
        spare_db = min(margins[:2].max() - GALLOP_DB, margins[_LOW].max() - CLICK_DB)
        extra_sounds = "masked" if spare_db + _EASE_DB * bool(was and not was.extra_sounds) < 0 else None
    return Audibility(murmur, extra_sounds, round(-murmur_db, 0), bool(full_band))
