"""The engine's results as one JSON object a line."""

from typing import Self

from ..engine import Engine, Event, Finished, Problem, Processed
from ..results import to_plain
from .console import say_json, warn


class JsonLines:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine

    def __enter__(self) -> Self:
        self._engine.on_event.append(self._take)
        return self

    def __exit__(self, *_: object) -> None:
        self._engine.on_event.remove(self._take)

    def _take(self, event: Event) -> None:
        engine = self._engine
        if isinstance(event, Processed):
            lines = [(s.end, {"type": "sound", "channel": s.channel} | to_plain(s)) for s in event.update.sounds]
            lines += [(status.time, {"type": "status"} | to_plain(status)) for status in event.update.statuses]
            for _, line in sorted(lines, key=lambda timed: timed[0]):
                say_json(line)
        elif isinstance(event, Problem):
            warn(event.message)
        elif isinstance(event, Finished):
            seconds = round(engine.seconds, 3)
            say_json(
                {
                    "type": "summary",
                    "seconds": seconds,
                    "dropped_samples": engine.dropped_samples,
                    "gaps": engine.gaps,
                }
            )
