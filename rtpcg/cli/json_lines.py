"""The engine's results as one JSON object a line."""

from typing import Any

from ..live.events import Finished, News, Processed
from ..results import to_plain
from .console import say_json
from .view import View


def _line(kind: str, result: Any, origin: float) -> dict[str, Any]:
    line: dict[str, Any] = {"type": kind, "channel": result.channel} | to_plain(result)
    if line.get("ecg"):
        line["ecg"]["r_peaks"] = [round(time + origin, 3) for time in line["ecg"]["r_peaks"]]
    return line | {name: round(line[name] + origin, 3) for name in ("start", "end", "time") if name in line}


class JsonLines(View):
    """The engine cuts live and replayed sound into the same blocks, so both give these lines in the same order."""

    def show(self, event: News) -> None:
        if isinstance(event, Processed):
            update = event.update
            channel = self._engine.pipeline.ecg_channel
            for time in update.r_peaks:
                say_json({"type": "r_peak", "channel": channel, "time": round(time + event.origin, 3)})
            found = {"sound": update.sounds, "event": update.events, "breath": update.breaths}
            for kind, results in (found | {"status": update.statuses}).items():
                for result in results:
                    say_json(_line(kind, result, event.origin))
        elif isinstance(event, Finished):
            engine = self._engine
            counts = {"dropped_samples": engine.dropped_samples, "gaps": engine.gaps}
            say_json({"type": "summary", "seconds": round(engine.seconds, 3)} | counts)
