"""Every message that listeners are sent. No text of the user's, the source's or an error's passes through here."""

import json
import time
from collections import deque
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from ..auscultation.advice import advice_text
from ..auscultation.organ import Organ
from ..dsp.filters import band_pass
from ..enhancement.chain import finite_samples
from ..enhancement.options import MODES
from ..live.engine import Engine
from ..live.events import Disconnected, EngineEvent, Finished, Problem, Processed, Restarted
from ..live.listening.tap import MAX_SPEED, Tap, listening_options, playback_speed
from ..live.sources.replay import FileSource
from ..live.sources.source import Block
from ..lung.results import BREATH, breath_marks
from ..organs import organ_named
from ..results import NewMarks, Status
from .sound import RATE, Piece, SoundStream

_Mark = tuple[str, float, float, bool]  # kind, start, end, and whether it was only inferred
Message = bytes | str  # a frame of sound, or JSON
Hidden = Literal["", "findings", "trace"]  # what a teacher keeps from the class. "trace" hides the findings too

_FRAME_S = 0.035  # at least: two or four blocks. In smaller frames, the headers would cost too much
_INBOX = 500  # a few seconds; what falls out of it becomes a gap
_REPEAT_S = 1.5  # a page takes a longer silence for a lost connection
_STALE_S = 4.0  # of sound without a new status
_LOUDEST = 1e6  # a file of floats may hold anything


class _Results(NamedTuple):
    """What the analysis added on the channel that is heard. Times are seconds after `origin` in the source."""

    origin: float
    marks: list[_Mark]
    status: Status | None


@dataclass(frozen=True)
class _Scene:
    engine: Engine | None
    organ: Organ
    simulated: bool = False
    idle: str = "no_input"  # the state while there is no engine


def encode(kind: str, **fields: Any) -> str:
    return json.dumps({"type": kind, **fields}, separators=(",", ":"))


