"""The network's input: band energies against their own running level, so that gain does not matter."""

import math
from itertools import pairwise

import numpy as np

from ..arrays import FloatArray
from ..dsp.bands import BandEnergies
from ..dsp.kernel import kernel
from ..results import FRAME_S

RATE = 2000
BAND_EDGES_HZ = (20, 35, 50, 70, 100, 140, 190, 260, 350, 470, 630, 850)
BANDS = len(BAND_EDGES_HZ) - 1
# After those, two wide bands, which follow a sound's envelope without ringing: the two parts of a split need that.
_WIDE_BANDS_HZ = ((25, 400), (90, 350))
_STEEP_FROM_HZ = 70  # some stethoscopes put the bass 50 dB over a murmur
ALL_BANDS = BANDS + len(_WIDE_BANDS_HZ)
PASS_SHARE = BAND_EDGES_HZ[-1] / (RATE / 2)  # how much of the band the decimator must leave flat
ENERGY_HOP = 20  # samples: band energies come every 10 ms
ENERGY_HOP_S = ENERGY_HOP / RATE
FRAME_HOP = round(FRAME_S * RATE)  # the network steps once for two of those
FEATURES = 3 * ALL_BANDS  # each band in both halves of the frame, then the shape of the running levels

_LEVEL_MEMORY_S = 1.5
# Some stethoscopes gate the gaps to silence. A floor under each band's level makes them look like the rest.
_BAND_FLOOR = 10 ** (-18 / 10)
# A band that a device leaves empty holds only rounding noise, which must not be scaled up into a signal.
_EMPTY_BAND = 10 ** (-70 / 10)
_SILENCE = 1e-24
_LOG_SCALE = 0.4  # brings the features near unit size


def band_energies(channels: int = 1) -> BandEnergies:
    """The filter bank behind the network and the measurements."""
    return BandEnergies((*pairwise(BAND_EDGES_HZ), *_WIDE_BANDS_HZ), RATE, ENERGY_HOP, channels, _STEEP_FROM_HZ)


@kernel
def _normalise(energies: FloatArray, seen: int, roots: FloatArray, out: FloatArray) -> None:
    for channel in range(energies.shape[1]):
        # The level is a mean of fourth roots: a plain mean would remember one thump for many seconds,
        # and a mean of logarithms would sink without end in digital silence.
        root = roots[channel]
        for frame in range(out.shape[0]):
            first, second = energies[2 * frame, channel], energies[2 * frame + 1, channel]
            step = max(1.0 / (seen + frame + 1), FRAME_S / _LEVEL_MEMORY_S)
            total = _SILENCE
            for b in range(ALL_BANDS):
                root[b] += step * (math.sqrt(math.sqrt((first[b] + second[b]) / 2 + _SILENCE)) - root[b])
                total += root[b] ** 4
            for b in range(ALL_BANDS):
                level = root[b] ** 4 + _EMPTY_BAND * total
                out[frame, channel, b] = _LOG_SCALE * math.log(first[b] / level + _BAND_FLOOR)
                out[frame, channel, ALL_BANDS + b] = _LOG_SCALE * math.log(second[b] / level + _BAND_FLOOR)
                out[frame, channel, 2 * ALL_BANDS + b] = _LOG_SCALE / 2 * math.log(level / total) + 1.0


class Features:
    """Turns band energies into the network's input. It adds no delay beyond its 20 ms frame."""

    def __init__(self, channels: int = 1) -> None:
        self._channels = channels
        self.reset()

    def reset(self) -> None:
        self._roots = np.zeros((self._channels, ALL_BANDS))
        self._half: FloatArray | None = None
        self._seen = 0

    def process(self, energies: FloatArray) -> FloatArray:
        """From (half frames, channels, ALL_BANDS) to float32 (frames, channels, FEATURES)."""
        if self._half is not None:
            energies = np.concatenate((self._half, energies))
        frames, odd = divmod(len(energies), 2)
        self._half = energies[-1:] if odd else None
        out = np.empty((frames, self._channels, FEATURES), np.float32)
        _normalise(energies, self._seen, self._roots, out)
        self._seen += frames
        return out
