"""What every format gives: named columns of numbers, and what it states about their rate."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Self

import numpy as np

from ...arrays import Samples
from ...errors import InputError
from ..limits import MAX_SIGNAL_VALUES
from ..names import is_rate, is_sound

MOST_COLUMNS = 1024


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # or ""
    load: Callable[[], Samples]
    group: str = ""  # the matrix that it is a column of
    length: int | None = None  # where a file's columns may differ in it
    per_frame: int = 1  # its rate, as a multiple of the file's
    stamped: bool = False  # it holds times of day, in seconds
    audio: bool = False  # a record keeps it in an audio file

    @property
    def is_sound(self) -> bool:
        return self.audio or is_sound(self.name)

    @cached_property
    def values(self) -> Samples:
        """In the type that they are stored in. NaN is a lost sample."""
        return self.load()


@dataclass(frozen=True)
class Signals:
    """`rates` has each rate that is stated, by its name. `with_blanks` puts NaN for the empty rows of a table."""

    path: Path
    columns: Sequence[Column]
    rates: dict[str, float] = field(default_factory=dict)
    with_blanks: Callable[[Samples], Samples] = lambda values: values

    @classmethod
    def of_arrays(cls, path: Path, arrays: Iterator[tuple[str, Samples]]) -> Self:
        """From named variables. A matrix is cut along its longer side, and a number may be the rate."""
        columns: list[Column] = []
        rates, refusal = {}, f"{path} holds no row or column of numbers."
        for name, stored in arrays:
            array = stored.squeeze()
            if array.size == 1 and is_rate(name):
                rates[name] = float(array.item())
            elif array.ndim > 2 or (array.ndim == 2 and min(array.shape) > 64):
                shape = " by ".join(map(str, array.shape))
                refusal = f"{path} holds {shape} numbers, which is no one recording. Save each in a file of its own."
            elif array.size > 1:
                columns += _columns_of(name, array)
            if len(columns) > MOST_COLUMNS:
                raise InputError(f"{path} holds over {MOST_COLUMNS} signals. Save each in a file of its own.")
        if not columns:
            raise InputError(refusal)
        return cls(path, columns, rates)

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def _columns_of(name: str, array: Samples) -> list[Column]:
    if array.ndim == 1:
        return [held(name, array)]
    rows = array if array.shape[0] < array.shape[1] else array.T
    return [held(f"{name}({n})" if name else "", row, name or "matrix") for n, row in enumerate(rows, 1)]


def held(name: str, values: Samples, group: str = "", *, stamped: bool = False) -> Column:
    """A column that is in memory, or mapped into it."""
    return Column(name, lambda: values, group, len(values), stamped=stamped)


def check_count(path: Path, values: float) -> None:
    if not values <= MAX_SIGNAL_VALUES:
        raise InputError(
            f"{path} would take {values:,.0f} samples, and the limit is {MAX_SIGNAL_VALUES:,}. "
            "Split it, or convert it to WAV."
        )


def as_floats(values: Samples) -> Samples:
    with np.errstate(invalid="ignore", over="ignore"):  # a signalling NaN, or a long double
        return np.asarray(values, np.float64)
