"""Timed events. The network says where adventitious sounds are; their definitions then pick out each one."""

from statistics import median

import numpy as np
import scipy  # loads scipy.ndimage on first use: a heart, too, imports this module, for the simulated patients
from scipy.fft import rfft, rfftfreq

from ..arrays import BoolArray, FloatArray
from ..results import Event
from .features import HOP, HOP_S, RATE
from .results import COARSE_CRACKLE, FINE_CRACKLE, RHONCHI, WHEEZE

# Wheezes (100 to 1,000 Hz) and rhonchi (under 300 Hz) overlap by definition; the fundamental decides.
RHONCHI_BELOW_HZ = 250.0
_FINE_FROM_HZ, _FINE_BELOW_S = 450.0, 0.008  # a fine crackle lasts about 5 ms, and a coarse one 15
CRACKLE_CONTEXT = 240  # samples on each side
_SHORTEST_S = {WHEEZE: 0.08, RHONCHI: 0.1}
_LONGEST = round(0.02 * RATE)  # of a crackle
_TONE_DB = 6.5  # noise alone passes this in one frame of four, so the network must agree
_CLEAR_TONE_DB = 11.0  # a tone that has begun goes on at this, whatever the network says
_BRIDGED_FRAMES = 3
_LONGEST_TONE_FRAMES = 250
_EDGE_DB = 5.0  # the window smears a tone; it begins and ends where it is this far down
_STRAY_DB = 12.0
_CRACKLE_RATIO = 3.7  # over the envelope's median, which the noise of breathing seldom passes
_CRACKLE_EDGE = 0.25
_APART = 28  # samples: a lesser peak nearer than 7 ms belongs to the same crackle
_AROUND = np.arange(-216, 217, 4)  # the samples about a peak that give that median
_TAPS = np.arange(-19, 20)
_QUADRATURE = np.where(_TAPS % 2, 2 / np.pi / (_TAPS + 1e-30), 0) * np.kaiser(len(_TAPS), 3)  # a Hilbert transformer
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
    return not joined or louder_db > _EDGE_DB or median(level for _, _, level in run[:50]) - level_db > _STRAY_DB


class ToneFollower:
    """Joins tonal frames into wheezes and rhonchi."""

    def __init__(self, channel: int) -> None:
        self._channel = channel
        self._run: list[tuple[int, float, float]] = []  # frame, pitch and level

    def process(self, first: int, detected: BoolArray, tones: FloatArray) -> list[Event]:
        """Take `Frames.tones` from frame `first` on, and in which of them the network hears a tone."""
        events = []
        for at in np.flatnonzero(tones[:, 0] >= np.where(detected, _TONE_DB, _CLEAR_TONE_DB)).tolist():
            events += self._end_before(first + at)
            if detected[at] or self._run:
                self._run.append((first + at, float(tones[at, 1]), float(tones[at, 2])))
        return events + self._end_before(first + len(tones))

    def _end_before(self, frame: int) -> list[Event]:
        if self._run and (frame - self._run[-1][0] > _BRIDGED_FRAMES + 1 or len(self._run) == _LONGEST_TONE_FRAMES):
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


def crackles_in(sound: FloatArray, first: int, detected: BoolArray, channel: int) -> list[Event]:
    """The crackles that peak in the `detected` frames from sample `first` on. `sound` has CRACKLE_CONTEXT around."""
    # Differencing favours a crackle over the breath around it, which is lower.
    slope = np.diff(sound, prepend=sound[0])
    envelope = np.sqrt(slope**2 + np.convolve(slope, _QUADRATURE, "same") ** 2)
    highest = envelope == scipy.ndimage.maximum_filter1d(envelope, 2 * _APART + 1)
    peaks = CRACKLE_CONTEXT + np.flatnonzero(highest[CRACKLE_CONTEXT:-CRACKLE_CONTEXT] & np.repeat(detected, HOP))
    usual = np.sort(envelope[peaks[:, None] + _AROUND])[:, len(_AROUND) // 2]
    clear, events = envelope[peaks] > _CRACKLE_RATIO * usual, []
    for peak, level in zip(peaks[clear].tolist(), usual[clear].tolist(), strict=True):
        low = envelope[peak - _LONGEST : peak + _LONGEST + 1] < max(_CRACKLE_EDGE * envelope[peak], 1.5 * level)
        start, end = peak - int(low[_LONGEST::-1].argmax()), peak + int(low[_LONGEST:].argmax())
        at = first - CRACKLE_CONTEXT
        if start < peak < end and end - start < _LONGEST and at + start >= 0:
            pitch_hz = round(float(_PITCHES_HZ[np.abs(rfft(slope[start : end + 1], 256)).argmax()]), 1)
            kind = crackle_kind(pitch_hz, (end - start) / RATE)
            events.append(Event(kind, (at + start) / RATE, (at + end) / RATE, channel, pitch_hz))
    return events
