"""Saves a source's raw samples, on a thread of its own so that a slow disk never holds up capture."""

import queue
import threading
from datetime import datetime
from pathlib import Path
from typing import Any

from ..errors import StorageError
from .sidecar import Gap, Sidecar, sidecar_path
from .source import Block, Source
from .wav_writer import WavWriter


class Recorder:
    """Creates `path` and its sidecar at once, and never overwrites either. A later failure is left in `error`."""

    def __init__(self, path: Path, source: Source, settings: dict[str, Any] | None = None) -> None:
        if path.suffix.lower() != ".wav":
            raise StorageError(f"Recordings are WAV files. Name it {path.with_suffix('.wav').name}.")
        self.path = path
        self.error: StorageError | None = None
        self._length = 0
        now = datetime.now().astimezone().isoformat(timespec="seconds")
        self._sidecar = Sidecar(now, source.name, source.sample_rate, source.channels, source.simulated, settings or {})
        for taken in filter(Path.exists, (path, sidecar_path(path))):
            raise StorageError(f"{taken} already exists, and a recording never overwrites. Choose another name.")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            self._writer = WavWriter(path, source.sample_rate, source.channels)
        except OSError as error:
            raise StorageError(f"Cannot record to {path}: {error.strerror}. Choose another place.") from error
        self._sidecar.save(path)
        self._blocks: queue.SimpleQueue[Block | None] = queue.SimpleQueue()
        self._thread = threading.Thread(target=self._run, name="recorder", daemon=True)
        self._thread.start()

    @property
    def seconds(self) -> float:
        return self._length / self._sidecar.sample_rate

    def write(self, block: Block) -> None:
        self._length += len(block.samples)
        if self.error is None:
            self._blocks.put(block)

    def close(self) -> None:
        """Write what is waiting, and finish both files."""
        self._blocks.put(None)
        self._thread.join()

    def _run(self) -> None:
        try:
            while (block := self._blocks.get()) is not None:
                if block.loss:
                    self._sidecar.gaps.append(Gap(self._writer.length, *block.loss))
                    self._sidecar.save(self.path)
                self._writer.write(block.samples)
            self._writer.close()
            self._sidecar.samples = self._writer.length
            self._sidecar.save(self.path)
        except StorageError as error:
            self.error = error
        except OSError as error:
            self.error = StorageError(f"Recording to {self.path} stopped: {error.strerror}. The sound so far is kept.")
