"""Sound from columns of numbers, which may be in any unit: a converter's counts, volts, or floats within 1."""

import math

import numpy as np

from ...arrays import FloatArray, Samples
from ..reading import Reading
from ..signals.choosing import read_columns, sound_columns
from ..signals.columns import Signals, as_floats
from .readers import Reader

_PROBE = 2**18
_CONVERTER_BITS = (8, 10, 12, 14, 16, 18, 24, 32)
_MIN_SWING = 2.0**-10  # a swing below this is in a unit of its own, not a quiet recording
_CUT_LINE = 10  # a first step of this many times the largest nearby comes from a line that was cut
_END_VALUES, _LARGEST = 100, 1e100  # that count as nearby; of a value that is not damaged
_BULK, _OUTLIER_SPANS = (0.001, 0.999), 10  # quantiles; how many times their distance an outlier lies beyond them
_WHOLE_SHARE = 0.99  # of a converter's counts


class ColumnReader(Reader):
    holds_floats = True

    def __init__(self, signals: Signals, reading: Reading) -> None:
        chosen = sound_columns(signals, reading)
        self._columns, self.sample_rate, _ = read_columns(signals, chosen, reading.sample_rate)
        self.names, self.breaks = tuple(signals.names[n] for n in chosen), signals.breaks
        self.channels, self.length = len(chosen), min(map(len, self._columns))
        for column in self._columns:
            _repair_ends(column)
        self._centres, self._full_scales = np.array([_centre_and_scale(column) for column in self._columns]).T

    def read(self, start: int, count: int) -> FloatArray:
        block = np.column_stack([as_floats(column[: self.length][start : start + count]) for column in self._columns])
        with np.errstate(all="ignore"):
            return np.asarray((block - self._centres) / self._full_scales)

    def close(self) -> None:
        self._columns = [np.empty(0)] * self.channels


def _repair_ends(column: Samples) -> None:
    """Replace a first or last value that was cut, as in a serial capture: 12 for 512 would ring like a beat."""
    if column.flags.writeable and len(column) > _END_VALUES:
        for end in (column, column[::-1]):
            with np.errstate(all="ignore"):
                steps = np.abs(np.diff(as_floats(end[:_END_VALUES])))
                if 0 < _CUT_LINE * steps[1:].max() < steps[0]:
                    end[0] = end[1]


def _centre_and_scale(column: Samples) -> tuple[float, float]:
    """The centre and full scale. Whole numbers get those of the smallest converter that fits, to show clipping."""
    values = as_floats(column[:: len(column) // _PROBE + 1])
    values = values[np.abs(values) < _LARGEST]
    if not len(values):
        return 0, 1
    low, high = np.quantile(values, _BULK)
    if low < high:  # a few outliers must not turn down the whole recording
        margin = _OUTLIER_SPANS * (high - low)
        values = values[(values >= low - margin) & (values <= high + margin)]
    low, high = float(values.min()), float(values.max())
    if high > 1 and np.mean(values == values.round()) > _WHOLE_SHARE:
        for half in (2.0 ** (bits - 1) for bits in _CONVERTER_BITS):
            if (low >= 0 and high < 2 * half) or (low >= -half and high < half):
                return half * (low >= 0), half
    if low == high:
        return low, 1
    if low >= -1 and high <= 1 and high - low > _MIN_SWING:
        return 0, 1
    centre = float(np.median(values))
    return centre, 2.0 ** math.ceil(math.log2(2 * max(high - centre, centre - low)))
