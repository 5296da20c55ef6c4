"""Timed events. The network says where added sounds are; their definitions then pick out each one."""

from statistics import median

import numpy as np
import scipy  # loads scipy.signal on first use: a heart, too, imports this module, for the simulated patients
from scipy.fft import rfft, rfftfreq

from ..arrays import FloatArray
from ..results import Event
from .features import HOP, HOP_S, RATE
from .results import COARSE_CRACKLE, FINE_CRACKLE, RHONCHI, WHEEZE

# Wheezes (100 to 1,000 Hz) and rhonchi (under 300 Hz) overlap by definition; the fundamental decides.
RHONCHI_BELOW_HZ = 250.0
_FINE_FROM_HZ, _FINE_BELOW_S = 450.0, 0.008  # a fine crackle lasts about 5 ms, and a coarse one 15
CRACKLE_CONTEXT = 216  # samples on each side of a frame
_SHORTEST_S = {WHEEZE: 0.08, RHONCHI: 0.1}
_LONGEST_CRACKLE_S = 0.02
_TONE_DB = 6.5  # noise alone passes this in one frame of four, so the network must agree
_BRIDGED_FRAMES = 3
_LONGEST_TONE_FRAMES = 250
_EDGE_DB = 5.0  # the window smears a tone; it begins and ends where it is this far down
_STRAY_DB = 12.0
_CRACKLE_RATIO = 3.2  # over the envelope's median; noise alone passes this about once in three seconds
_CRACKLE_EDGE = 0.25
_APART = 28  # samples: a lesser peak nearer than 7 ms belongs to the same crackle
_PITCHES_HZ = rfftfreq(256, 1 / RATE)


def tone_kind(pitch_hz: float) -> str:
    return RHONCHI if pitch_hz < RHONCHI_BELOW_HZ else WHEEZE


def crackle_kind(pitch_hz: float, duration_s: float) -> str:
    return FINE_CRACKLE if pitch_hz >= _FINE_FROM_HZ or duration_s < _FINE_BELOW_S else COARSE_CRACKLE


def _is_stray(run: list[tuple[int, float, float]]) -> bool:
    """Whether a run's first frame is only the smear of the tone, or noise beside it."""
    (frame, pitch_hz, level_db), following = run[0], run[1:4]
    joined = any(abs(f - frame) <= 2 and abs(hz - pitch_hz) < 20 + 0.1 * pitch_hz for f, hz, _ in following)
    louder_db = max(level for _, _, level in run[:4]) - level_db
    return not joined or louder_db > _EDGE_DB or median(level for _, _, level in run[:15]) - level_db > _STRAY_DB


class ToneFollower:
    """Joins tonal frames into wheezes and rhonchi."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._run: list[tuple[int, float, float]] = []  # frame, pitch and level

    def step(self, frame: int, believed: bool, prominence_db: float, pitch_hz: float, level_db: float) -> list[Event]:
        if believed and prominence_db >= _TONE_DB:
            self._run.append((frame, pitch_hz, level_db))
        if self._run and (frame - self._run[-1][0] > _BRIDGED_FRAMES or len(self._run) == _LONGEST_TONE_FRAMES):
            return self.flush()
        return []

    def flush(self) -> list[Event]:
        run, self._run = self._run, []
        for _ in range(2):  # from each end
            while run and _is_stray(run):
                del run[0]
            run.reverse()
        if not run:
            return []
        pitch_hz = median(pitch for _, pitch, _ in run)
        kind = tone_kind(pitch_hz)
        if len(run) <= round(_SHORTEST_S[kind] / HOP_S):
            return []
        return [Event(kind, max(run[0][0] - 0.5, 0) * HOP_S, (run[-1][0] + 0.5) * HOP_S, self._channel, pitch_hz)]


def crackles_in(sound: FloatArray, first: int, channel: int) -> list[Event]:
    """The crackles that peak in one frame. `sound` is that frame with CRACKLE_CONTEXT, from sample `first`."""
    # Differencing favours a crackle over the breath around it, which is lower.
    envelope = np.abs(scipy.signal.hilbert(np.diff(sound, prepend=sound[0])))
    usual, events = float(np.median(envelope)), []
    inside = envelope[CRACKLE_CONTEXT : CRACKLE_CONTEXT + HOP]
    for peak in (CRACKLE_CONTEXT + np.flatnonzero(inside > _CRACKLE_RATIO * usual)).tolist():
        if envelope[peak - _APART : peak + _APART + 1].argmax() != _APART:
            continue
        low = envelope < max(_CRACKLE_EDGE * envelope[peak], 1.5 * usual)
        start, end = peak - int(low[peak::-1].argmax()), peak + int(low[peak:].argmax())
        if start < peak < end and end - start < _LONGEST_CRACKLE_S * RATE and first + start >= 0:
            power = np.abs(rfft(np.diff(sound[start : end + 1]), 256)) ** 2
            pitch_hz = round(float(_PITCHES_HZ[power.argmax()]), 1)
            kind = crackle_kind(pitch_hz, (end - start) / RATE)
            events.append(Event(kind, (first + start) / RATE, (first + end) / RATE, channel, pitch_hz))
    return events
