"""PhysioNet's WFDB records, through wfdb. It allocates what a header claims, so that is checked against the files."""

from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, MissingExtraError
from ..limits import AUDIO_SUFFIXES, MAX_WFDB_HEADER_BYTES
from .columns import MAX_COLUMNS, Column, Signals, check_count, parser_errors_reported

_LONGEST_LINE = 500
_BYTES = {"8": 1, "80": 1, "16": 2, "61": 2, "160": 2, "24": 3, "32": 4, "212": 1.5, "310": 4 / 3, "311": 4 / 3}
_BYTES |= dict.fromkeys(("508", "516", "524"), 0.01)  # FLAC, at the least
_DIFFERENCES = "8"  # can only be read from the start
_ABSENT, _NULL = "~", "0"  # a segment that is left out; the format of a signal that has no samples
_MAX_ABSENT = 10  # times what is there
_BLOCK_VALUES = 2**21
_ROUNDING = 1e-6  # in frames, as 4 / 3 is not exact


def record_signals(header: Path) -> Signals:
    if not header.with_suffix(".hea").exists():
        raise InputError(f"{header} is a WFDB header, whose ending must be in lower case. Rename it to end in .hea.")
    with parser_errors_reported(header):
        record = _read_header(header)
        parts = [record]
        if hasattr(record, "seg_name"):
            parts = [_read_header(header.with_name(f"{name}.hea")) for name in set(record.seg_name) - {_ABSENT}]
            held = sum(_frame_count(header, part) for part in parts if part.sig_len != 0)  # 0 only lists the signals
            frames = record.sig_len or sum(record.seg_len)
            if max(frames, sum(record.seg_len)) > _MAX_ABSENT * held:
                raise ValueError(f"it claims {frames:,} samples, and its parts hold {held:,}")
            first = next(name for name in record.seg_name if name != _ABSENT)
            described = _read_header(header.with_name(f"{first}.hea"))
        else:
            frames, described = _frame_count(header, record), record
        widest = max(sum(part.samps_per_frame) for part in parts)
        in_blocks = record.sig_len and not any(_DIFFERENCES in part.fmt for part in parts)
        step = max(_BLOCK_VALUES // widest, 1) if in_blocks else max(frames, 1)
        check_count(header, frames * (max(described.samps_per_frame) if in_blocks else widest))
        columns = []
        for n, (name, each) in enumerate(zip(described.sig_name, described.samps_per_frame, strict=True)):
            null = described is record and record.fmt[n] == _NULL
            load = partial(np.empty, 0) if null else partial(_load, header, record, n, frames, step, each)
            audio = described.file_name[n].lower().endswith(AUDIO_SUFFIXES)
            columns.append(Column(name or "", load, "", 0 if null else frames * each, record.fs * each, audio=audio))
        return Signals(header, columns)


def _library() -> Any:
    try:
        import wfdb
    except ImportError as error:
        raise MissingExtraError('WFDB records need wfdb. Install it with: pip install "rtpcg[methods]"') from error
    return wfdb


def _record_name(header: Path) -> str:
    return str(header.absolute().with_suffix(""))  # an absolute path is never taken for a URL


def _size(path: Path) -> int:
    size = path.stat().st_size
    if not path.is_file():
        raise ValueError(f"{path.name} is not a file")
    return size


def _read_header(header: Path) -> Any:
    if _size(header) > MAX_WFDB_HEADER_BYTES:
        raise ValueError("its header is over 1 MB")
    if any(len(line) > _LONGEST_LINE and not line.startswith(b"#") for line in header.read_bytes().splitlines()):
        raise ValueError("its header has a line that is too long")
    record = _library().rdheader(_record_name(header))
    if not 0 < record.n_sig <= MAX_COLUMNS:
        raise ValueError(f"it has {record.n_sig} signals")
    if not hasattr(record, "seg_name") and (record.n_sig != len(record.fmt or ()) or 0 in record.samps_per_frame):
        raise ValueError("its header does not describe each signal")
    return record


def _frame_count(header: Path, record: Any) -> int:
    """The length of a record of one segment, if its files hold that much. One of 0 is not stated."""
    per_frame: Counter[str] = Counter()
    for file, each in zip(record.file_name, record.samps_per_frame, strict=True):
        per_frame[file] += each
    held = min(
        int(max(_size(header.with_name(file)) - (offset or 0), 0) / _BYTES[coding] / per_frame[file] + _ROUNDING)
        for file, coding, offset in zip(record.file_name, record.fmt, record.byte_offset, strict=True)
        if coding != _NULL
    )
    claimed = max(record.sig_len or 0, *(skew or 0 for skew in record.skew))
    if claimed > held:
        raise ValueError(f"it claims {claimed:,} samples, and has {held:,}")
    return int(record.sig_len or held)


def _load(header: Path, record: Any, channel: int, frames: int, step: int, per_frame: int) -> FloatArray:
    """One signal. Without a stated length it is decoded directly: rdrecord fails on a length of 0 or a null signal."""
    with parser_errors_reported(header):
        if record.sig_len:
            values = np.empty(frames * per_frame)
            for start in range(0, frames, step):
                # Smoothing would average away the sound in a signal that has several samples to a frame.
                end = min(start + step, frames)
                part = _library().rdrecord(_record_name(header), start, end, [channel], smooth_frames=False)
                values[start * per_frame : end * per_frame] = part.e_p_signal[0]
            return values
        if hasattr(record, "seg_name"):
            raise InputError(f"{header} has segments, and no total length. Write {frames} after its sample rate.")
        place = record.file_name, str(header.absolute().parent), None, record.fmt, record.n_sig, frames
        layout = record.byte_offset, record.samps_per_frame, record.skew, record.init_value
        stored = _library().io._signal._rd_segment(*place, *layout, 0, frames, [channel], ignore_skew=False)
        own = {name: [getattr(record, name)[channel]] for name in ("fmt", "adc_gain", "baseline")}
        return np.asarray(_library().Record(n_sig=1, e_d_signal=stored, **own).dac(expanded=True)[0])
