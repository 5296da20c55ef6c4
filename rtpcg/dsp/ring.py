"""The recent past of a stream."""

import numpy as np
from numpy.typing import DTypeLike

from ..arrays import Samples


class Ring:
    """Keeps at least the last `capacity` rows. Rows are numbered from the first ever written.

    The buffer is twice that long and slides when it is full, so a read is a view and a write is one copy.
    A view is good until the next write.
    """

    def __init__(self, capacity: int, row_shape: tuple[int, ...] = (), dtype: DTypeLike = np.float64) -> None:
        self.capacity = capacity
        self._rows = np.zeros((2 * capacity, *row_shape), dtype)
        self.reset()

    def reset(self) -> None:
        self.written = 0
        self._end = 0

    def write(self, rows: Samples) -> None:
        count = len(rows)
        self.written += count
        if count >= self.capacity:
            rows, count, self._end = rows[-self.capacity :], self.capacity, 0
        elif self._end + count > len(self._rows):
            self._rows[: self.capacity] = self._rows[self._end - self.capacity : self._end]
            self._end = self.capacity
        self._rows[self._end : self._end + count] = rows
        self._end += count

    def read(self, start: int, stop: int) -> Samples:
        """Rows `start` to `stop`, less those that are too old or not yet written."""
        start = min(max(start, self.written - self.capacity, 0), self.written)
        stop = max(min(stop, self.written), start)
        return self._rows[self._end - (self.written - start) : self._end - (self.written - stop)]

    def latest(self, count: int) -> Samples:
        return self.read(self.written - count, self.written)
