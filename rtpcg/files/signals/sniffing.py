"""Distinguishes a folder's recordings from its labels, results and notes, which have the same endings."""

from pathlib import Path

import numpy as np

from ...dsp.limits import MIN_SAMPLE_RATE
from ...errors import RtpcgError, collected_warnings
from .. import names as naming
from ..limits import EDF_SUFFIXES, RAW_SUFFIXES
from ..reading import MissingOptionError, Reading
from ..storage import read_head
from .choosing import measured_columns, read_columns, sound_columns
from .clock import is_increasing
from .columns import Column, Signals, as_floats
from .exports import ExportError
from .formats import HEAD_BYTES, array_signals, is_text
from .text import text_signals

_PROBE_BYTES, _PROBE_VALUES = 2**17, 2**16
_MAX_CANDIDATES = 8  # columns; a table with more is one of results
_MIN_LEVELS = 9  # classes and states have fewer


def holds_sound(path: Path, reading: Reading) -> bool | None:
    """None where it may, if the user gave its rate, its column or its coding, or where it cannot be opened."""
    suffix = path.suffix.lower()
    try:
        start = read_head(path, _PROBE_BYTES) if path.is_file() else b""
        with collected_warnings():  # they are given when it is read
            if signals := array_signals(path, start[:HEAD_BYTES]):
                return _is_sound(signals, reading, whole=True)
            if not is_text(path, start[:HEAD_BYTES]):
                if suffix in RAW_SUFFIXES and reading.raw:
                    return True
                return None if suffix in (".raw", ".pcm") else False
            whole = len(start) < _PROBE_BYTES
            return _is_sound(text_signals(path, start), reading, whole)
    except (RtpcgError, OSError) as error:
        return None if suffix in (".mat", ".hea", ".lvm", *EDF_SUFFIXES) or isinstance(error, ExportError) else False


def _is_sound(signals: Signals, reading: Reading, whole: bool) -> bool | None:
    columns, measured = signals.columns, measured_columns(signals)
    leads = naming.leads_among(signals.names)
    if any(column.length == 0 and not column.rate for column in columns):  # text, such as the names of files
        return False
    try:
        chosen = sound_columns(signals, reading)
    except MissingOptionError:
        possible = not leads and len(measured) <= _MAX_CANDIDATES and _varies_like_sound(columns[measured[0]])
        return None if possible else False
    sound = next((columns[n] for n in chosen if n not in leads), columns[chosen[0]])
    called_sound = sound.is_sound or reading.column is not None
    if called_sound and (signals.rates or sound.rate) and sound.length:  # known without reading a long record
        return sound.length >= MIN_SAMPLE_RATE
    if len(sound.values) < MIN_SAMPLE_RATE:
        return False
    likely = _varies_like_sound(sound) and (called_sound or naming.is_vague(sound.name))
    try:
        (samples, *_), rate, unit_guessed = read_columns(signals, chosen, None)
    except RtpcgError:
        return (True if reading.sample_rate else None) if likely else False
    if rate < MIN_SAMPLE_RATE:
        return likely and reading.sample_rate is not None and called_sound
    # Results, such as a rate for each second, would pass for a short sound timed in milliseconds.
    return not unit_guessed or (likely and (not whole or len(samples) >= 2 * rate))


def _varies_like_sound(column: Column) -> bool:
    values = as_floats(column.values[:: len(column.values) // _PROBE_VALUES + 1])
    return len(values) >= MIN_SAMPLE_RATE and len(np.unique(values)) >= _MIN_LEVELS and not is_increasing(values)
