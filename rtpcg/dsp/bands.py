"""Energy in a bank of causal band-passes, frame by frame."""

import math
from collections.abc import Iterable
from functools import cache

import numpy as np

from ..arrays import FloatArray
from .design import butterworth_band
from .kernel import NEGLIGIBLE, kernel

MAX_BANDS = 16
# Each channel's work space is one flat array of rows, each with a lane for every band. With offsets that are
# known when compiling, the loop over the bands becomes vector instructions.
_B0, _B1, _B2, _A1, _A2, _Z0, _Z1, _SECOND = (row * MAX_BANDS for row in range(8))
_SUM = 2 * _SECOND
_SIZE = _SUM + MAX_BANDS


def _steeper_below(sos: FloatArray, centre: float) -> FloatArray:
    """A fourth-order band-pass with one zero moved from the Nyquist frequency to 0 Hz. `centre` is in radians."""
    numerators = np.array(((1.0, -2.0, 1.0), (1.0, 0.0, -1.0)))
    delays = np.exp(-1j * centre * np.arange(3))
    numerators[0] *= abs((sos[:, :3] @ delays).prod() / (numerators @ delays).prod())
    return np.column_stack((numerators, sos[:, 3:]))


@cache
def _design(bands_hz: tuple[tuple[float, float], ...], sample_rate: int, steep_from_hz: float) -> FloatArray:
    work = np.zeros((_SIZE // MAX_BANDS, MAX_BANDS))
    for lane, band in enumerate(bands_hz):
        sos = butterworth_band(*band, sample_rate)
        if band[0] >= steep_from_hz:
            sos = _steeper_below(sos, 2 * math.pi * math.sqrt(band[0] * band[1]) / sample_rate)
        work[:-1, lane] = np.pad(np.delete(sos, 3, axis=1), ((0, 0), (0, 2))).ravel()
    return work.ravel()


@kernel
def _accumulate(
    block: FloatArray, offset: FloatArray, work: FloatArray, filled: int, hop: int, out: FloatArray
) -> None:
    for channel in range(block.shape[1]):
        w = work[channel]
        count, frame = filled, 0
        for n in range(block.shape[0]):
            x = block[n, channel] - offset[channel]
            for b in range(MAX_BANDS):
                u = w[b + _B0] * x + w[b + _Z0]
                w[b + _Z0] = w[b + _B1] * x - w[b + _A1] * u + w[b + _Z1]
                w[b + _Z1] = w[b + _B2] * x - w[b + _A2] * u
                c = b + _SECOND
                y = w[c + _B0] * u + w[c + _Z0]
                w[c + _Z0] = w[c + _B1] * u - w[c + _A1] * y + w[c + _Z1]
                w[c + _Z1] = w[c + _B2] * u - w[c + _A2] * y
                w[b + _SUM] += y * y
            count += 1
            if count == hop:
                for b in range(out.shape[2]):
                    out[frame, channel, b] = w[b + _SUM] / hop
                    w[b + _SUM] = 0.0
                    if out[frame, channel, b] < NEGLIGIBLE:
                        w[b + _Z0] = w[b + _Z1] = w[b + _SECOND + _Z0] = w[b + _SECOND + _Z1] = 0.0
                count, frame = 0, frame + 1


class BandEnergies:
    """Mean square in each of `bands_hz`, over frames of `hop` samples.

    The delay is that of a fourth-order Butterworth band-pass: about 0.45 s divided by the band's width in Hz.
    Bands from `steep_from_hz` up fall by 18 dB an octave below and 6 above, in place of 12 and 12, so that loud bass
    does not leak into them.
    """

    def __init__(
        self,
        bands_hz: Iterable[tuple[float, float]],
        sample_rate: int,
        hop: int,
        channels: int = 1,
        steep_from_hz: float = math.inf,
    ) -> None:
        bands = tuple(bands_hz)
        self._blank = _design(bands, sample_rate, steep_from_hz)
        self._shape = (channels, len(bands))
        self._hop = hop
        self.reset()

    def reset(self) -> None:
        self._work = np.tile(self._blank, (self._shape[0], 1))
        self._offset: FloatArray | None = None
        self._filled = 0

    def process(self, block: FloatArray) -> FloatArray:
        """The frames that `block` completes, shaped (frames, channels, bands)."""
        frames, filled = divmod(self._filled + len(block), self._hop)
        out = np.empty((frames, *self._shape))
        if len(block):
            if self._offset is None:
                # Start settled on the first sample, so a DC offset does not ring like a beat.
                self._offset = block[0].copy()
            _accumulate(block, self._offset, self._work, self._filled, self._hop, out)
        self._filled = filled
        return out
