"""Reads blocks from a source, and records them before anything else is done with them."""

import threading
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ..errors import RtpcgError, StorageError
from ..text import clock
from .backlog import RecentBlocks
from .events import Disconnected, EngineEvent, Problem, Reconnected
from .recorder import Recorder
from .sources.source import DISCONNECTED, LOST_BYTES, MISSING, RESCALED, Block, Loss, Source

RECENT_S = 30
SLOW_DISK_S = 3.0
_BETWEEN_GAP_WARNINGS_S = 5
_BUSY = "Close other busy programs."
_REMEDIES = {LOST_BYTES: "Check the cable, or lower the baud rate.", MISSING: f"Check the connection. {_BUSY}"}


class Capture:
    """Counts and records up to `seconds` of `source`, and keeps the last RECENT_S. Events go to `notify`.

    `options` are the Pipeline's, which a recording stores. One thread reads. Any other may start and stop a recording.
    """

    def __init__(
        self, source: Source, seconds: float | None, notify: Callable[[EngineEvent], None], options: dict[str, Any]
    ) -> None:
        self.source, self._notify, self.options = source, notify, options
        self.samples = self.dropped_samples = self.gaps = 0
        self.recorder: Recorder | None = None
        self.recording_error: RtpcgError | None = None
        self._limit = None if seconds is None else round(seconds * source.sample_rate)
        self._recent = RecentBlocks(RECENT_S * source.sample_rate)
        self._recorder_lock = threading.Lock()
        self._lost: str | None = None
        self._disk_is_slow = False
        self._warnings_sent = self._next_gap_warning = 0

    @property
    def seconds(self) -> float:
        return self.samples / self.source.sample_rate

    @property
    def complete(self) -> bool:
        return self._limit is not None and self.samples >= self._limit

    def read(self, timeout_s: float) -> Block | None:
        """As Source.read."""
        if self.complete:
            raise EOFError
        block = self.source.read(timeout_s)
        if self.source.lost != self._lost:
            self._lost = self.source.lost
            self._notify(Disconnected(self._lost) if self._lost else Reconnected())
        for warning in list(self.source.warnings.values())[self._warnings_sent :]:
            self._warnings_sent += 1
            self._notify(Problem(warning))
        if block is not None:
            if self._limit is not None:
                block = block._replace(samples=block.samples[: self._limit - self.samples])
            if block.loss:
                self._count_loss(block.loss)
            self.samples += len(block.samples)
            self._recent.add(block)
        self._record(block)
        return block

    def start_recording(self, path: Path) -> None:
        if recorder := self.recorder:
            raise StorageError(f"Already recording to {recorder.path}. Stop that first.")
        self.recording_error, self.recorder = None, Recorder(path, self.source, self.options)

    def stop_recording(self) -> Path | None:
        """Finish the recording, if there is one, and return its path. Raises StorageError if it failed."""
        with self._recorder_lock:
            recorder, self.recorder = self.recorder, None
        return _closed_path(recorder) if recorder else None

    def forget_recent(self) -> None:
        """`save_recent` gets nothing from before now."""
        self._recent = RecentBlocks(RECENT_S * self.source.sample_rate)

    def save_recent(self, path: Path) -> Path:
        """Save the last RECENT_S as a new recording, also after the source has ended. Raises StorageError."""
        blocks = self._recent.blocks()
        if not blocks:
            raise StorageError("Nothing has been heard yet, so there is nothing to save.")
        length = sum(len(block.samples) for block in blocks)
        recorder = Recorder(path, self.source, self.options, length / self.source.sample_rate)
        for block in blocks:
            recorder.write(block)
        return _closed_path(recorder)

    def _count_loss(self, loss: Loss) -> None:
        self.gaps += 1
        self.dropped_samples += loss.samples or 0
        at = clock(self.seconds)
        if loss.cause == RESCALED and not self.source.replayed:
            self._notify(Problem(f"The values outgrew their range at {at}, so it was widened. The place is marked."))
        elif self.source.live and loss.cause != DISCONNECTED and self.samples >= self._next_gap_warning:
            self._next_gap_warning = self.samples + _BETWEEN_GAP_WARNINGS_S * self.source.sample_rate
            count = f"{self.gaps} gap{'s' * (self.gaps > 1)} so far"
            remedy = _REMEDIES.get(loss.cause, _BUSY)
            self._notify(Problem(f"Some sound was lost at {at} ({loss.cause}; {count}). {remedy}"))

    def _record(self, block: Block | None) -> None:
        with self._recorder_lock:
            if not (recorder := self.recorder):
                return
            if error := recorder.error:
                self.recording_error, self.recorder = error, None
            elif block is not None:
                recorder.write(block)
        if error:
            self._notify(Problem(str(error)))
        elif self.source.live and self._disk_is_slow != (recorder.waiting_s > SLOW_DISK_S):
            self._disk_is_slow = not self._disk_is_slow
            slow = "The disk is not keeping up. The recording waits in memory, so do not quit yet."
            self._notify(Problem(slow if self._disk_is_slow else "The disk has caught up."))


def _closed_path(recorder: Recorder) -> Path:
    recorder.close()
    if recorder.error:
        raise recorder.error
    return recorder.path
