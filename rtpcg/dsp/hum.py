"""Detects mains hum, and notches it out."""

from functools import cache
from typing import Literal

import numpy as np
from scipy.fft import rfft

from ..arrays import FloatArray
from ..errors import InputError
from . import design
from .filters import CausalFilter

Notch = Literal[50, 60, "auto"] | None
MAINS_HZ = (50, 60)
_HARMONICS = np.arange(1, 6)
_NOTCH_WIDTH_HZ = 2.0
# A line counts as hum when it stands this far above the spectrum beside it, and is this much of the whole.
_PROMINENCE, _SHARE = 40.0, 0.01
_LOUD_SHARE = 0.1  # hum this loud is notched after one second
_SECONDS_TO_START, _SECONDS_TO_STOP = 2, 10
_LINES = np.outer(MAINS_HZ, _HARMONICS[:3])
_BESIDE = _LINES[..., None] + np.array((-6, -5, -4, -3, 3, 4, 5, 6))


@cache
def _design(mains_hz: int, sample_rate: int) -> FloatArray:
    return np.array([design.notch(hz, _NOTCH_WIDTH_HZ, sample_rate) for hz in (mains_hz * _HARMONICS).tolist()])


class HumNotch:
    """Notches the mains frequency and four harmonics: always, never, or on the channels that hum. No delay."""

    def __init__(self, sample_rate: int, channels: int = 1, notch: Notch = "auto") -> None:
        if notch not in (*MAINS_HZ, "auto", None):
            raise InputError(f'The notch must be 50, 60, "auto" or None, not {notch!r}.')
        self._rate, self._channels, self._notch = sample_rate, channels, notch
        self._window = np.hanning(sample_rate).astype(np.float32)
        self._second = np.empty((channels, sample_rate), np.float32)
        self.reset()

    def reset(self) -> None:
        self._filled = 0
        self._heard_for = np.zeros((len(MAINS_HZ), self._channels), int)
        self._missing_for = [0] * self._channels
        self._filters: dict[int, CausalFilter] = {}
        if self._notch in MAINS_HZ:
            self._filters = {c: CausalFilter(_design(self._notch, self._rate)) for c in range(self._channels)}

    def process(self, block: FloatArray) -> tuple[FloatArray, list[set[int]]]:
        """The block without hum, and the channels found humming in each second that it completes."""
        pieces, humming = [], []
        while len(block) >= self._rate - self._filled:
            piece, block = block[: self._rate - self._filled], block[self._rate - self._filled :]
            pieces.append(self._take(piece))
            self._filled = 0
            if self._notch == "auto":
                self._decide()
            humming.append(set(self._filters) if self._notch == "auto" else set())
        rest = self._take(block)
        return np.concatenate((*pieces, rest)) if pieces else rest, humming

    def _take(self, piece: FloatArray) -> FloatArray:
        self._second[:, self._filled : self._filled + len(piece)] = piece.T
        self._filled += len(piece)
        if self._filters:
            piece = piece.copy()
            for channel, notch in self._filters.items():
                piece[:, [channel]] = notch.process(np.ascontiguousarray(piece[:, [channel]]))
        return piece

    def _decide(self) -> None:
        self._second -= self._second[:, :1].copy()
        power = np.abs(rfft(self._second * self._window)[:, :400].T).astype(float) ** 2  # 1 Hz a bin
        lines = power[_LINES]
        prominent = lines * (lines > _PROMINENCE * power[_BESIDE].mean(2))
        shares = prominent.max(1) / (power[20:].sum(0) + 1e-300)
        self._heard_for = (self._heard_for + 1 + (shares > _LOUD_SHARE)) * (shares > _SHARE)
        for channel, heard_for in enumerate(self._heard_for.T.tolist()):
            self._missing_for[channel] = 0 if any(heard_for) else self._missing_for[channel] + 1
            if channel not in self._filters and max(heard_for) >= _SECONDS_TO_START:
                mains_hz = MAINS_HZ[heard_for.index(max(heard_for))]
                self._filters[channel] = CausalFilter(_design(mains_hz, self._rate))
            elif self._missing_for[channel] >= _SECONDS_TO_STOP:
                self._filters.pop(channel, None)
