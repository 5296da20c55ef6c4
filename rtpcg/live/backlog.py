"""Sound that is kept for a while: for the pipeline, and for saving what was just heard."""

import queue
from collections import deque
from contextlib import suppress

import numpy as np

from .events import EngineEvent
from .sources.source import BLOCK_S, Block

MAX_BACKLOG_S = 120.0


class Backlog:
    """Carries a live source's blocks, and events about it, from one thread to another in their order.

    Blocks are cut to the size that a replay uses, so that both give the same updates. If the reader falls too far
    behind, the waiting blocks are dropped, and the next one carries its position.
    """

    def __init__(self, sample_rate: int) -> None:
        self._rate, self._size = sample_rate, round(BLOCK_S * sample_rate)
        self._items: queue.SimpleQueue[Block | EngineEvent] = queue.SimpleQueue()
        self._remainder: Block | None = None
        self._sent = 0

    @property
    def empty(self) -> bool:
        return self._items.empty()

    def put(self, block: Block) -> None:
        if block.loss:
            self.flush()
        if self._remainder:
            block = self._remainder._replace(samples=np.concatenate((self._remainder.samples, block.samples)))
        while len(block.samples) >= self._size:
            self._send(block._replace(samples=block.samples[: self._size]))
            block = Block(block.samples[self._size :])
        self._remainder = block if len(block.samples) else None

    def put_event(self, event: EngineEvent) -> None:
        self._items.put(event)

    def flush(self) -> None:
        if self._remainder:
            self._send(self._remainder)
            self._remainder = None

    def get(self, timeout_s: float) -> Block | EngineEvent | None:
        try:
            return self._items.get(timeout=timeout_s)
        except queue.Empty:
            return None

    def _send(self, block: Block) -> None:
        if self._items.qsize() * BLOCK_S > MAX_BACKLOG_S:
            with suppress(queue.Empty):
                for _ in range(self._items.qsize()):
                    if not isinstance(item := self._items.get_nowait(), Block):
                        self._items.put(item)
            block = block._replace(jump_to=self._sent / self._rate)
        self._sent += len(block.samples)
        self._items.put(block)


class RecentBlocks:
    """The last `length` samples, with their gaps. One thread may add while another reads."""

    def __init__(self, length: int) -> None:
        self._length, self._held = length, 0
        self._blocks: deque[Block] = deque()

    def add(self, block: Block) -> None:
        if block.jump_to is not None:
            self._blocks.clear()
            self._held = 0
        if len(block.samples):
            self._blocks.append(block)
            self._held += len(block.samples)
            while self._held - len(self._blocks[0].samples) >= self._length:
                self._held -= len(self._blocks.popleft().samples)

    def blocks(self) -> list[Block]:
        blocks = list(self._blocks.copy())
        if blocks:
            excess = max(sum(len(block.samples) for block in blocks) - self._length, 0)
            blocks[0] = Block(blocks[0].samples[excess:])
        return blocks
