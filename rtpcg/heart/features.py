"""What the detector hears: band energies against their own running level, so that gain does not matter."""

import math

import numpy as np

from ..arrays import FloatArray
from ..dsp.bands import BandEnergies
from ..dsp.kernel import kernel

RATE = 2000
BAND_EDGES_HZ = (20, 35, 50, 70, 100, 140, 190, 260, 350, 470, 630, 850)
BANDS = len(BAND_EDGES_HZ) - 1
PASS_SHARE = BAND_EDGES_HZ[-1] / (RATE / 2)  # how much of the band the decimator must leave flat
ENERGY_HOP = 20  # samples: band energies come every 10 ms
ENERGY_HOP_S = ENERGY_HOP / RATE
FRAME_HOP = 2 * ENERGY_HOP  # the network steps once for two of those
FRAME_S = FRAME_HOP / RATE
FEATURES = 3 * BANDS  # each band in both halves of the frame, then the shape of the running levels

_LEVEL_MEMORY_S = 1.5
# Some stethoscopes gate the gaps to silence. A floor under each band's level makes them look like the rest.
_BAND_FLOOR = 10 ** (-18 / 10)
# A band that a device leaves empty holds only rounding noise, which must not be scaled up into a signal.
_EMPTY_BAND = 10 ** (-60 / 10)
_SILENCE = 1e-24
LOG_SCALE = 0.4  # brings the features near unit size


def band_energies(channels: int = 1) -> BandEnergies:
    """The filter bank behind the detector and the findings."""
    return BandEnergies(BAND_EDGES_HZ, RATE, ENERGY_HOP, channels)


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
            for b in range(BANDS):
                root[b] += step * (math.sqrt(math.sqrt((first[b] + second[b]) / 2 + _SILENCE)) - root[b])
                total += root[b] ** 4
            for b in range(BANDS):
                level = root[b] ** 4 + _EMPTY_BAND * total
                out[frame, channel, b] = LOG_SCALE * math.log(first[b] / level + _BAND_FLOOR)
                out[frame, channel, BANDS + b] = LOG_SCALE * math.log(second[b] / level + _BAND_FLOOR)
                out[frame, channel, 2 * BANDS + b] = LOG_SCALE / 2 * math.log(level / total) + 1.0


class Features:
    """Turns band energies into the network's input. It adds no delay beyond its 20 ms frame."""

    def __init__(self, channels: int = 1) -> None:
        self._channels = channels
        self.reset()

    def reset(self) -> None:
        self._roots = np.zeros((self._channels, BANDS))
        self._half: FloatArray | None = None
        self._seen = 0

    def process(self, energies: FloatArray) -> FloatArray:
        """From (half frames, channels, BANDS) to float32 (frames, channels, FEATURES)."""
        if self._half is not None:
            energies = np.concatenate((self._half, energies))
        frames, odd = divmod(len(energies), 2)
        self._half = energies[-1:] if odd else None
        out = np.empty((frames, self._channels, FEATURES), np.float32)
        _normalise(energies, self._seen, self._roots, out)
        self._seen += frames
        return out
