"""One channel's findings as its beats arrive: the same readings as in review, over the last beats, held steady."""

import math
from collections import deque
from typing import Generic, TypeVar

from ...arrays import FloatArray
from ...dsp.front_end import InputHealth
from ...results import Sound, Status
from ..features import ENERGY_HOP_S
from ..quality import WINDOW_S
from .average import AveragedBeat
from .beats import Beat, Span, Summary, beat_of, spans_of, summarise
from .category import category_of
from .extra_sounds import extra_sound_marks, find_extra_sounds
from .murmur import Shape, murmur_marks, murmur_of, shape_of, verdict_of
from .murmur_model import logits_of
from .results import ExtraSound, HeartStatus, Murmur, Rhythm, Verdict
from .rhythm import Interval, RhythmReading, interval_of, read_rhythm

HISTORY_S = 6  # of signal that `tick` needs: the longest beat, and the wait for the next whole second
_FEWEST_BEATS, _MOST_BEATS = 5, 12
_MOST_INTERVALS = 32
_OLDEST_S = 40.0
_STALE_S = 6.0  # without a good beat
_SETTLED_S = 2.0
_RECOVERY_S = 3.0  # of good signal, so that a lamp that flickers does not make the findings flicker
_SMOOTHING = 0.4  # of the murmur model's outputs, from one reading to the next
_Value = TypeVar("_Value")


class Steady(Generic[_Value]):
    """A value that changes only when another has been offered `patience` times running."""

    def __init__(self, value: _Value, patience: int) -> None:
        self.value = self._offered = value
        self._patience, self._count = patience, 0

    @property
    def changing(self) -> bool:
        return self._offered != self.value

    def offer(self, value: _Value, at_once: bool = False) -> _Value:
        self._count = self._count + 1 if value == self._offered else 1
        self._offered = value
        if at_once or self._count >= self._patience:
            self.value = value
        return self.value


class LiveFindings:
    """`add` only notes sounds. The work is done in `tick`, so that block sizes cannot matter."""

    def __init__(self) -> None:
        self._sounds: deque[Sound] = deque(maxlen=3)
        self._waiting: list[Span] = []
        self._gaps: list[float] = []
        self._forget()

    def _forget(self) -> None:
        self._beats: deque[Beat] = deque(maxlen=_MOST_BEATS)
        self._intervals: deque[Interval] = deque(maxlen=_MOST_INTERVALS)
        self._logits: FloatArray | None = None
        self._verdict: Steady[Verdict] = Steady("unknown", 2)
        self._shape = Steady(Shape(None, None), 3)
        self._extra_kinds: Steady[list[ExtraSound] | None] = Steady(None, 3)
        self._rhythm: Steady[Rhythm | None] = Steady(None, 2)
        self._murmur, self._reading = Murmur(), RhythmReading()
        self._extra_sounds: dict[ExtraSound, float] = {}
        self._read_at = self._poor_at = -math.inf
        self._clear = False

    def mark_gap(self, time: float) -> None:
        self._gaps = [*(gap for gap in self._gaps if gap > time - 2 * HISTORY_S), time]

    def add(self, sound: Sound) -> None:
        self._sounds.append(sound)
        if sound.kind == "S1":
            self._waiting += spans_of(list(self._sounds), self._gaps)

    def tick(
        self, status: Status, signal: FloatArray, energies: FloatArray, health: InputHealth | None = None
    ) -> HeartStatus:
        """`signal` and (frames, bands) `energies` are equally long in time, and end at the status."""
        if status.quality == "none":
            # The first beats of a heart come before its rate does.
            self._waiting = [span for span in self._waiting if span.s1.start > status.time - WINDOW_S]
            self._forget()
            return HeartStatus(**vars(status), category="artifact" if status.time > WINDOW_S else None)
        self._take_beats(status.time, signal, energies)
        if len(self._beats) < _FEWEST_BEATS:
            return HeartStatus(**vars(status))

        if status.quality != "good":
            self._poor_at = status.time
        beats, clear = list(self._beats), status.time >= self._poor_at + _RECOVERY_S
        if self._is_due(status.time, clear):
            self._read(summarise(beats), status.time, clear)
        murmur, places, reading = self._murmur, self._extra_sounds, self._reading
        marks = murmur_marks(self._shape.value, beats) if murmur.verdict == "present" else []
        marks += [*extra_sound_marks(places, beats), *reading.marks]
        extra_sounds, split_s = list(places) if places or clear else None, places.get("split_S2")
        return HeartStatus(
            **vars(status),
            rhythm=reading.rhythm,
            category=category_of(status.quality, murmur, extra_sounds, reading.rhythm),
            murmur=murmur,
            extra_sounds=extra_sounds,
            split_s2_ms=split_s and round(1000 * split_s, 0),
            intervals=reading.intervals,
            marks=sorted(marks),
            averaged_beat=AveragedBeat([beat.excerpt for beat in beats], marks),
        )

    def _take_beats(self, now: float, signal: FloatArray, energies: FloatArray) -> None:
        first_frame = round(now / ENERGY_HOP_S) - len(energies)
        for span in self._waiting:
            if span.s1.start >= first_frame * ENERGY_HOP_S:
                self._beats.append(beat_of(span, signal, energies, first_frame))
                if interval := interval_of(self._beats[-1]):
                    self._intervals.append(interval)
        self._waiting = []
        if self._beats and self._beats[-1].end < now - _STALE_S:
            self._forget()
        for kept in (self._beats, self._intervals):
            while kept and kept[0].end < now - _OLDEST_S:
                kept.popleft()

    def _is_due(self, now: float, clear: bool) -> bool:
        """Findings that have settled are read less often, which halves their cost."""
        changing = any(held.changing for held in (self._verdict, self._shape, self._extra_kinds, self._rhythm))
        return changing or clear != self._clear or len(self._beats) < _MOST_BEATS or now >= self._read_at + _SETTLED_S

    def _read(self, summary: Summary, now: float, clear: bool) -> None:
        self._read_at, self._clear = now, clear
        self._murmur = self._read_murmur(summary, clear)

        held = self._extra_kinds.value
        found = find_extra_sounds(summary, clear, held or ())
        places = self._extra_sounds | found
        self._extra_sounds = {kind: places[kind] for kind in self._extra_kinds.offer(list(found), held is None) or ()}

        self._reading = RhythmReading()
        if clear:
            reading = read_rhythm(list(self._intervals), self._rhythm.value == "irregular")
            self._reading = reading._replace(rhythm=self._rhythm.offer(reading.rhythm, self._rhythm.value is None))

    def _read_murmur(self, summary: Summary, clear: bool) -> Murmur:
        logits, first = logits_of(summary), self._logits is None
        if self._logits is not None:
            logits += _SMOOTHING * (self._logits - logits)
        self._logits, was = logits, self._verdict.value
        verdict = self._verdict.offer(verdict_of(logits, summary.beats, True, was), first)
        shape = self._shape.offer(shape_of(logits), was != "present")
        shown = verdict if clear or verdict == "present" else "unknown"
        return murmur_of(shown, logits, summary, shape, self._murmur.pitch)
