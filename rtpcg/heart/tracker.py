"""Follows one channel's sounds live, and gives its rate, signal quality and findings each second."""

import math
from collections import deque

from ..auscultation.organ import EcgBeats, EcgGuide
from ..dsp.front_end import InputHealth
from ..results import Quality, Sound
from .features import ENERGY_HOP_S
from .findings.beats import beats_of
from .findings.reading import findings_of, indeterminate, with_rhythm
from .findings.results import Findings, HeartStatus, Rhythm
from .findings.rhythm import Interval, assess_rhythm, s1_intervals
from .frames import Frames
from .quality import WINDOW_S, assess, measures_of
from .rate import Cycle, cycles_of, live_rate

HISTORY_S = 15  # from which findings are read
_MOST_SOUNDS = 128  # in that time, at the highest rate
_FEWEST_BEATS = 5
_MOST_INTERVALS, _OLDEST_INTERVAL_S = 32, 40.0
_STALE_S = 6.0  # without a whole beat
_SETTLED_S = 2  # findings that did not change are read this often, which halves their cost
_RECOVERY_S = 3.0  # of good signal, so that a quality that flickers does not make the findings flicker


class Tracker:
    """`add` only notes sounds. The work is done in `tick`, so that block sizes cannot matter."""

    def __init__(self, channel: int, ecg: EcgGuide | None = None) -> None:
        self._channel, self._ecg = channel, ecg
        self.heart_rate: float | None = None
        self._quality: Quality = "none"
        self._ecg_beats: EcgBeats | None = None
        self._sounds: deque[Sound] = deque(maxlen=_MOST_SOUNDS)
        self.revised: deque[Sound] = deque(maxlen=_MOST_SOUNDS)  # the sounds again, a second later and surer
        self._cycles: list[Cycle] = []
        self._gaps: list[float] = []
        self._health: deque[InputHealth] = deque(maxlen=HISTORY_S)
        self._intervals: deque[Interval] = deque(maxlen=_MOST_INTERVALS)
        self._since = 0.0  # this heart has been heard
        self._start_over()

    def _start_over(self) -> None:
        self._intervals.clear()
        self._findings, self._next_reading, self._poor_at, self._clear = Findings(), 0, -math.inf, False
        self._last_rhythm: Rhythm | None = None

    def mark_gap(self, time: float) -> None:
        self._gaps = [*(gap for gap in self._gaps if gap > time - HISTORY_S), time]

    def add(self, sound: Sound) -> None:
        self._sounds.append(sound)
        if len(self._sounds) > 2:
            self._cycles += cycles_of((self._sounds[-3], self._sounds[-2], sound), self._gaps)
            del self._cycles[:-_MOST_SOUNDS]
        if self._quality != "none" and not self._ecg_beats:
            self.heart_rate = live_rate(self._cycles, sound.end) or self.heart_rate

    def tick(self, second: int, frames: Frames, health: InputHealth) -> HeartStatus:
        """The status at `second`, where the `frames` end."""
        self._health.append(health)
        self._ecg_beats = ecg = self._ecg.beats(self._channel, second) if self._ecg else None
        rate, was = live_rate(self._cycles, second), self._quality
        recent = [sound for sound in self._sounds if sound.end > second - WINDOW_S - 1]
        (measures,) = measures_of(frames.between(second - WINDOW_S, second), recent, (second - WINDOW_S,))
        beats_found = rate is not None or bool(ecg and ecg.heard)
        self._quality, snr_db, advice = assess(measures, beats_found, health, was == "good")
        if advice in ("no_heart", "noisy", "unclear") and second < WINDOW_S:
            advice = None  # the first beats take a moment, so it is too early to say
        if self._quality == "none":
            # The first beats of a heart come before its rate does.
            self._since = max(self._since, second - (WINDOW_S if was == "none" else 1))
            self._start_over()
            self.heart_rate, findings = (
                None,
                indeterminate("no_heart", category="artifact" if second > WINDOW_S else None),
            )
        else:
            self.heart_rate = ecg.rate if ecg else rate
            findings = self._read(second, frames)
        heard = list(self._sounds) if self._ecg and self._quality != "none" else []
        return HeartStatus(
            channel=self._channel,
            time=float(second),
            heart_rate=self.heart_rate,
            quality=self._quality,
            snr_db=snr_db,
            advice=advice,
            ecg=self._ecg.result(self._channel, second, heard, findings.marks) if self._ecg else None,
            **vars(findings),
        )

    def _read(self, second: int, frames: Frames) -> Findings:
        if self._quality != "good":
            self._poor_at = second
        clear, before, ecg = second >= self._poor_at + _RECOVERY_S, self._findings, self._ecg_beats
        if second < self._next_reading and clear == self._clear:
            return before
        frames = frames.between(self._since, second)
        sounds = [sound for sound in self._sounds if sound.start >= frames.start]
        beats = beats_of(sounds, self._gaps)
        timed = self._intervals[-1].end if self._intervals else -math.inf
        untimed = [sound for sound in self.revised if sound.end > timed and sound.start >= frames.start]
        self._intervals += s1_intervals(untimed, frames.energies, self._gaps, round(frames.start / ENERGY_HOP_S))
        while self._intervals and self._intervals[0].end < second - _OLDEST_INTERVAL_S:
            self._intervals.popleft()
        if len(beats) >= _FEWEST_BEATS and beats[-1].end >= second - _STALE_S:
            seconds, given = list(self._health)[-round(second - frames.start) :], bool(ecg and ecg.heard)
            found = findings_of(frames, sounds, beats, seconds, clear=clear, marks_given=given, before=before)
        else:
            found = indeterminate("too_few_beats")
            if not ecg:
                self._findings = found
                return found
        reading = assess_rhythm(list(self._intervals), clear, before.rhythm == "irregular", ecg)
        # A rhythm gives way to another only when that has been read twice running.
        steady, self._last_rhythm = reading.rhythm == self._last_rhythm, reading.rhythm
        if not steady and before.rhythm and reading.rhythm:
            reading = reading._replace(rhythm=before.rhythm)
        self._findings, self._clear = with_rhythm(found, reading), clear
        same = steady and (found.murmur.verdict, found.extra_sounds) == (before.murmur.verdict, before.extra_sounds)
        self._next_reading = second + (_SETTLED_S if same else 1)
        return self._findings
