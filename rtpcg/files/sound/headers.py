"""Finds the samples in a WAV or AIFF file, whatever sizes its header claims.

A recorder writes the sizes last, so a crash leaves them zero or stale, and libsndfile, SciPy and `wave` believe them.
"""

import math
import os
import re
import struct
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import IO

from ...arrays import FloatArray
from ...errors import InputError
from ...text import clock
from ..coding import Coding

_MAX_CHUNKS = 1000
_UNKNOWN_SIZE = 2**32 - 1  # written by programs that stream, and by RF64
_TRAILING_JUNK = 512  # fewer bytes than this after the declared end are not taken for sound
_TAGS = (b"LIST", b"id3 ", b"ID3", b"TAG", b"APET", b"cue ", b"bext", b"iXML", b"JUNK")
_EXTENSIBLE, _SUBFORMAT_AT = 0xFFFE, 24  # WAVE_FORMAT_EXTENSIBLE, and where its true tag lies in the chunk
_MPEG_TAGS = (b"\x50\0", b"\x55\0")
_WAV_KINDS = {1: "i", 3: "f", 6: "alaw", 7: "ulaw"}
_AIFF_KINDS = {b"NONE": "i", b"twos": "i", b"sowt": "i", b"fl32": "f", b"fl64": "f", b"alaw": "alaw", b"ulaw": "ulaw"}
_AIFC_TAG = slice(18, 22)  # the type of compression, in the COMM chunk
_WIDTHS = {"i": (1, 2, 3, 4), "u": (1,), "f": (4, 8), "alaw": (1,), "ulaw": (1,)}
_HEADER = re.compile(rb"RIFF....WAVE(?:fmt |JUNK|LIST|bext)", re.DOTALL)
_HEADER_BYTES = 16
_BLOCK = 2**20
_FIRST_PART_BYTES = 2**24  # the next header is sought this far, where the first does not state its length
_MAX_PARTS = 100_000
_FORM_BYTES, _EXTENDED_BIAS = 12, 16383  # before the first chunk; of the exponent of an 80-bit float


@dataclass(frozen=True)
class Layout:
    """Where uncompressed samples lie, and how each is coded. Sizes are in bytes."""

    sample_rate: float
    channels: int
    coding: Coding
    offset: int
    size: int
    claimed_size: int | None  # None where the header says that it does not know

    @property
    def frame_size(self) -> int:
        return self.coding.width * self.channels

    def read(self, file: IO[bytes], start: int, count: int) -> FloatArray:
        """Shaped (samples, channels). There are fewer than `count` if the file has shrunk."""
        stored = _read(file, self.offset + start * self.frame_size, count * self.frame_size)
        return self.coding.decode(stored[: len(stored) - len(stored) % self.frame_size]).reshape(-1, self.channels)


def find_layout(file: IO[bytes], start: int = 0, end: int | None = None) -> Layout | None:
    """None for other formats, for compressed samples, and for a header with parts missing.

    `start` and `end` bound one of several WAV files that were joined.
    """
    end = file.seek(0, os.SEEK_END) if end is None else end
    head = _read(file, start, _FORM_BYTES)
    try:
        if head[:4] in (b"RIFF", b"RF64", b"BW64") and head[8:] == b"WAVE":
            layout = _wav_layout(file, start, end)
        elif head[:4] == b"FORM" and head[8:] in (b"AIFF", b"AIFC"):
            layout = _aiff_layout(file, end, compressed=head[8:] == b"AIFC")
        else:
            return None
    except (struct.error, OverflowError):
        return None
    return layout if layout and layout.coding.width in _WIDTHS.get(layout.coding.kind, ()) else None


def find_parts(file: IO[bytes], first: Layout) -> list[Layout]:
    """Just `first`, unless other WAV files follow it, each with its header, as a browser's recorder leaves them."""
    end = file.seek(0, os.SEEK_END)
    if first.claimed_size == first.size:
        sought = first.offset + first.size, first.offset + first.size + _BLOCK
    else:
        sought = first.offset, first.offset + _FIRST_PART_BYTES
    if next(_headers(file, *sought), None) is None:
        return [first]
    starts = [0, *islice(_headers(file, first.offset, end), _MAX_PARTS), end]
    if len(starts) > _MAX_PARTS + 1:
        raise InputError(f"It is over {_MAX_PARTS:,} WAV files, joined end to end. Split it.")
    parts: list[Layout] = []
    for start, stop in pairwise(starts):
        part = find_layout(file, start, stop)
        if part is None and stop == end and stop - start < first.offset:  # cut short in its last header
            break
        if part is None or (part.sample_rate, part.channels) != (first.sample_rate, first.channels):
            time = sum(p.size for p in parts) / max(first.frame_size * first.sample_rate, 1)
            change = f"whose format changes at {clock(time)}"
            raise InputError(f"It is WAV files joined end to end, {change}. Split it there.")
        parts.append(part)
    return parts or [first]


