"""Turns the sound that may be heard into the frames that listeners get."""

import struct
from collections import deque
from typing import Any, NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..dsp.decimator import Decimator
from ..dsp.design import butterworth
from ..dsp.filters import CausalFilter
from ..enhancement.chain import Bands, Cleaner, gain_and_ceiling
from ..enhancement.options import MODES, ListenOptions
from ..live.listening.stretch import TimeStretch

RATE = 4_000  # holds the widest listening mode, in 64 kbit/s
_PASS_SHARE = 0.9
_OFFSET_HZ = 0.5  # an offset would thump at every gap; the lowest mode begins far above this
_GAP_S = (0.1, 2.0)  # a gap is drawn as long as it was, within these
_FULL_SCALE = 32_767
_GAIN_STEP_DB = 0.25  # coarse, so that the gains seldom need sending
# The position of the first sample, and the value of one step. Little-endian 16-bit samples follow.
HEADER = struct.Struct("<df")


class Piece(NamedTuple):
    """One channel of a block."""

    samples: FloatArray
    sample_rate: int
    start: int  # in samples of the source
    speed: float = 1.0
    channel: int = 0
    lost_s: float | None = None  # sound is missing just before it: this much, or 0 if that is not known
    options: ListenOptions = ListenOptions()


class _Anchor(NamedTuple):
    source_s: float
    stream_s: float
    speed: float


class SoundStream:
    """Counts its own samples, which only go forward. A jump in a frame's position is a gap.

    Each frame has its own scale, so a quiet input keeps all 16 bits. The delay is the resampler's 5 ms.
    The listening chain runs here up to the choice of a mode, which is each page's own: it is sent every mode's gain.
    """

    def __init__(self) -> None:
        self._position = 0
        self._anchors: deque[_Anchor] = deque(maxlen=64)
        self._last: Piece | None = None
        self._waiting: list[FloatArray] = []
        self._frames: list[bytes] = []
        self._high_pass = CausalFilter(butterworth(1, _OFFSET_HZ, "highpass", RATE))
        self._resampler = Decimator(RATE, RATE)
        self._stretch: TimeStretch | None = None
        self._shift = 0.0
        self._cleaner, self._bands = Cleaner(RATE), Bands(RATE)

    def reset(self) -> None:
        """What follows is from another source."""
        self._last = None
        self._bands.reset()

    def process(self, piece: Piece) -> None:
        if not len(piece.samples):
            return
        last, self._last = self._last, piece
        follows = last is not None and piece.start == last.start + len(last.samples)
        if last is None or not follows:
            self._anchors.clear()
        if last is None or not follows or piece.lost_s is not None:
            self._begin_after_gap(piece)
        else:
            if piece.speed != last.speed:
                self._anchor(piece)
            if piece.channel != last.channel:  # a step would click
                self._shift += last.samples[-1] - piece.samples[0]
                self._cleaner.hum.reset()
        samples = self._high_pass.process(self._resampler.process(piece.samples[:, None] + self._shift))[:, 0]
        self._bands.process(samples := self._cleaner.process(samples, piece.options), piece.options)
        self._waiting.append(self._stretch.process(samples) if self._stretch else samples)

    def frames(self) -> list[bytes]:
        """All that was processed since the last call."""
        self._close_frame()
        frames, self._frames = self._frames, []
        return frames

    def loudness(self) -> dict[str, Any]:
        """The gain and the limiter's ceiling of each mode in dB, and the host's choices."""
        options = self._last.options if self._last else ListenOptions()
        db = 20 * np.log10(gain_and_ceiling(self._bands.tracker.levels, options.automatic_gain))
        db = np.round(db / _GAIN_STEP_DB) * _GAIN_STEP_DB
        modes = dict(zip(MODES, db.T.tolist(), strict=True))
        return {"modes": modes, "automatic": options.automatic_gain, "reduced": options.reduce_noise}

    def stream_time(self, source_s: float) -> float | None:
        """Where a time of the source lies, in seconds of the stream. None if it was not sent."""
        for anchor in reversed(self._anchors):
            if source_s >= anchor.source_s:
                return anchor.stream_s + (source_s - anchor.source_s) / anchor.speed
        return None

    def _begin_after_gap(self, piece: Piece) -> None:
        self._close_frame()
        if self._position:
            self._position += round(min(max(piece.lost_s or 0, _GAP_S[0]), _GAP_S[1]) * RATE)
        self._resampler, self._shift = Decimator(piece.sample_rate, RATE, pass_share=_PASS_SHARE), 0.0
        self._high_pass.reset()
        self._cleaner.reset()
        self._high_pass.process(np.full((1, 1), piece.samples.mean()))  # settled on the offset, not on one sample
        self._anchor(piece)

    def _anchor(self, piece: Piece) -> None:
        self._close_frame()
        self._stretch = None if piece.speed == 1 else TimeStretch(RATE, piece.speed)
        self._anchors.append(_Anchor(piece.start / piece.sample_rate, self._position / RATE, piece.speed))

    def _close_frame(self) -> None:
        samples, self._waiting = np.concatenate([np.empty(0), *self._waiting]), []
        if len(samples):
            step = max(float(np.abs(samples).max()), 1e-12) / _FULL_SCALE
            self._frames.append(HEADER.pack(self._position, step) + np.rint(samples / step).astype("<i2").tobytes())
            self._position += len(samples)
