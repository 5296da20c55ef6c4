"""The arrays of numbers and the text in a MATLAB file, of version 4 to 7, also those within structures and cells.

`scipy.io.loadmat` will not do: it allocates whatever sizes a file claims, so that 200 bytes can take 500 MB. Here every
array is a view of bytes that are there.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from ...arrays import Samples
from ...errors import InputError
from ..limits import MAX_ARRAY_BYTES, MB
from .variables import Arrays

# The codes are those of MathWorks' "MAT-File Format", which scipy.io.matlab lists too.
_HEADER, _TAG = 128, 8  # bytes, before the first element and before the data of each
_MATRIX, _COMPRESSED = 14, 15
_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_OLD_TYPES = ("f8", "f4", "i4", "i2", "u2", "u1")
_ENCODINGS = {2: "latin-1", 4: "utf-16", 16: "utf-8", 17: "utf-16"}
_OLD_NUMERIC, _OLD_TEXT = 0, 1
_CELL, _STRUCT, _CHAR, _NUMERIC = 1, 2, 4, range(6, 16)
_CLASS_BITS, _COMPLEX_OR_LOGICAL = 0xFF, 0x0A00  # of an array's flags
_MAX_DEPTH, _MAX_ELEMENTS, _MAX_TEXT_BYTES, _MAX_DIMENSIONS = 8, 100_000, 2**14, 32
_BIG_ENDIAN_CODE, _OTHER_MACHINE_CODE, _OLD_HEADER = 1000, 2000, 20  # of version 4
_LONGEST_NAME, _INFLATED_AT_ONCE, _PACKED_TAG_WITHIN = 64, 2**12, 1024  # bytes


def matlab_arrays(path: Path, contents: bytes) -> Arrays:
    """Each with its name, such as `pcg`, `trial(2).sound` or `sites{1}`."""
    if contents.startswith(b"MATLAB 7.3"):
        raise InputError(f"{path} is of MATLAB's version 7.3, which is not read. Save it with: save(NAME, '-v7')")
    yield from _version_4(memoryview(contents)) if 0 in contents[:4] else _Version5(path, contents).arrays()


def _text(stored: memoryview) -> str:
    return bytes(stored[:_LONGEST_NAME]).partition(b"\0")[0].decode(errors="replace")


def _rows_of(text: str, rows: int) -> Samples:
    """A matrix of characters is stored column by column."""
    return np.array([text[n::rows].strip("\0 ") for n in range(min(rows, len(text)))], str)


def _version_4(contents: memoryview) -> Arrays:
    order = "<" if struct.unpack_from("<I", contents)[0] < _BIG_ENDIAN_CODE else ">"
    for _ in range(_MAX_ELEMENTS):
        if not contents:
            return
        code, rows, columns, imaginary, name_size = struct.unpack_from(f"{order}5I", contents)
        precision, form = divmod(code % 100, 10)  # its last two decimal digits
        kind = np.dtype(order + _OLD_TYPES[precision])
        start = _OLD_HEADER + name_size
        name = _text(contents[_OLD_HEADER:start])
        end = start + rows * columns * kind.itemsize * (2 if imaginary else 1)
        if code >= _OTHER_MACHINE_CODE or end > len(contents):
            raise ValueError(code)
        if not imaginary and form == _OLD_NUMERIC:
            yield name, np.frombuffer(contents[start:end], kind).reshape(columns, rows).T
        elif form == _OLD_TEXT and end - start < _MAX_TEXT_BYTES:
            codes = np.frombuffer(contents[start:end], kind).astype(np.uint8)
            yield name, _rows_of(codes.tobytes().decode("latin-1"), rows)
        contents = contents[end:]


class _Version5:
    def __init__(self, path: Path, contents: bytes) -> None:
        self._path, self._body = path, memoryview(contents)[_HEADER:]
        self._order = {b"IM": "<", b"MI": ">"}[contents[_HEADER - 2 : _HEADER]]
        self._elements_left = _MAX_ELEMENTS

    def arrays(self) -> Arrays:
        variables = list(self._elements(self._body))
        sizes = [self._inflated_size(data) if kind == _COMPRESSED else len(data) for kind, data in variables]
        if sum(sizes) > MAX_ARRAY_BYTES:
            over = f"unpacks to {sum(sizes) / MB:,.0f} MB; the limit is {MAX_ARRAY_BYTES // MB} MB"
            raise InputError(f"{self._path} {over}. Save the sound by itself, or as WAV.")
        for (kind, data), size in zip(variables, sizes, strict=True):
            if kind == _COMPRESSED:
                kind, data = next(self._elements(_inflated(data, size)))
            if kind == _MATRIX:
                yield from self._matrix(data, None, 0)

    def _inflated_size(self, data: memoryview) -> int:
        tag = zlib.decompressobj().decompress(data[:_PACKED_TAG_WITHIN], _TAG)
        return _TAG + int(struct.unpack(f"{self._order}4xI", tag)[0])

    def _elements(self, data: memoryview) -> Iterator[tuple[int, memoryview]]:
        while data:
            self._elements_left -= 1
            if self._elements_left < 0:
                raise InputError(f"{self._path} holds too many variables. Save the sound by itself.")
            (kind,) = struct.unpack_from(f"{self._order}I", data)
            if kind >> 16:  # a small one, whose size shares these four bytes
                yield kind & 0xFFFF, data[4 : 4 + min(kind >> 16, 4)]
                data = data[_TAG:]
                continue
            (size,) = struct.unpack_from(f"{self._order}I", data, 4)
            if _TAG + size > len(data):
                raise ValueError(size)
            yield kind, data[_TAG : _TAG + size]
            data = data[_TAG + size + (-size % _TAG if kind != _COMPRESSED else 0) :]

    def _matrix(self, data: memoryview, name: str | None, depth: int) -> Arrays:
        if not data or depth > _MAX_DEPTH:
            return
        flags_part, *parts = self._elements(data)
        (flags,) = struct.unpack_from(f"{self._order}I", flags_part[1])
        form = flags & _CLASS_BITS
        if form not in (_CELL, _STRUCT, _CHAR, *_NUMERIC) or flags & _COMPLEX_OR_LOGICAL:
            return
        (_, sizes), (_, own_name), *parts = parts
        shape = np.frombuffer(sizes[: 4 * _MAX_DIMENSIONS], f"{self._order}u4").tolist()
        if not (name := name or _text(own_name)):  # the one without a name holds MATLAB's own objects
            return
        if form == _CELL:
            for n, (_, inner) in enumerate(parts, 1):
                yield from self._matrix(inner, f"{name}{{{n}}}", depth + 1)
        elif form == _STRUCT:
            (_, width_part), (_, packed), *parts = parts
            (width,) = struct.unpack(f"{self._order}I", width_part)
            for n, (_, inner) in enumerate(parts):
                index, field = divmod(n, max(len(packed) // max(width, 1), 1))
                owner = name if math.prod(shape) == 1 else f"{name}({index + 1})"
                yield from self._matrix(inner, f"{owner}.{_text(packed[field * width :][:width])}", depth + 1)
        elif form != _CHAR:
            kind, values = parts[0]
            yield name, np.frombuffer(values, self._order + _TYPES[kind]).reshape(shape, order="F")
        elif parts and parts[0][0] in _ENCODINGS and len(parts[0][1]) < _MAX_TEXT_BYTES:
            encoding = _ENCODINGS[parts[0][0]].replace("16", "16-le" if self._order == "<" else "16-be")
            yield name, _rows_of(bytes(parts[0][1]).decode(encoding, "replace"), shape[0])


def _inflated(data: memoryview, size: int) -> memoryview:
    """No more than `size` bytes, and never two copies of them. The checksum is verified."""
    inflater, whole = zlib.decompressobj(), bytearray()
    for at in range(0, len(data), _INFLATED_AT_ONCE):
        whole += inflater.decompress(data[at : at + _INFLATED_AT_ONCE])
        if len(whole) > size + _TAG:
            raise ValueError(size)
    if len(whole) < size:
        raise ValueError(size)
    return memoryview(whole)