def _headers(file: IO[bytes], start: int, end: int) -> Iterator[int]:
    for at in range(start, end, _BLOCK):
        if not (stored := _read(file, at, _BLOCK + _HEADER_BYTES - 1)):
            return
        yield from (at + found.start() for found in _HEADER.finditer(stored))


def mp3_in_wav(file: IO[bytes]) -> tuple[int, int] | None:
    """The offset and the claimed size of the frames, if this is a WAV file that holds MP3."""
    is_mp3 = False
    with suppress(struct.error):
        for name, at, size in _chunks(file, "<"):
            if name == b"fmt ":
                is_mp3 = _read(file, at, 2) in _MPEG_TAGS
            elif name == b"data":
                return (at, size if size != _UNKNOWN_SIZE else 0) if is_mp3 else None
    return None


def _read(file: IO[bytes], at: int, count: int) -> bytes:
    file.seek(at)
    return file.read(count)


def _chunks(file: IO[bytes], order: str, start: int = 0) -> Iterator[tuple[bytes, int, int]]:
    """The name, offset and claimed size of each chunk. Raises struct.error at the end of the file."""
    at = start + _FORM_BYTES
    for _ in range(_MAX_CHUNKS):
        name, size = struct.unpack(f"{order}4sI", _read(file, at, 8))
        yield name, at + 8, size
        at += 8 + size + size % 2


def _wav_layout(file: IO[bytes], start: int, end: int) -> Layout | None:
    form, long_size = b"", None
    for name, at, size in _chunks(file, "<", start):
        if at > end:
            break
        if name == b"ds64":
            (long_size,) = struct.unpack("<8xQ", _read(file, at, 16))
        elif name == b"fmt ":
            form = _read(file, at, min(size, _SUBFORMAT_AT + 2))
        elif name == b"data":
            tag, channels, rate, byte_rate, frame_size, bits = struct.unpack_from("<HHIIHH", form)
            if tag == _EXTENSIBLE:
                (tag,) = struct.unpack_from("<H", form, _SUBFORMAT_AT)
            # Some stethoscopes write a wrong frame size, so it counts only for 24 bits that are stored in 32.
            padded = bits == 24 and frame_size == 4 * channels and byte_rate == rate * frame_size
            width = 4 if padded else math.ceil(bits / 8)
            kind = "u" if (tag, width) == (1, 1) else _WAV_KINDS.get(tag, "")
            claimed = long_size if size == _UNKNOWN_SIZE else size
            return Layout(rate, channels, Coding(kind, width), at, _true_size(file, at, claimed, end, "<"), claimed)
    return None


def _aiff_layout(file: IO[bytes], end: int, compressed: bool) -> Layout | None:
    common = b""
    for name, at, size in _chunks(file, ">"):
        if name == b"COMM":
            common = _read(file, at, min(size, _AIFC_TAG.stop))
        elif name == b"SSND":
            channels, _, bits, exponent, mantissa = struct.unpack_from(">HIHHQ", common)
            rate = round(math.ldexp(mantissa, exponent - _EXTENDED_BIAS - 63))  # its mantissa has 63 places
            tag = common[_AIFC_TAG] if compressed else b"NONE"
            kind = _AIFF_KINDS.get(tag) or _AIFF_KINDS.get(tag.lower(), "")
            width = 1 if kind.endswith("law") else math.ceil(bits / 8)
            (skipped,) = struct.unpack(">I4x", _read(file, at, 8))
            start, claimed = min(at + 8 + skipped, end), max(size - 8 - skipped, 0)
            coding = Coding(kind, width, "<" if tag == b"sowt" else ">")
            return Layout(rate, channels, coding, start, _true_size(file, start, claimed, end, ">"), claimed)
    return None


def _true_size(file: IO[bytes], start: int, claimed: int | None, end: int, order: str) -> int:
    """The size of the samples: the claimed size if tags or padding follow it; otherwise the rest of the file."""
    if claimed is None or start + claimed >= end:
        return end - start
    rest = end - start - claimed
    after = _read(file, start + claimed, _TRAILING_JUNK)
    if claimed and (rest < _TRAILING_JUNK or not any(after + _read(file, end - _TRAILING_JUNK, _TRAILING_JUNK))):
        return claimed
    for chunk in after, after[claimed % 2 :]:  # not every writer pads an odd size
        named = len(chunk) >= 8 and re.match(rb"[ -~]{4}", chunk)
        if chunk.startswith(_TAGS) or (named and struct.unpack_from(f"{order}I", chunk, 4)[0] <= rest):
            return claimed
    return end - start
