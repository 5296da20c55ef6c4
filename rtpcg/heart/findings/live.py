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
from .beats import Beat, Span, beat_of, spans_of, summarise
from .category import category_of
from .extra_sounds.naming import ExtraSounds, extra_sound_marks
from .hearing.audibility import Audibility, audibility_of
from .hearing.buzz import debuzzed
from .murmur.description import Description, description_of, murmur_marks
from .murmur.verdict import verdict_of
from .reading import extra_sound_fields, extra_sounds_of, is_clipped, logits_over, murmur_of, obstacles_of, unread
from .results import ExtraSound, HeartStatus, Murmur, Reason, Rhythm, Split, Verdict
from .rhythm import Interval, RhythmReading, intervals_of, tell_rhythm

HISTORY_S = 6  # of signal that `tick` needs: the longest beat, and the wait for the next whole second
_FEWEST_BEATS, _MOST_BEATS = 5, 12
_MOST_INTERVALS = 32
_MOST_SOUNDS = 48  # in HISTORY_S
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
        self._sounds: deque[Sound] = deque(maxlen=_MOST_SOUNDS)
        self._waiting: list[Span] = []
        self._gaps: list[float] = []
        self._health: deque[InputHealth] = deque(maxlen=HISTORY_S)
        self._forget()

    def _forget(self) -> None:
        self._beats: deque[Beat] = deque(maxlen=_MOST_BEATS)
        self._intervals: deque[Interval] = deque(maxlen=_MOST_INTERVALS)
        self._logits: FloatArray | None = None
        self._audibility: Audibility | None = None
        self._verdict: Steady[Verdict] = Steady("unknown", 2)
        self._words: Steady[tuple[object, ...]] = Steady((), 3)
        self._extra_kinds: Steady[list[ExtraSound] | None] = Steady(None, 3)
        self._split: Steady[Split | None] = Steady(None, 3)
        self._rhythm: Steady[Rhythm | None] = Steady(None, 2)
        self._murmur, self._extra_sounds, self._reading = Murmur(), ExtraSounds({}), RhythmReading()
        self._description: Description | None = None
        self._extra_sounds_obstacle: Reason | None = None
        self._read_at = self._poor_at = -math.inf
        self._clear = False

    def mark_gap(self, time: float) -> None:
        self._gaps = [*(gap for gap in self._gaps if gap > time - 2 * HISTORY_S), time]

    def add(self, sound: Sound) -> None:
        self._sounds.append(sound)
        if sound.kind == "S1":
            self._waiting += spans_of(list(self._sounds)[-3:], self._gaps)

    def tick(
        self, status: Status, signal: FloatArray, energies: FloatArray, health: InputHealth | None = None
    ) -> HeartStatus:
        """`signal` and (frames, bands) `energies` are equally long in time, and end at the status."""
        if health:
            self._health.append(health)
        if status.quality == "none":
            # The first beats of a heart come before its rate does.
            self._waiting = [span for span in self._waiting if span.s1.start > status.time - WINDOW_S]
            self._forget()
            return HeartStatus(
                **vars(status), category="artifact" if status.time > WINDOW_S else None, **unread("no_heart")
            )
        self._take_beats(status.time, signal, energies)
        if len(self._beats) < _FEWEST_BEATS:
            return HeartStatus(**vars(status), **unread("too_few_beats"))

        if status.quality != "good":
            self._poor_at = status.time
        beats, clear = list(self._beats), status.time >= self._poor_at + _RECOVERY_S
        if self._is_due(status.time, clear):
            self._read(beats, status.time, clear)
        murmur, description, reading = self._murmur, self._description, self._reading
        marks = murmur_marks(description, beats) if description else []
        marks += [*extra_sound_marks(self._extra_sounds.places, beats), *reading.marks]
        extra = extra_sound_fields(self._extra_sounds, beats, self._extra_sounds_obstacle)
        return HeartStatus(
            **vars(status),
            rhythm=reading.rhythm,
            rhythm_reason=reading.reason,
            category=category_of(status.quality, murmur, extra.get("extra_sounds"), reading.rhythm),
            murmur=murmur,
            intervals=reading.intervals,
            marks=sorted(marks),
            averaged_beat=AveragedBeat([b.excerpt for b in beats], marks, description.curves if description else ()),
            **extra,
        )

    def _take_beats(self, now: float, signal: FloatArray, energies: FloatArray) -> None:
        first_frame = round(now / ENERGY_HOP_S) - len(energies)
        if self._waiting:
            signal, energies = debuzzed(signal, energies)
        for span in self._waiting:
            if span.s1.start >= first_frame * ENERGY_HOP_S:
                self._beats.append(beat_of(span, signal, energies, first_frame))
        timed = self._intervals[-1].end if self._intervals else -math.inf
        untimed = [sound for sound in self._sounds if sound.end > timed]
        self._intervals += intervals_of(untimed, energies, self._gaps, first_frame)
        self._waiting = []
        if self._beats and self._beats[-1].end < now - _STALE_S:
            self._forget()
        for kept in (self._beats, self._intervals):
            while kept and kept[0].end < now - _OLDEST_S:
                kept.popleft()

    def _is_due(self, now: float, clear: bool) -> bool:
        """Findings that have settled are read less often, which halves their cost."""
        changing = any(held.changing for held in (self._verdict, self._words, self._extra_kinds, self._rhythm))
        return changing or clear != self._clear or len(self._beats) < _MOST_BEATS or now >= self._read_at + _SETTLED_S

    def _read(self, beats: list[Beat], now: float, clear: bool) -> None:
        self._read_at, self._clear = now, clear
        summary, first = summarise(beats), self._logits is None
        logits = logits_over(summary, beats)
        if self._logits is not None:
            logits += _SMOOTHING * (self._logits - logits)
        self._logits = logits
        top_hz = self._health[-1].top_hz if self._health else math.inf
        self._audibility = audibility = audibility_of(beats, top_hz, self._audibility)
        clipped = is_clipped(beats, self._health)
        obstacles = obstacles_of(audibility, logits, len(beats), clear, clipped)

        verdict, reason = verdict_of(logits, None, self._verdict.value)
        verdict = self._verdict.offer(verdict, first)
        if verdict == "present":
            reason = None
            self._describe(description_of(logits, summary, audibility.full_band, self._murmur.pitch))
        else:  # an obstacle withdraws "absent" at once
            reason = obstacles.murmur or (None if verdict == "absent" else reason or "borderline")
            verdict, self._description = "unknown" if reason else "absent", None
            self._words.offer((), at_once=True)
        self._murmur = murmur_of(verdict, reason, logits, self._description, audibility)

        held, full_band = self._extra_kinds.value or (), audibility.full_band
        self._hold(
            extra_sounds_of(
                summary, beats, logits, self._description, clear=clear, clipped=clipped, full_band=full_band, held=held
            )
        )
        self._extra_sounds_obstacle = obstacles.extra_sounds
        self._read_rhythm(clear)

    def _describe(self, description: Description) -> None:
        if self._words.offer(description.words, self._description is None) == description.words:
            self._description = description

    def _hold(self, found: ExtraSounds) -> None:
        places, was_split = self._extra_sounds.places | found.places, "split_S2" in self._extra_sounds.places
        kinds = self._extra_kinds.offer(sorted(found.places), self._extra_kinds.value is None) or ()
        split = self._split.offer(found.split, not was_split)
        self._extra_sounds = ExtraSounds({kind: places[kind] for kind in kinds}, split)

    def _read_rhythm(self, clear: bool) -> None:
        reading = tell_rhythm(list(self._intervals), clear, self._rhythm.value == "irregular")
        rhythm = self._rhythm.offer(reading.rhythm, self._rhythm.value is None or reading.rhythm is None)
        self._reading = reading._replace(rhythm=rhythm)
