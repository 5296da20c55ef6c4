"""One channel's findings as its beats arrive: the same readings as in review, over the last beats, held steady."""

from collections import deque
from typing import Generic, TypeVar

from ...arrays import FloatArray
from ...results import Sound, Status
from ..features import ENERGY_HOP_S
from ..quality import WINDOW_S
from .average import AveragedBeat
from .beats import Beat, Span, Summary, beat_of, spans_of, summarise
from .category import category_of
from .extra_sounds import extra_sound_marks, find_extra_sounds
from .murmur import Shape, murmur_marks, murmur_of, shape_of, verdict_of
from .murmur_model import logits_of
from .results import ExtraSound, HeartStatus, Murmur, Pitch, Rhythm, Verdict
from .rhythm import Interval, interval_of, read_rhythm

HISTORY_S = 6  # of signal that `tick` needs: the longest beat, and the wait for the next whole second
_FEWEST_BEATS, _MOST_BEATS = 5, 12
_MOST_INTERVALS = 32
_OLDEST_S = 40.0
_STALE_S = 6.0  # without a good beat
_SMOOTHING = 0.5  # of the murmur model's outputs, each second
_Value = TypeVar("_Value")


class Steady(Generic[_Value]):
    """A value that changes only when another has been offered `patience` times running."""

    def __init__(self, value: _Value, patience: int) -> None:
        self.value = self._offered = value
        self._patience, self._count = patience, 0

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
        self._pitch: Pitch | None = None
        self._extra_kinds: Steady[list[ExtraSound] | None] = Steady(None, 3)
        self._places: dict[ExtraSound, float] = {}
        self._rhythm: Steady[Rhythm | None] = Steady(None, 2)

    def mark_gap(self, time: float) -> None:
        self._gaps = [*(gap for gap in self._gaps if gap > time - 2 * HISTORY_S), time]

    def add(self, sound: Sound) -> None:
        self._sounds.append(sound)
        if sound.kind == "S1":
            self._waiting += spans_of(list(self._sounds), self._gaps)

    def tick(self, status: Status, signal: FloatArray, energies: FloatArray) -> HeartStatus:
        """`signal` and (frames, bands) `energies` are equally long in time, and end at the status."""
        if status.quality == "none":
            # The first beats of a heart come before its rate does.
            self._waiting = [span for span in self._waiting if span.s1.start > status.time - WINDOW_S]
            self._forget()
            return HeartStatus(**vars(status), category="artifact" if status.time > WINDOW_S else None)
        self._take_beats(status.time, signal, energies)
        if len(self._beats) < _FEWEST_BEATS:
            return HeartStatus(**vars(status))

        beats, clear = list(self._beats), status.quality == "good"
        summary = summarise(beats)
        murmur = self._murmur(summary, clear)
        marks = murmur_marks(self._shape.value, beats) if murmur.verdict == "present" else []
        places = self._extra_sounds(summary, clear)
        extra_sounds, split_s = list(places) if places or clear else None, places.get("split_S2")
        marks += extra_sound_marks(places, beats)
        rhythm = intervals = None
        if clear:
            reading = read_rhythm(list(self._intervals), self._rhythm.value == "irregular")
            rhythm, intervals = self._rhythm.offer(reading.rhythm, self._rhythm.value is None), reading.intervals
            marks += reading.marks
        return HeartStatus(
            **vars(status),
            rhythm=rhythm,
            category=category_of(status.quality, murmur, extra_sounds, rhythm),
            murmur=murmur,
            extra_sounds=extra_sounds,
            split_s2_ms=split_s and round(1000 * split_s, 0),
            intervals=intervals,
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

    def _murmur(self, summary: Summary, clear: bool) -> Murmur:
        logits, first = logits_of(summary), self._logits is None
        if self._logits is not None:
            logits += _SMOOTHING * (self._logits - logits)
        self._logits, was = logits, self._verdict.value
        verdict = self._verdict.offer(verdict_of(logits, summary.beats, True, was), first)
        shape = self._shape.offer(shape_of(logits), was != "present")
        murmur = murmur_of(verdict if clear or verdict == "present" else "unknown", logits, summary, shape, self._pitch)
        self._pitch = murmur.pitch
        return murmur

    def _extra_sounds(self, summary: Summary, clear: bool) -> dict[ExtraSound, float]:
        held = self._extra_kinds.value
        found = find_extra_sounds(summary, clear, held or ())
        self._places |= found
        return {kind: self._places[kind] for kind in self._extra_kinds.offer(list(found), held is None) or ()}
