"""Chooses a reader of columns by what a file holds, or failing that by its name."""

import re
from pathlib import Path

from ...errors import InputError
from ..limits import AUDIO_SUFFIXES, EDF_SUFFIXES, MAX_TABLE_BYTES, TEXT_SUFFIXES
from ..places import record_header
from ..storage import read_bytes, read_errors_reported, read_head
from ..tables.encoding import looks_like_text
from .columns import Signals
from .edf import edf_signals
from .matlab import matlab_arrays
from .numpy_files import npy_arrays, npz_arrays
from .text import text_signals
from .variables import variable_signals
from .wfdb_records import record_signals

HEAD_BYTES = 4096
_EDF_MARK, _BDF_MARK = b"0       ", b"\xffBIOSEMI"
_EDF_START = re.compile(rb"(\d\d\W\d\d\W\d\d){2}")  # its date and time
_EDF_DATE_AT, _ZIP_NAME_WITHIN, _MAT_HEADER = 168, 512, 128  # in bytes


def array_signals(path: Path, head: bytes) -> Signals | None:
    """A WFDB record, or an EDF, MATLAB or NumPy file. None for any other, which begins with `head`."""
    suffix = path.suffix.lower()
    if header := record_header(path):
        return record_signals(header)
    if head.startswith((_EDF_MARK, _BDF_MARK)) and (suffix in EDF_SUFFIXES or _EDF_START.match(head, _EDF_DATE_AT)):
        return edf_signals(path, is_bdf=head.startswith(_BDF_MARK))
    if head.startswith(b"\x93NUMPY"):
        return variable_signals(path, npy_arrays)
    if head.startswith(b"PK") and b".npy" in head[:_ZIP_NAME_WITHIN]:
        return variable_signals(path, npz_arrays)
    if re.match(rb"MATLAB \d\.\d MAT-file", head) or (suffix == ".mat" and 0 in head[:_MAT_HEADER]):
        return variable_signals(path, matlab_arrays)
    if head.startswith(b"\x80") and suffix in (".npy", ".pkl", ".pickle"):
        raise InputError(f"{path} holds Python objects, which are never unpickled. Save an array with numpy.save.")
    return None


def is_text(path: Path, head: bytes) -> bool:
    suffix = path.suffix.lower()
    return bool(head) and (suffix in TEXT_SUFFIXES or (suffix not in AUDIO_SUFFIXES and looks_like_text(head)))


def read_text(path: Path) -> Signals:
    return text_signals(path, read_bytes(path, MAX_TABLE_BYTES))


def open_signals(path: Path) -> Signals:
    """Any of these formats. A record may be named with or without its ending."""
    with read_errors_reported(path):
        head = read_head(path, HEAD_BYTES) if path.is_file() else b""
    return array_signals(path, head) or read_text(path)
