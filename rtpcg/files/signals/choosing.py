"""Tells which columns are sound, an ECG or a clock, and reads them at their rate. What is open is asked for."""

import logging
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...arrays import Samples
from ...dsp.limits import MAX_CHANNELS
from ...errors import InputError
from .. import names as named
from ..between import values_at
from ..reading import Reading, UnstatedError
from .clock import ClockError, Timing, counts_rows, runs_forward, timing_of
from .columns import Column, Signals, as_floats, check_count

_GIVE_RATE = "Give it with --sample-rate."
_AGREEMENT = 0.02  # between a stated rate and that of the times
_MOST_LISTED = 24
_CLOCK_PROBE = 2**16  # rows


class Sampled(NamedTuple):
    channels: list[Samples]  # of one length
    sample_rate: float
    guessed: bool  # from times that do not say whether they are in ms or µs


def label_of(signals: Signals, index: int) -> str:
    """What --column takes for a column."""
    name = signals.columns[index].name
    return name if name and signals.names.count(name) == 1 else str(index + 1)


def _listed(labels: Sequence[str]) -> str:
    return ", ".join(label[:40] for label in labels[:_MOST_LISTED]) + ", ..." * (len(labels) > _MOST_LISTED)


def _which(signals: Signals, candidates: Sequence[int], what: str) -> UnstatedError:
    labels = [label_of(signals, index) for index in candidates]
    message = f"Cannot tell which column of {signals.path} is the {what}. Name one with --column: {_listed(labels)}."
    return UnstatedError(message, "column", labels)


def _named_by(signals: Signals, given: str) -> list[int]:
    """The columns with these names or numbers from 1. A matrix's name stands for all of its columns."""

    def find(wanted: str) -> list[int]:
        for names in (signals.names, [column.group for column in signals.columns]):
            for form in (str.strip, named.bare, named.without_unit):
                if form(wanted) and (found := [n for n, name in enumerate(names) if form(name) == form(wanted)]):
                    return found
        number = int(wanted) if wanted.strip().isdecimal() and len(wanted) < 9 else 0
        return [number - 1] if 1 <= number <= len(signals.columns) else []

    parts = [find(given)] if find(given) else [find(part) for part in given.split(",")]
    if not all(parts):
        labels = [label_of(signals, index) for index in range(len(signals.columns))]
        message = f'{signals.path} has no column "{given}". Choose one of: {_listed(labels)}.'
        raise UnstatedError(message, "column", labels)
    return [index for part in parts for index in part]


def _clocks(signals: Signals) -> list[int]:
    """The columns that count time or rows: by their names, or by coming first and only ever rising."""
    columns = signals.columns
    if len(columns) == 1:
        return []
    found = [n for n, column in enumerate(columns) if column.stamped or named.is_clock(column.name) or _counts(column)]
    for n, column in enumerate(columns[: min(3, len(columns) - 1)]):
        if n not in found:
            if column.is_sound or not _rises(column):
                break
            found.append(n)
    return sorted(found)


