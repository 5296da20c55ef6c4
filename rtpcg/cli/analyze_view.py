"""Shows a batch in the terminal: results on standard output; progress, warnings and failures on standard error."""

import json
import shutil
import sys
import time

from ..batch.progress import Progress
from ..batch.run import Done
from .console import say, say_json, warn

_LOG_EVERY_S = 10.0
_BAR_CELLS = 24


class BatchView:
    """A terminal gets a progress bar; a log gets a line of progress every _LOG_EVERY_S."""

    def __init__(self, progress: Progress, as_json: bool) -> None:
        self._progress, self._as_json = progress, as_json
        self._live = progress.total > 1 and sys.stderr.isatty()
        self._drawn = 0
        self._logged = time.monotonic()
        self._draw()

    def recording_done(self, done: Done) -> None:
        outcome = done.outcome
        self._progress.count(up_to_date=done.up_to_date, failed=outcome.error is not None)
        self._erase()
        for warning in outcome.warnings:
            warn(warning)
        if outcome.files and self._as_json:
            say_json(json.loads(outcome.files[".json"]))
        elif outcome.files:
            say(f"{done.recording.name}: {outcome.line}")
        if outcome.error:
            warn(outcome.error)
        self._draw()

    def exam_done(self, line: str) -> None:
        self._erase()
        if not self._as_json:
            say(line)

    def close(self) -> None:
        self._erase()

    def _erase(self) -> None:
        if self._drawn:
            print(" " * self._drawn, end="\r", file=sys.stderr, flush=True)
            self._drawn = 0

    def _draw(self) -> None:
        if self._live:
            bar = "#" * min(_BAR_CELLS * self._progress.done // self._progress.total, _BAR_CELLS)
            line = f"[{bar:-<{_BAR_CELLS}}] {self._progress.status()}"[: shutil.get_terminal_size().columns - 1]
            print(line, end="\r", file=sys.stderr, flush=True)
            self._drawn = len(line)
        elif self._progress.total > 1 and time.monotonic() - self._logged >= _LOG_EVERY_S:
            warn(self._progress.status())
            self._logged = time.monotonic()
