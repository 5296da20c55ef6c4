"""WAV files that were joined end to end, each with its header, as a browser's recorder and `cat` leave them."""

import os
import re
from collections.abc import Iterator
from itertools import islice, pairwise
from typing import IO

from ...errors import InputError
from ...text import clock
from .headers import Layout, find_layout

_HEADER = re.compile(rb"RIFF....WAVE(?:fmt |JUNK|LIST|bext)", re.DOTALL)
_HEADER_BYTES = 16
_BLOCK = 2**20
_FIRST_PART_BYTES = 2**24  # the next header is sought this far, where the first does not tell its length
_MOST_PARTS = 100_000


def find_parts(file: IO[bytes], first: Layout) -> list[Layout]:
    """Just `first`, unless another header follows it."""
    end = file.seek(0, os.SEEK_END)
    if first.claimed_size == first.size:
        sought = first.offset + first.size, first.offset + first.size + _BLOCK
    else:
        sought = first.offset, first.offset + _FIRST_PART_BYTES
    if next(_headers(file, *sought), None) is None:
        return [first]
    starts = [0, *islice(_headers(file, first.offset, end), _MOST_PARTS), end]
    if len(starts) > _MOST_PARTS + 1:
        raise InputError(f"It is over {_MOST_PARTS:,} WAV files, joined end to end. Split it.")
    parts: list[Layout] = []
    for start, stop in pairwise(starts):
        part = find_layout(file, start, stop)
        if part is None and stop == end and stop - start < first.offset:  # cut short in its last header
            break
        if part is None or (part.sample_rate, part.channels) != (first.sample_rate, first.channels):
            time = sum(p.size for p in parts) / max(first.frame_size * first.sample_rate, 1)
            raise InputError(
                f"It is WAV files joined end to end, whose format changes at {clock(time)}. Split it there."
            )
        parts.append(part)
    return parts or [first]


def _headers(file: IO[bytes], start: int, end: int) -> Iterator[int]:
    for at in range(start, end, _BLOCK):
        file.seek(at)
        if not (stored := file.read(_BLOCK + _HEADER_BYTES - 1)):
            return
        yield from (at + found.start() for found in _HEADER.finditer(stored))
