"""The arrays of numbers in NumPy's .npy and .npz files. Nothing is unpickled.

`numpy.load` will not do: it allocates whatever size a header claims.
"""

import io
import math
import warnings
import zipfile
from pathlib import Path

import numpy as np
from numpy.lib import format as npy

from ...errors import InputError
from ..limits import MAX_ARRAY_BYTES, MB
from .columns import MAX_COLUMNS
from .variables import Arrays

_LONGEST_HEADER = 2**14


def npy_arrays(path: Path, contents: bytes, name: str = "", alone: bool = True) -> Arrays:
    """The array, or each field of an array of records. One of Python objects is passed over, unless it is `alone`."""
    header = io.BytesIO(contents[:_LONGEST_HEADER])
    with warnings.catch_warnings(action="ignore"):
        read = npy.read_array_header_1_0 if npy.read_magic(header) == (1, 0) else npy.read_array_header_2_0
        shape, by_column, kind = read(header)
    if kind.hasobject and alone:
        raise InputError(f"{path} holds Python objects, which are never unpickled. Save an array of numbers.")
    if min(shape, default=0) < 0:
        raise ValueError(shape)
    if not kind.hasobject:
        array = np.frombuffer(contents, kind, math.prod(shape), header.tell())
        array = array.reshape(shape, order="F" if by_column else "C")
        fields = [(f"{name}.{field}".lstrip("."), array[field]) for field in kind.names or ()] or [(name, array)]
        yield from ((field, values) for field, values in fields if values.dtype.kind in "fiu")


def npz_arrays(path: Path, contents: bytes) -> Arrays:
    archive = zipfile.ZipFile(io.BytesIO(contents))
    members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
    if len(members) > MAX_COLUMNS or sum(member.file_size for member in members) > MAX_ARRAY_BYTES:
        raise InputError(f"{path} unpacks to more than {MAX_ARRAY_BYTES // MB} MB. Save the sound by itself.")
    for member in members:
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):  # others unpack without limit
            raise ValueError("it is packed in an unknown way")
        with archive.open(member) as file:
            stored = file.read(member.file_size)
        yield from npy_arrays(path, stored, member.filename.removesuffix(".npy"), len(members) == 1)
