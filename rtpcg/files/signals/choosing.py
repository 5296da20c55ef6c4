"""Decides which columns are sound, an ECG or a clock, and reads them at their rate.

Ambiguity is a MissingOptionError.
"""

from collections.abc import Iterable, Sequence

import numpy as np

from ...arrays import Samples
from ...dsp.interpolation import values_at
from ...dsp.limits import MAX_CHANNELS
from ...errors import InputError, log_warning
from .. import names as naming
from ..limits import QUOTED_CELL
from ..reading import MissingOptionError, Reading
from .clock import ClockError, Timing, counts_rows, infer_timing, is_increasing
from .columns import Column, Signals, as_floats, check_count

_GIVE_RATE = "Give it with --sample-rate."
_RATE_TOLERANCE = 0.02  # between a stated rate and that of the times
_MAX_LISTED = 24
_MAX_DIGITS = 8  # of a column's number
_MAX_LENGTH_RATIO = 100  # a column this many times shorter than the longest holds settings or marks
_CLOCK_PROBE = 2**16  # rows
_CLOCK_SPREAD, _FIRST_COLUMNS = 999, 3  # rows that are probed all over it; the columns that may be an unnamed clock


def _listed(labels: Sequence[str]) -> str:
    return ", ".join(label[:QUOTED_CELL] for label in labels[:_MAX_LISTED]) + ", ..." * (len(labels) > _MAX_LISTED)


def _ask_for_column(signals: Signals, candidates: Iterable[int], question: str) -> MissingOptionError:
    """An error whose choices are what --column takes for each candidate."""
    names = signals.names
    labels = [names[n] if names[n] and names.count(names[n]) == 1 else str(n + 1) for n in candidates]
    return MissingOptionError(f"{question}: {_listed(labels)}.", "column", labels)


def _ambiguous_column(signals: Signals, candidates: Sequence[int], what: str) -> MissingOptionError:
    question = f"Cannot tell which column of {signals.path} is the {what}. Name one with --column"
    return _ask_for_column(signals, candidates, question)


def _columns_named(signals: Signals, given: str) -> list[int]:
    """The columns with these names or numbers from 1. A matrix's name stands for all of its columns."""

    def find(wanted: str) -> list[int]:
        for names in (signals.names, [column.group for column in signals.columns]):
            for form in (str.strip, naming.bare, naming.without_unit):
                if form(wanted) and (found := [n for n, name in enumerate(names) if form(name) == form(wanted)]):
                    return found
        number = int(wanted) if wanted.strip().isdecimal() and len(wanted) <= _MAX_DIGITS else 0
        return [number - 1] if 1 <= number <= len(signals.columns) else []

    parts = [find(given)] if find(given) else [find(part) for part in given.split(",")]
    if not all(parts):
        question = f'{signals.path} has no column "{given}". Choose one of'
        raise _ask_for_column(signals, range(len(signals.columns)), question)
    return [index for part in parts for index in part]


def _clock_columns(signals: Signals) -> list[int]:
    """The columns that count time or rows: by their names, or by coming first and only ever rising."""
    columns = signals.columns
    if len(columns) == 1:
        return []
    found = [n for n, column in enumerate(columns) if column.stamped or naming.is_clock(column.name)]
    counters = [n for n, column in enumerate(columns) if n not in found and naming.is_counter(column.name)]
    found += [n for n in counters if _is_increasing(columns[n])]
    for n, column in enumerate(columns[: min(_FIRST_COLUMNS, len(columns) - 1)]):
        if n not in found:
            if column.is_sound or not _is_increasing(column):
                break
            found.append(n)
    return sorted(found)