class Broadcast(Tap):
    """The engine's threads only leave things in a bounded inbox, and call `wake`. One other thread does the rest."""

    hidden: Hidden = ""

    def __init__(self, wake: Callable[[], None]) -> None:
        super().__init__()
        self._wake = wake
        self._inbox: deque[Piece | _Results | _Scene | None] = deque(maxlen=_INBOX)  # None clears the status
        self._latest = self._scene = _Scene(None, organ_named("heart"))  # as the engine and as listeners know it
        self._unsent_s = 0.0
        self._stream = SoundStream()
        self._status: Status | None = None
        self._new_marks = NewMarks()
        self._status_age_s = self._status_sent_at = 0.0
        self._sent_status, self._sent_loudness = "", dict[str, Any]()

    def attach(self, engine: Engine | None, idle: str = "no_input") -> None:
        super().attach(None)
        self._announce(engine, idle)
        super().attach(engine)

    def detach(self) -> None:
        """Listeners still learn that a recording had ended."""
        self.attach(None, self._latest.idle)

    def greeting(self) -> list[Message]:
        """For a listener who has just joined."""
        return [self._scene_message(), encode("loudness", **self._stream.loudness()), self._status_message()]

    def messages(self) -> list[Message]:
        """What is new since the last call."""
        out: list[Message] = []
        marks: list[_Mark] = []
        latest = self._latest
        for _ in range(len(self._inbox)):
            item = self._inbox.popleft()
            if isinstance(item, Piece):
                self._stream.process(item)
                self._status_age_s += len(item.samples) / item.sample_rate
            elif isinstance(item, _Results):
                marks += self._timed_marks(item)
            elif item is None:
                self._status = None
            else:
                out += self._change_scene(latest := item)
        if latest is not self._scene:  # it fell out of the inbox
            out += self._change_scene(latest)
        status, now = self._status_message(), time.monotonic()
        if status != self._sent_status or now - self._status_sent_at > _REPEAT_S:
            self._sent_status, self._status_sent_at = status, now
            out.append(status)  # before the sound, so that a page does not take a pause for a late frame
        if (loudness := self._stream.loudness()) != self._sent_loudness:
            self._sent_loudness = loudness
            out.append(encode("loudness", **loudness))
        out += self._stream.frames()
        if marks and not self.hidden:
            out.append(encode("marks", marks=marks))
        return out

    # On the engine's threads:

    def _announce(self, engine: Engine | None, idle: str = "no_input") -> None:
        if engine:
            scene = _Scene(engine, organ_named(engine.pipeline.organ), engine.source.simulated)
        else:  # the last sound stays on show
            scene = replace(self._latest, engine=None, idle=idle)
        self._latest = scene
        self._inbox.append(scene)

    def hear(self, engine: Engine, block: Block, channel: int, speed: float) -> None:
        source, count = engine.source, len(block.samples)
        rate = source.sample_rate
        end = round(source.position * rate) if isinstance(source, FileSource) else engine.samples
        lost_s = (block.loss.samples or 0) / rate if block.loss else None
        samples = np.clip(finite_samples(block.samples[:, channel]), -_LOUDEST, _LOUDEST)
        self._inbox.append(Piece(samples, rate, end - count, speed, channel, lost_s, listening_options(engine)))
        self._unsent_s += count / rate / speed
        if self._unsent_s >= _FRAME_S:
            self._unsent_s = 0.0
            self._wake()

    def on_event(self, engine: Engine, event: EngineEvent) -> None:
        if engine is not self.engine:
            return
        super().on_event(engine, event)
        if isinstance(event, Restarted):
            self._announce(engine)
        elif isinstance(event, Finished):
            self._announce(None, "finished" if engine.source.replayed and not event.error else "no_input")
        elif isinstance(event, Problem | Disconnected):
            self._inbox.append(None)
        elif isinstance(event, Processed) and _audible(engine):
            update, channel = event.update, event.update.channel
            marks = [(s.kind, s.start, s.end, bool(s.inferred)) for s in update.sounds if s.channel == channel]
            breaths = [breath for breath in update.breaths if breath.channel == channel]
            marks += ((e.kind, e.start, e.end, False) for e in (*update.events, *breaths) if e.channel == channel)
            turns = (turn for breath in breaths for turn in breath_marks(breath))
            marks += ((word, time, time, False) for time, word in turns if word != BREATH)
            status = next((status for status in reversed(update.statuses) if status.channel == channel), None)
            if marks or status:
                self._inbox.append(_Results(event.origin, marks, status))

    # On the other thread:

    def _change_scene(self, scene: _Scene) -> list[Message]:
        frames = self._stream.frames()
        if scene.engine is not self._scene.engine:
            self._stream.reset()
        self._scene, self._status, self._new_marks, self._sent_status = scene, None, NewMarks(), ""
        return [*frames, self._scene_message()]

    def _timed_marks(self, results: _Results) -> Iterator[_Mark]:
        marks = results.marks
        if results.status:
            self._status, self._status_age_s = results.status, 0.0
            new = self._new_marks.process(getattr(results.status, "marks", []))
            marks = marks + [(mark.label, mark.start, mark.end, False) for mark in new]
        for kind, *times, inferred in marks:
            start, end = (self._stream.stream_time(results.origin + at) for at in times)
            if start is not None and end is not None:
                yield kind, round(float(start), 3), round(float(end), 3), inferred

    def _scene_message(self) -> str:
        organ = self._scene.organ
        return encode(
            "scene",
            rate=RATE,
            modes=MODES,
            mode=organ.display.listen_mode,
            span=organ.display.span_s,
            band=band_pass(*organ.band_hz, organ.order, RATE).tolist(),
            unit=organ.long_unit,
            simulated=self._scene.simulated,
        )

    def _status_message(self) -> str:
        engine, organ, status = self._scene.engine, self._scene.organ, self._status
        state = _state(engine) if engine else self._scene.idle
        if state not in ("live", "paused") or self._status_age_s > _STALE_S:
            status = self._status = None
        speed = playback_speed(engine) if engine and isinstance(engine.source, FileSource) else None
        fields: dict[str, Any] = {"state": state, "replay": speed, "hidden": self.hidden}
        if status and (status.quality != "none" or status.advice):
            rate = organ.per_minute(status)
            fields |= {
                "quality": status.quality,
                "quality_text": organ.describe_quality(status.quality),
                "rate": round(rate) if rate and not self.hidden else None,
                "advice": advice_text(status.advice if speed is None else None),  # nobody can act on it in a recording
                "findings": [] if self.hidden else organ.describe(status),
            }
        return encode("status", **fields)


def _audible(engine: Engine) -> bool:
    return 0 < playback_speed(engine) <= MAX_SPEED


def _state(engine: Engine) -> str:
    if engine.source.lost:
        return "no_input"
    if isinstance(engine.source, FileSource) and engine.source.paused:
        return "finished" if engine.source.position >= engine.source.duration else "paused"
    return "live" if _audible(engine) else "too_fast"
