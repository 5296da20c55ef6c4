"""Takes bytes from a port or a pipe on a thread of its own, and notes when they came."""

import queue
import threading
import time
from collections.abc import Iterator
from typing import NamedTuple

MAX_WAITING_BYTES = 16 * 2**20  # then the sender must wait
_FULL_POLL_S = 0.01


class Chunk(NamedTuple):
    arrival_s: float
    data: bytes | None  # None where the stream broke off


class Receiver:
    """`chunks` gives bytes as they come, and None for a break. It should end soon after `closed` is set."""

    def __init__(self) -> None:
        self.closed = threading.Event()
        self._chunks: queue.SimpleQueue[Chunk] = queue.SimpleQueue()
        self._bytes_in = self._bytes_out = 0
        self._thread: threading.Thread | None = None

    def start(self, chunks: Iterator[bytes | None]) -> None:
        self._thread = threading.Thread(target=self._run, args=(chunks,), name="receiver", daemon=True)
        self._thread.start()

    def get(self, timeout_s: float) -> Chunk | None:
        try:
            chunk = self._chunks.get(timeout=timeout_s)
        except queue.Empty:
            return None
        self._bytes_out += len(chunk.data or b"")
        return chunk

    def close(self, wait_s: float = 0) -> None:
        self.closed.set()
        if self._thread:
            self._thread.join(wait_s)

    def _run(self, chunks: Iterator[bytes | None]) -> None:
        for data in chunks:
            self._chunks.put(Chunk(time.perf_counter(), data))
            self._bytes_in += len(data or b"")
            while self._bytes_in - self._bytes_out > MAX_WAITING_BYTES and not self.closed.wait(_FULL_POLL_S):
                pass