def _is_increasing(column: Column) -> bool:
    try:
        values = column.values
    except InputError:
        if column.name or column.length == 0:  # text in it is an error only if it is chosen
            return False
        raise
    probes = values[:_CLOCK_PROBE], values[:: len(values) // _CLOCK_SPREAD + 1]
    return all(is_increasing(as_floats(part)) for part in probes)


def measured_columns(signals: Signals) -> list[int]:
    """All but clocks, counters, rates and text."""
    clocks, columns = _clock_columns(signals), signals.columns
    lengths = {n: own.length for n, own in enumerate(columns) if n not in clocks and not naming.is_rate(own.name)}
    longest = max(filter(None, lengths.values()), default=0)
    found = [n for n, length in lengths.items() if length != 0 and (length or longest) * _MAX_LENGTH_RATIO >= longest]
    if not found:
        raise InputError(f"{signals.path} holds no samples: they must be plain numbers, in a column.")
    return found


def ecg_column(signals: Signals, column: str | None) -> int:
    if column is not None:
        return _columns_named(signals, column)[0]
    candidates = measured_columns(signals)
    if leads := naming.leads_among([signals.names[n] for n in candidates]):
        return candidates[leads[0]]
    others = [n for n in candidates if not signals.columns[n].is_sound]
    if not others:
        question = f"{signals.path} holds sound, not an ECG. Run rtpcg analyze on it, or if one is an ECG"
        raise _ask_for_column(signals, candidates, f"{question}, name it with --column")
    if len(others) > 1:
        raise _ambiguous_column(signals, others, "ECG")
    return others[0]


def sound_columns(signals: Signals, reading: Reading) -> list[int]:
    """The sound, and with it the best lead of an ECG, in the file's order. With --column, those in its order."""
    chosen = _columns_named(signals, reading.column) if reading.column is not None else _likely_sound(signals, reading)
    if len(chosen) > MAX_CHANNELS:
        raise _ambiguous_column(signals, chosen, "sound")
    return chosen


def _likely_sound(signals: Signals, reading: Reading) -> list[int]:
    candidates, columns = measured_columns(signals), signals.columns
    leads = [candidates[n] for n in naming.leads_among([columns[n].name for n in candidates])]
    others = [n for n in candidates if n not in leads]
    if not others:
        question = f"{signals.path} holds an ECG, and no sound. Run rtpcg respiration on it, or if one is sound"
        raise _ask_for_column(signals, leads, f"{question}, name it with --column")
    sounds = [n for n in others if columns[n].is_sound]
    if not sounds:
        groups = {columns[n].group for n in others}
        if not (len(others) in (1, reading.channels) or (len(groups) == 1 and all(groups))):
            raise _ambiguous_column(signals, others, "sound")
        sounds = others
    if not all(_same_duration(columns[sounds[0]], columns[n]) for n in sounds):
        raise _ambiguous_column(signals, sounds, "sound")
    beside = [n for n in leads if _same_duration(columns[sounds[0]], columns[n])]
    return sorted(sounds + beside[: int(len(sounds) < MAX_CHANNELS)])


def _same_duration(one: Column, other: Column) -> bool:
    if not (one.rate and other.rate and one.length and other.length):
        return one.length == other.length
    return abs(one.length / one.rate - other.length / other.rate) < 2 / min(one.rate, other.rate)


def read_columns(
    signals: Signals, chosen: Sequence[int], sample_rate: float | None
) -> tuple[list[Samples], float, bool]:
    """The columns, with NaN for what was lost; their rate, unless it is given; and whether a unit was guessed."""
    columns = [signals.columns[n] for n in chosen]
    if not all(_same_duration(columns[0], column) for column in columns):
        raise InputError(f"The chosen columns of {signals.path} differ in length. Name one with --column.")
    fastest = max(columns, key=lambda column: column.rate or 0)
    check_count(signals.path, (fastest.length or 0) * len(columns))
    timing = None
    if sample_rate is None:
        stated = fastest.rate or _stated_rate(signals, columns[0])
        timing = _timing(signals, chosen, needed=stated is None)
        stated = timing.rate if timing and (signals.rounded or not stated) else stated or 0
        if timing and abs(timing.rate / stated - 1) > _RATE_TOLERANCE:
            raise _ambiguous_rate(signals, "one rate, and its times give another", [stated, timing.rate])
        sample_rate = timing.rate if timing and timing.positions is not None else stated
    if timing is None:
        channels = [signals.with_blanks(_resampled_like(column, fastest)) for column in columns]
    elif timing.length is None:
        channels = [column.values for column in columns]
    else:
        check_count(signals.path, timing.length * len(columns))
        channels = [timing.on_even_grid(as_floats(column.values)) for column in columns]
        if timing.gaps is not None and len(timing.gaps):
            lacks = f"{signals.path} lacks rows, first after row {timing.gaps[0] + 1}"
            log_warning(f"{lacks}. They count as lost samples, so later times are right.")
    if signals.breaks:
        log_warning(f"{signals.path} has {len(signals.breaks) + 1} blocks. They are joined, with a gap at each joint.")
    return channels, sample_rate, bool(timing and timing.unit_guessed)


def _resampled_like(column: Column, fastest: Column) -> Samples:
    if not (column.rate and fastest.rate) or column.rate == fastest.rate:
        return column.values
    return values_at(as_floats(column.values), np.arange(fastest.length or 0) * column.rate / fastest.rate)


def _stated_rate(signals: Signals, column: Column) -> float | None:
    rates = dict(signals.rates)
    for other in signals.columns:
        if naming.is_rate(other.name) and len(other.values):
            rates[other.name] = float(other.values[0])
    rates = {name: rate for name, rate in rates.items() if 0 < rate < np.inf}
    # fs_pcg goes with pcg, and trial(2).fs with trial(2).sound.
    within, _, own = (column.group or column.name).casefold().rpartition(".")
    for belongs in (lambda name: name.rpartition(".")[0] == within, lambda name: own in name.rpartition(".")[2]):
        rates = {name: rate for name, rate in rates.items() if belongs(name.casefold())} or rates
    choices = sorted(set(rates.values()))
    if len(choices) > 1:
        raise _ambiguous_rate(signals, "several rates", choices)
    return next(iter(choices), None)


def _ambiguous_rate(signals: Signals, what: str, rates: Sequence[float]) -> MissingOptionError:
    choices = [f"{rate:g}" for rate in rates]
    message = f"{signals.path} states {what}: {_listed(choices)} Hz. Give the right one with --sample-rate."
    return MissingOptionError(message, "sample_rate", choices)


def _timing(signals: Signals, chosen: Sequence[int], needed: bool) -> Timing | None:
    """From the best clock column that gives a rate. A board's own time is preferred to the computer's time stamps."""
    columns, why, choices = signals.columns, "", []
    clocks = [n for n in _clock_columns(signals) if n not in chosen and columns[n].length == columns[chosen[0]].length]
    for n in sorted(clocks, key=lambda n: (columns[n].stamped, not naming.is_clock(columns[n].name))):
        column, unit = columns[n], 1 if columns[n].stamped else naming.units_per_second(columns[n].name)
        try:
            if len(column.values) > _CLOCK_PROBE and column.values.itemsize < 4:
                raise ClockError("its numbers are too small to count so many rows")
            if not column.stamped and (unknown := naming.unknown_unit(column.name)):
                raise ClockError(f'its unit, "{unknown[:QUOTED_CELL]}", is not known')
            times = as_floats(column.values)
            if naming.is_counter(column.name) or (unit is None and counts_rows(times[:_CLOCK_PROBE])):
                choices = [] if naming.is_counter(column.name) else ["1000"]
                raise ClockError("it may count samples" + ", or milliseconds at 1000 Hz" * len(choices))
            return infer_timing(times, unit, time_of_day=column.stamped)
        except ClockError as error:
            why = why or f"Cannot tell the sample rate from column {n + 1} of {signals.path}: {error}. {_GIVE_RATE}"
        except InputError as error:
            why = why or f"{error} Or, so that the times are not needed, give --sample-rate."
    if needed:
        why = why or f"{signals.path} has no column of times, and states no sample rate. {_GIVE_RATE}"
        raise MissingOptionError(why, "sample_rate", choices)
    return None
