"""What every format gives: named columns of numbers, and what it states about their rate."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np

from ...arrays import Samples
from ...errors import InputError, RtpcgError
from ..limits import MAX_SIGNAL_VALUES, QUOTED_ERROR
from ..names import is_sound

MAX_COLUMNS = 1024


@dataclass(frozen=True, eq=False)
class Column:
    name: str  # or ""
    load: Callable[[], Samples]
    group: str = ""  # the matrix that it is a column of
    length: int | None = None  # where a file's columns may differ in it
    rate: float | None = None  # where each column states its own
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
    """A file's columns. `rates` has each stated rate, by name. `with_blanks` puts NaN for the empty rows of a table."""

    path: Path
    columns: Sequence[Column]
    rates: dict[str, float] = field(default_factory=dict)
    with_blanks: Callable[[Samples], Samples] = lambda values: values
    rounded: bool = False  # the stated rate is rounded, so a column of times is more exact
    breaks: Sequence[float] = ()  # where the recording was stopped and started again, as shares of its length

    @property
    def names(self) -> list[str]:
        return [column.name for column in self.columns]


def loaded_column(name: str, values: Samples, group: str = "", *, stamped: bool = False) -> Column:
    """A column that is in memory, or mapped into it."""
    return Column(name, lambda: values, group, len(values), stamped=stamped)


def check_count(path: Path, values: float) -> None:
    if not values <= MAX_SIGNAL_VALUES:
        over = f"would take {values:,.0f} samples, and the limit is {MAX_SIGNAL_VALUES:,}"
        raise InputError(f"{path} {over}. Split it, or convert it to WAV.")


@contextmanager
def parser_errors_reported(path: Path) -> Iterator[None]:
    """Raise InputError for any failure, since parsers raise every kind of error for a damaged file."""
    try:
        with np.errstate(all="ignore"):
            yield
    except (RtpcgError, MemoryError):
        raise
    except FileNotFoundError as error:
        raise InputError(f"{path} needs {error.filename}, which is missing. Put it beside the header.") from error
    except Exception as error:
        cause = str(error)[:QUOTED_ERROR]
        raise InputError(f"{path} is damaged or cut short ({cause}). Copy or save it again.") from error


def as_floats(values: Samples) -> Samples:
    with np.errstate(invalid="ignore", over="ignore"):  # a signalling NaN, or a long double
        return np.asarray(values, np.float64)
