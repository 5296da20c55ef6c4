"""How soft a murmur or an extra sound could still be heard, over this noise and through this stethoscope.

A stethoscope's response turns a murmur down as much as it does S1 and S2 in the same band. So the measure is each
band's own margin: how far those sounds stand above what lies between them.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...arrays import FloatArray
from ..features import RATE
from ..frames import Frames
from .results import Reason

EDGES_HZ = (25, 70, 110, 160, 230, 330, 470)
_BASS, _GALLOP, _CLICK, _MURMUR = 0, slice(0, 2), slice(1, 4), slice(3, 6)
LEAST_TOP_HZ = 450  # half the sample rate
# Unlike the network's filter bank, this window lets nothing of a loud low sound into an empty band above it.
_WINDOW = np.blackman(130)[1:-1].astype(np.float32)
_BINS_HZ = np.fft.rfftfreq(len(_WINDOW), 1 / RATE)
_BANDS = np.array([(low <= _BINS_HZ) & (high > _BINS_HZ) for low, high in pairwise(EDGES_HZ)], np.float32).T
_MOST_BEATS = 16
# From the centres of S1, S2 and the next S1 to four places in the sounds, which are sharpest early, and five between.
_PLACES = np.array(((1, 0, 0), (1, 0, 0), (0, 1, 0), (0, 1, 0), (0.55, 0.45, 0), (0.4, 0.6, 0)))
_PLACES = np.vstack((_PLACES, [(0, 1 - share, share) for share in (0.35, 0.5, 0.65)]))
_LEADS_S = np.array((0.025, 0, 0.025, 0, 0, 0, 0, 0, 0))[:, None]
_DEPTH = 10 ** (-70 / 10)  # under the loudest band, only rounding is left
# Dull heart sounds have little in a murmur's bands, though the stethoscope may pass them. They get some credit.
_USUAL_DB, _MOST_CREDIT_DB = np.array((-20, -26, -32)), 8.0
_NO_BASS_DB = -17.0  # a band this far under the loudest is one that the input lacks
# The margins that "absent" needs. Chosen on validation patients, as they are and under noise.
MURMUR_DB, EXTRA_SOUND_DB = 12.0, 12.0
_HYSTERESIS_DB = 2.0


class Audibility(NamedTuple):
    """Why a murmur, or an extra sound, might not have been heard. None where it would have been."""

    murmur: Reason | None
    extra_sounds: Reason | None
    murmur_db: float | None  # the softest that would be, against the heart sounds in its band


def levels_db(frames: Frames, times: FloatArray) -> tuple[FloatArray, FloatArray]:
    """In each band, the louder of S1 and S2, and the background. Both are against the loudest band."""
    places = ((_PLACES @ times[:, :: -(-times.shape[1] // _MOST_BEATS)] - _LEADS_S - frames.start) * RATE).astype(int)
    stacked = frames.signal.take(np.add.outer(places.T, np.arange(len(_WINDOW)) - len(_WINDOW) // 2), mode="clip")
    stacked -= (stacked @ _WINDOW / _WINDOW.sum())[..., None]
    powers = np.abs(np.fft.rfft(stacked * _WINDOW)) ** 2 @ _BANDS
    sounds = np.sort(powers[:, :4].max(axis=1), axis=0)[len(powers) // 2]
    gaps = np.sort(powers[:, 4:].reshape(-1, _BANDS.shape[1]), axis=0)
    top = float(sounds.max()) + 1e-30
    return 10 * np.log10(sounds / top + _DEPTH), 10 * np.log10(gaps[len(gaps) * 2 // 5] / top + _DEPTH)


def audibility_of(frames: Frames, times: FloatArray, top_hz: float, eased: bool = False) -> Audibility:
    """Of the beats at `times`, as `times_of` gives them. The margins are `eased` where they were enough before."""
    if top_hz < LEAST_TOP_HZ:
        return Audibility("narrow_band", "narrow_band", None)
    sounds, background = levels_db(frames, times)
    margins, ease_db = sounds - background, _HYSTERESIS_DB * eased
    murmur_db = float((margins[_MURMUR] + np.clip(_USUAL_DB - sounds[_MURMUR], 0, _MOST_CREDIT_DB)).mean())
    extra_db = min(margins[_GALLOP].max(), margins[_CLICK].max())
    return Audibility(
        "masked" if murmur_db + ease_db < MURMUR_DB else None,
        "narrow_band" if sounds[_BASS] < _NO_BASS_DB else "masked" if extra_db + ease_db < EXTRA_SOUND_DB else None,
        round(-murmur_db, 0),
    )
