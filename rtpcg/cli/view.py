"""Views that print an engine's events: their base, and the one that prints JSON lines."""

from abc import ABC, abstractmethod
from typing import Any

from ..live.engine import Engine
from ..live.events import Disconnected, EngineEvent, Finished, Preparing, Problem, Processed, Reconnected
from ..results import to_plain
from .console import say_json, warn, writing_output


class View(ABC):
    """Shows an engine's events while it is entered. If the output fails, as a closed pipe does, the run ends."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._failure: OSError | None = None

    def __enter__(self) -> None:
        self._engine.on_event.append(self._on_event)

    def __exit__(self, *_: object) -> None:
        self._engine.on_event.remove(self._on_event)
        if self._failure:
            raise self._failure

    @abstractmethod
    def show(self, event: EngineEvent) -> None: ...

    def _on_event(self, event: EngineEvent) -> None:
        try:
            if isinstance(event, Problem | Preparing):
                warn(event.message)
            elif isinstance(event, Disconnected):
                warn(f"{event.message} Waiting for it.")
            elif isinstance(event, Reconnected):
                warn("The input is back. The gap is marked.")
            with writing_output():
                self.show(event)
        except OSError as error:
            self._failure = error
            self._engine.request_stop()


class JsonLines(View):
    """The engine cuts live and replayed sound into the same blocks, so both give these lines in the same order."""

    def show(self, event: EngineEvent) -> None:
        engine = self._engine
        if isinstance(event, Processed):
            update, channel = event.update, engine.pipeline.ecg_channel
            for time in update.r_peaks:
                say_json({"type": "r_peak", "channel": channel, "time": round(time + event.origin, 3)})
            found = {"sound": update.sounds, "event": update.events, "breath": update.breaths}
            for kind, results in (found | {"status": update.statuses}).items():
                for result in results:
                    say_json(_json_line(kind, result, event.origin))
        elif isinstance(event, Finished):
            counts = {"dropped_samples": engine.dropped_samples, "gaps": engine.gaps}
            say_json({"type": "summary", "seconds": round(engine.seconds, 3)} | counts)


def _json_line(kind: str, result: Any, origin: float) -> dict[str, Any]:
    """`result` with its times counted from the start of the source."""
    line: dict[str, Any] = {"type": kind, "channel": result.channel} | to_plain(result)
    if line.get("ecg"):
        line["ecg"]["r_peaks"] = [round(time + origin, 3) for time in line["ecg"]["r_peaks"]]
    return line | {name: round(line[name] + origin, 3) for name in ("start", "end", "time") if name in line}
