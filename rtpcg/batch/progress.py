"""How far a batch has come, and how long it has left."""

import time
from collections.abc import Callable

from ..text import clock, counted


class Progress:
    def __init__(self, total: int, now: Callable[[], float] = time.monotonic) -> None:
        self.total = total
        self.analysed = self.up_to_date = self.failed = 0
        self._now = now
        self._began = now()
        self._first: float | None = None

    @property
    def done(self) -> int:
        return self.analysed + self.up_to_date + self.failed

    def count(self, *, up_to_date: bool, failed: bool) -> None:
        self.up_to_date += up_to_date
        self.failed += failed
        self.analysed += not (up_to_date or failed)
        if self._first is None and not up_to_date:
            self._first = self._now()

    def seconds_left(self) -> float | None:
        """At the rate since the first new result, which leaves out skipped files and the workers' start."""
        timed = self.analysed + self.failed - 1
        if self._first is None or timed < 1:
            return None
        return max(self.total - self.done, 0) * (self._now() - self._first) / timed

    def status(self) -> str:
        left = self.seconds_left()
        parts = f"{self.done:,} of {self.total:,}", self.failed and f"{self.failed:,} failed"
        return ", ".join(part for part in (*parts, left is not None and f"{clock(left + 0.5)} left") if part)

    def summary(self) -> str:
        counts = (self.analysed, "analysed"), (self.up_to_date, "up to date"), (self.failed, "failed")
        detail = ", ".join(f"{count:,} {word}" for count, word in counts if count)
        return f"{counted(self.done, 'recording')} in {clock(self._now() - self._began)}: {detail}."