def _rises(column: Column) -> bool:
    try:
        values = column.values
    except InputError:
        if column.name or column.length == 0:  # its words matter only if it is chosen
            return False
        raise
    return all(runs_forward(as_floats(part)) for part in (values[:_CLOCK_PROBE], values[:: len(values) // 999 + 1]))


def _counts(column: Column) -> bool:
    return named.is_counter(column.name) and _rises(column)


def measured_columns(signals: Signals) -> list[int]:
    """All but clocks, counters, rates and words."""
    clocks, columns = _clocks(signals), signals.columns
    found = [n for n, column in enumerate(columns) if n not in clocks and not named.is_rate(column.name)]
    # A few numbers beside a long signal are its settings or its marks.
    longest = max((columns[n].length or 0 for n in found), default=0)
    found = [n for n in found if (columns[n].length or longest) * 100 >= longest and columns[n].length != 0]
    if not found:
        raise InputError(f"{signals.path} holds no samples: they must be plain numbers, in a column.")
    return found


def ecg_column(signals: Signals, column: str | None) -> int:
    if column is not None:
        return _named_by(signals, column)[0]
    candidates = measured_columns(signals)
    if leads := named.leads_among([signals.names[n] for n in candidates]):
        return candidates[leads[0]]
    others = [n for n in candidates if not signals.columns[n].is_sound]
    if not others:
        labels = [label_of(signals, n) for n in candidates]
        message = f"{signals.path} holds sound, not an ECG. Run rtpcg analyze on it, or if one is an ECG, "
        raise UnstatedError(f"{message}name it with --column: {_listed(labels)}.", "column", labels)
    if len(others) > 1:
        raise _which(signals, others, "ECG")
    return others[0]


def sound_columns(signals: Signals, reading: Reading) -> list[int]:
    """The sound, and with it the best lead of an ECG, in the file's order. With --column, those in its order."""
    chosen = _named_by(signals, reading.column) if reading.column is not None else _likely_sound(signals, reading)
    if len(chosen) > MAX_CHANNELS:
        raise _which(signals, chosen, "sound")
    return chosen


def _likely_sound(signals: Signals, reading: Reading) -> list[int]:
    candidates, columns = measured_columns(signals), signals.columns
    leads = [candidates[n] for n in named.leads_among([columns[n].name for n in candidates])]
    others = [n for n in candidates if n not in leads]
    if not others:
        labels = [label_of(signals, n) for n in leads]
        message = f"{signals.path} holds an ECG, and no sound. Run rtpcg respiration on it, or if one is sound, "
        raise UnstatedError(f"{message}name it with --column: {_listed(labels)}.", "column", labels)
    sounds = [n for n in others if columns[n].is_sound]
    if not sounds:
        groups = {columns[n].group for n in others}
        if not (len(others) in (1, reading.channels) or (len(groups) == 1 and all(groups))):
            raise _which(signals, others, "sound")
        sounds = others
    if len({_span(columns[n]) for n in sounds}) > 1:
        raise _which(signals, sounds, "sound")
    beside = [n for n in leads if _span(columns[n]) == _span(columns[sounds[0]])]
    return sorted(sounds + beside[: int(len(sounds) < MAX_CHANNELS)])


def _span(column: Column) -> int | None:
    return column.length and column.length // column.per_frame


def sampled(signals: Signals, chosen: Sequence[int], sample_rate: float | None) -> Sampled:
    """The chosen columns at an even rate, with NaN for what was lost. A `sample_rate` overrides rates and times."""
    columns = [signals.columns[n] for n in chosen]
    if len({_span(column) for column in columns}) > 1:
        raise InputError(f"The chosen columns of {signals.path} differ in length. Name one with --column.")
    fastest = max(column.per_frame for column in columns)
    check_count(signals.path, (_span(columns[0]) or 0) * fastest * len(columns))
    timing = None
    if sample_rate is None:
        stated = _stated_rate(signals, columns[0])
        timing = _timing(signals, chosen, needed=stated is None)
        sample_rate = _agreed(signals, stated and stated * fastest, timing)
    if timing is None:
        channels = [signals.with_blanks(_at_multiple(column, fastest)) for column in columns]
    elif timing.length is None:
        channels = [column.values for column in columns]
    else:
        check_count(signals.path, timing.length * len(columns))
        channels = [timing.placed(as_floats(column.values)) for column in columns]
        if timing.gaps is not None and len(timing.gaps):
            logging.getLogger(__name__).warning(
                "%s lacks rows, first after row %d. They count as lost samples, so later times are right.",
                *(signals.path, timing.gaps[0] + 1),
            )
    return Sampled(channels, sample_rate, bool(timing and timing.guessed))


def _at_multiple(column: Column, per_frame: int) -> Samples:
    if column.per_frame == per_frame:
        return column.values
    count = len(column.values) // column.per_frame * per_frame
    return values_at(as_floats(column.values), np.arange(count) * column.per_frame / per_frame)


def _stated_rate(signals: Signals, column: Column) -> float | None:
    rates = dict(signals.rates)
    for other in signals.columns:
        if named.is_rate(other.name) and len(other.values):
            rates[other.name] = float(other.values[0])
    rates = {name: rate for name, rate in rates.items() if 0 < rate < np.inf}
    # fs_pcg goes with pcg, and trial(2).fs with trial(2).sound.
    within, _, own = (column.group or column.name).casefold().rpartition(".")
    for belongs in (lambda name: name.rpartition(".")[0] == within, lambda name: own in name.rpartition(".")[2]):
        rates = {name: rate for name, rate in rates.items() if belongs(name.casefold())} or rates
    choices = sorted(set(rates.values()))
    if len(choices) > 1:
        raise _which_rate(signals, "several rates", choices)
    return next(iter(choices), None)


def _which_rate(signals: Signals, what: str, rates: Sequence[float]) -> UnstatedError:
    choices = [f"{rate:g}" for rate in rates]
    message = f"{signals.path} states {what}: {_listed(choices)} Hz. Give the right one with --sample-rate."
    return UnstatedError(message, "sample_rate", choices)


def _agreed(signals: Signals, stated: float | None, timing: Timing | None) -> float:
    if timing is None:
        assert stated
        return stated
    if stated and abs(timing.rate / stated - 1) > _AGREEMENT:
        raise _which_rate(signals, "one rate, and its times give another", [stated, timing.rate])
    return stated if stated and timing.places is None else timing.rate


def _timing(signals: Signals, chosen: Sequence[int], needed: bool) -> Timing | None:
    """From the best clock that tells a rate. The board's own comes before the computer's."""
    columns, why, choices = signals.columns, "", []
    clocks = [n for n in _clocks(signals) if n not in chosen and columns[n].length == columns[chosen[0]].length]
    for n in sorted(clocks, key=lambda n: (columns[n].stamped, not named.is_clock(columns[n].name))):
        column, unit = columns[n], 1 if columns[n].stamped else named.unit_of(columns[n].name)
        try:
            if len(column.values) > _CLOCK_PROBE and column.values.itemsize < 4:
                raise ClockError("its numbers are too small to count so many rows")
            times = as_floats(column.values)
            if named.is_counter(column.name) or (unit is None and counts_rows(times[:_CLOCK_PROBE])):
                choices = [] if named.is_counter(column.name) else ["1000"]
                raise ClockError("it may count samples" + ", or milliseconds at 1000 Hz" * len(choices))
            return timing_of(times, unit, time_of_day=column.stamped)
        except ClockError as error:
            why = why or f"Cannot tell the sample rate from column {n + 1} of {signals.path}: {error}. {_GIVE_RATE}"
        except InputError as error:
            why = why or f"{error} Or, so that the times are not needed, give --sample-rate."
    if needed:
        why = why or f"{signals.path} has no column of times, and states no sample rate. {_GIVE_RATE}"
        raise UnstatedError(why, "sample_rate", choices)
    return None
