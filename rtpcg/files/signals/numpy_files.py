"""The arrays of numbers in NumPy's .npy and .npz files. Nothing is unpickled."""

import io
import math
import tokenize
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ...arrays import Samples
from ...errors import InputError
from ..limits import MAX_ARRAY_BYTES
from .columns import MOST_COLUMNS

_LONGEST_HEADER = 2**14
# The header is Python source, and NumPy lets through whatever its parser raises.
_BAD_HEADER = (ValueError, TypeError, LookupError, SyntaxError, OverflowError, RecursionError, tokenize.TokenError)
_BAD_ARCHIVE = (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError, ValueError, OverflowError)

Arrays = Iterator[tuple[str, Samples]]


class PickledError(InputError):
    """An array of Python objects. Loading those runs whatever code the file names."""


def npy_arrays(path: Path, contents: bytes, name: str = "") -> Arrays:
    """The array, or each field of an array of records."""
    header = io.BytesIO(contents[:_LONGEST_HEADER])
    try:
        with warnings.catch_warnings(action="ignore"):
            read = npy.read_array_header_1_0 if npy.read_magic(header) == (1, 0) else npy.read_array_header_2_0
            shape, by_column, kind = read(header)
        if kind.hasobject:
            raise PickledError(f"{path} holds Python objects, which are never unpickled. Save an array of numbers.")
        if min(shape, default=0) < 0:
            raise ValueError(shape)
        array = np.frombuffer(contents, kind, math.prod(shape), header.tell())
        array = array.reshape(shape, order="F" if by_column else "C")
    except PickledError:
        raise
    except _BAD_HEADER as error:
        raise InputError(f"{path} is damaged or cut short. Copy or save it again.") from error
    fields = [(f"{name}.{field}".lstrip("."), array[field]) for field in kind.names or ()] or [(name, array)]
    yield from ((field, values) for field, values in fields if values.dtype.kind in "fiu")


def npz_arrays(path: Path, contents: bytes) -> Arrays:
    try:
        archive = zipfile.ZipFile(io.BytesIO(contents))
        members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
        if len(members) > MOST_COLUMNS or sum(member.file_size for member in members) > MAX_ARRAY_BYTES:
            raise InputError(f"{path} unpacks to more than {MAX_ARRAY_BYTES // 2**20} MB. Save the sound by itself.")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without limit
                raise ValueError(member.compress_type)
            with archive.open(member) as file:
                stored = file.read(member.file_size)
            try:
                yield from npy_arrays(path, stored, member.filename.removesuffix(".npy"))
            except PickledError:
                if len(members) == 1:
                    raise
    except InputError:
        raise
    except _BAD_ARCHIVE as error:
        raise InputError(f"{path} is damaged or cut short. Copy or save it again.") from error
