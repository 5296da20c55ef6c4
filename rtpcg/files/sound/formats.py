"""Chooses a reader by what a file holds, not by its name, and saves what it can of a damaged one."""

import logging
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

import soundfile

from ...dsp.limits import check_format
from ...errors import InputError
from ..coding import Coding
from ..reading import Reading, UnstatedError
from .compressed import OverstatedFile, decode_with_ffmpeg, decode_with_library, states_its_length
from .headers import Layout, find_layout
from .readers import LibraryReader, PlainReader, Reader

_SIGNATURES = (
    (4, b"ftyp", "M4A"),
    (0, b"\xff\xf1", "AAC"),
    (0, b"\xff\xf9", "AAC"),
    (0, b"#!AMR", "AMR"),
    (0, b"\x30\x26\xb2\x75", "WMA"),
    (0, b"\x1a\x45\xdf\xa3", "WebM"),
    (0, b"caff", "CAF"),
    (0, b"ID3", "MP3"),
    (0, b"OggS", "OGG"),
    (0, b"fLaC", "FLAC"),
    (8, b"WAVE", "WAV"),
    (8, b"AIF", "AIFF"),
)
_APPLE_DOUBLE = b"\x00\x05\x16\x07"
_SHORTEST_HEADER, _LONGEST_HEADER = 44, 8192
_SEEKABLE_CODINGS = ("PCM", "FLOAT", "DOUBLE", "ULAW", "ALAW")  # FLAC counts as PCM
_UNKNOWN_LENGTH = 2**62


def open_reader(path: Path, reading: Reading) -> Reader:
    """Raises InputError with the cause alone, without the file's name."""
    with ExitStack() as closer:
        file = closer.enter_context(path.open("rb"))
        head = file.read(4096)
        if layout := _as_told(find_layout(file), reading, path.stat().st_size):
            check_format(layout.sample_rate, layout.channels)
            reader = PlainReader(file, layout)
            if layout.claimed_size is not None:
                _compare_length(path, reader, layout.claimed_size // layout.frame_size)
            closer.pop_all()
            return reader
    kind = next((name for at, mark, name in _SIGNATURES if head.startswith(mark, at)), None)
    try:
        return _open_with_library(path)
    except (soundfile.SoundFileError, TypeError) as error:
        if kind is None and path.suffix.lower() == ".mp3" and head:  # an MP3 may begin anywhere in a frame
            kind = "MP3"
        if kind is None or len(head) < _SHORTEST_HEADER:
            raise InputError(_why_not_audio(head, kind)) from error
    return decode_with_ffmpeg(path, kind)


def _as_told(layout: Layout | None, reading: Reading, size: int) -> Layout | None:
    if layout is None:
        if reading.raw is None:
            return None
        if reading.sample_rate is None:
            raise UnstatedError("Bare samples do not state their rate. Give it with --sample-rate.")
        layout = Layout(0, 1, Coding.named(reading.raw), 0, size, None)
    return replace(
        layout,
        sample_rate=round(reading.sample_rate or layout.sample_rate),
        channels=reading.channels or layout.channels,
        coding=Coding.named(reading.raw) if reading.raw else layout.coding,
    )


def _open_with_library(path: Path) -> Reader:
    reader = LibraryReader(path)
    with ExitStack() as closer:
        closer.callback(reader.close)
        check_format(reader.sample_rate, reader.channels)
        if reader.coding.startswith(_SEEKABLE_CODINGS):
            if _is_whole(reader):
                closer.pop_all()
                return reader
            decoded = decode_with_library(path, LibraryReader(path))  # afresh, as a failed seek spoils the decoder
        elif reader.format == "MP3" and not states_its_length(path):
            with OverstatedFile(path) as file:
                return decode_with_library(path, LibraryReader(file))
        else:
            decoded = decode_with_library(path, reader)
    if not decoded.length and (0 < reader.length < _UNKNOWN_LENGTH or path.stat().st_size > _LONGEST_HEADER):
        decoded.close()
        raise soundfile.SoundFileError("nothing was decoded")
    if decoded.length < reader.length < _UNKNOWN_LENGTH:
        _compare_length(path, decoded, reader.length)
    return decoded


def _is_whole(reader: LibraryReader) -> bool:
    """Whether the last sample that the header claims is there."""
    try:
        reader.seek(reader.length - 1)
        whole = len(reader.read(1)) == 1
        reader.seek(0)
    except soundfile.SoundFileError:
        return False
    return whole


def _compare_length(path: Path, reader: Reader, claimed: int) -> None:
    if claimed != reader.length:
        logging.getLogger(__name__).warning(
            "%s %s: its header says %.1f s. The %.1f s that it holds are used.",
            path,
            "is cut short or damaged" if claimed > reader.length else "was not finished by its recorder",
            claimed / reader.sample_rate,
            reader.length / reader.sample_rate,
        )


def _why_not_audio(head: bytes, kind: str | None) -> str:
    if not head:
        return "The file is empty. Copy or record it again."
    if kind:
        return f"This {kind} file is cut short inside its header. Copy or record it again."
    if head.startswith(_APPLE_DOUBLE):
        return 'This holds only macOS\'s notes on a file. Open the one whose name lacks the "._".'
    if not any(head[:_SHORTEST_HEADER]):
        return "Its header is blank, so its rate and coding are unknown. Import it as raw data in an audio editor."
    return "This is not audio that can be read. Use WAV, FLAC, OGG, MP3, AIFF or M4A."
