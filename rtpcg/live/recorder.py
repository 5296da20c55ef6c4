"""Saves a source's raw samples, on a thread of its own so that a slow disk never holds up capture."""

import errno
import os
import threading
from collections import deque
from pathlib import Path
from typing import Any

import numpy as np

from ..errors import StorageError
from ..files.sidecar import Gap, Sidecar, sidecar_path
from ..files.sound.wav_writer import WavWriter
from ..text import timestamp
from .sources.source import Block, Loss, Source

MAX_WAITING_BYTES = 2**30  # over an hour of one channel; what a stalled disk leaves beyond it becomes a gap
CLOSE_TIMEOUT_S = 10.0  # on closing, without any progress
_WRITE_EVERY_S = 0.1
_BLOCKS_AT_ONCE = 100


class Recorder:
    """Creates `path` and its sidecar at once, and never overwrites either. A later failure is left in `error`.

    `age_s` says how long ago the first sample was heard.
    """

    def __init__(self, path: Path, source: Source, settings: dict[str, Any] | None = None, age_s: float = 0) -> None:
        if path.suffix.lower() != ".wav":
            raise StorageError(f"Recordings are WAV files. Name it {path.stem or 'heart'}.wav.")
        self.path = path
        self.error: StorageError | None = None
        began, options = timestamp(age_s), dict(settings or {})
        self._sidecar = Sidecar(began, source.name, source.sample_rate, source.channels, source.simulated, options)
        self._stream_facts = source.stream_facts
        self._sidecar.stream = source.stream_facts()
        self._writer = self._create()
        self._blocks: deque[Block] = deque()
        self._length = self._dropped = self._bytes_in = self._bytes_out = 0
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        return self._length / self._sidecar.sample_rate

    @property
    def waiting_s(self) -> float:
        """How much sound the disk has yet to take."""
        return (self._length - self._writer.length) / self._sidecar.sample_rate

    def write(self, block: Block) -> None:
        """Never waits."""
        if self.error or self._bytes_in - self._bytes_out > MAX_WAITING_BYTES:
            self._dropped += len(block.samples)
            return
        if self._dropped:
            block, self._dropped = block._replace(loss=Loss(self._dropped, "disk stalled")), 0
        self._length += len(block.samples)
        self._bytes_in += block.samples.nbytes
        self._blocks.append(block)

    def close(self) -> None:
        """Write what is waiting, and finish both files."""
        self._closing.set()
        while self._thread.is_alive():
            before = self._bytes_out
            self._thread.join(CLOSE_TIMEOUT_S)
            if self._thread.is_alive() and self._bytes_out == before:
                lack = f"may lack its last {self.waiting_s:.0f} seconds"
                self.error = StorageError(f"The disk does not answer, so {self.path} {lack}.")
                return

    def _create(self) -> WavWriter:
        path, beside = self.path, sidecar_path(self.path)
        try:
            if os.path.lexists(beside) and not os.path.lexists(path):
                raise StorageError(f"{beside} already exists, and a recording never overwrites. Choose another name.")
            writer = WavWriter(path, self._sidecar.sample_rate, self._sidecar.channels)
        except OSError as error:
            if os.path.lexists(path):
                message = f"{path} already exists, and a recording never overwrites. Choose another name."
            else:
                cause = os.strerror(errno.ENOTDIR) if error.errno == errno.EEXIST else error.strerror
                message = f"Cannot record to {path}: {cause}. Choose another place."
            raise StorageError(message) from error
        try:
            self._sidecar.save(path)
        except StorageError:
            writer.close()
            path.unlink()
            raise
        return writer

    def _run(self) -> None:
        try:
            try:
                while not self._closing.wait(_WRITE_EVERY_S):
                    self._write_waiting()
                self._write_waiting()
            finally:
                self._writer.close()
            if self._dropped:
                self._sidecar.gaps.append(Gap(self._writer.length, self._dropped, "disk stalled"))
            self._sidecar.samples, self._sidecar.stream = self._writer.length, self._stream_facts()
            self._save_sidecar()
        except StorageError as error:
            self.error = error
        except OSError as error:
            self.error = StorageError(f"Recording to {self.path} stopped: {error.strerror}. The sound so far is kept.")

    def _write_waiting(self) -> None:
        while self._blocks:
            blocks = [self._blocks.popleft() for _ in range(min(len(self._blocks), _BLOCKS_AT_ONCE))]
            starts = np.cumsum([self._writer.length] + [len(block.samples) for block in blocks]).tolist()
            if gaps := [Gap(start, *block.loss) for start, block in zip(starts, blocks, strict=False) if block.loss]:
                self._sidecar.gaps += gaps
                self._save_sidecar()  # first, so that no crash leaves a gap that is not marked
            self._writer.write(np.concatenate([block.samples for block in blocks]))
            self._bytes_out += sum(block.samples.nbytes for block in blocks)
            if self._writer.deleted:
                raise StorageError(f"Recording stopped: {self.path} has been deleted. Record to another place.")

    def _save_sidecar(self) -> None:
        """A failure is raised only at the end: the recording goes on if its folder is renamed, or becomes read-only."""
        try:
            if self.path.exists():
                self._sidecar.save(self.path)
            elif self._closing.is_set():
                raise StorageError(f"{self.path} was moved while recording. Its sound is whole, at the new place.")
        except StorageError:
            if self._sidecar.samples is not None:
                raise
