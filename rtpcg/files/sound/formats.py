"""Chooses a reader by what a file holds, not by its name, and saves what it can of a damaged one."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import IO

import soundfile

from ...dsp.limits import MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, check_channels
from ...errors import InputError, log_warning
from ..coding import Coding
from ..limits import RAW_SUFFIXES
from ..reading import RAW_FORMATS, MissingOptionError, Reading
from ..signals.formats import HEAD_BYTES, array_signals, is_text, read_text
from .compressed import PaddedMp3File, decode_with_ffmpeg, decode_with_library, states_its_length
from .from_columns import ColumnReader
from .headers import Layout, find_layout, find_parts, mp3_in_wav
from .miscoding import likely_coding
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
_NO_HEADER = (
    "It has no header, or its header is blank. Give the coding and the rate of its samples, "
    "as in --raw s16le --sample-rate 8000."
)


def open_reader(path: Path, reading: Reading) -> Reader:
    """Raises InputError with the cause, which may lack the file's name."""
    with ExitStack() as closer:
        file = closer.enter_context(path.open("rb"))
        head = file.read(HEAD_BYTES)
        if signals := array_signals(path, head):
            return ColumnReader(signals, reading)
        kind = next((name for at, mark, name in _SIGNATURES if head.startswith(mark, at)), None)
        layout = find_layout(file)
        named_raw = path.suffix.lower() in RAW_SUFFIXES
        headerless = kind is None or (kind == "AAC" and named_raw)  # two bytes may be a sample
        if layout is None and headerless:
            if is_text(path, head) and not (reading.raw and named_raw):
                return ColumnReader(read_text(path), reading)
            layout = _raw_layout(path, reading)
        if layout:
            reader = _open_uncompressed(path, file, layout, reading)
            closer.pop_all()
            return reader
        frames = mp3_in_wav(file) if kind == "WAV" else None
    try:
        if headerless and named_raw and head.startswith(b"\xff"):  # which libsndfile takes for the start of an MP3
            raise soundfile.SoundFileError
        return _open_mp3_in_wav(path, *frames) if frames else _open_with_library(path)
    except (soundfile.SoundFileError, TypeError) as error:
        if kind is None and path.suffix.lower() == ".mp3" and head:  # an MP3 may begin anywhere in a frame
            kind = "MP3"
        if headerless and head and (named_raw or not any(head[:_SHORTEST_HEADER])):
            raise MissingOptionError(_NO_HEADER, "raw", RAW_FORMATS) from error
        if kind is None or len(head) < _SHORTEST_HEADER:
            raise InputError(_rejection_reason(head, kind)) from error
    return decode_with_ffmpeg(path, kind)


def _raw_layout(path: Path, reading: Reading) -> Layout | None:
    if reading.raw is None:
        return None
    if reading.sample_rate is None:
        raise MissingOptionError("Bare samples do not state their rate. Give it with --sample-rate.")
    return Layout(reading.sample_rate, 1, Coding.named(reading.raw), 0, path.stat().st_size, None)


def _open_uncompressed(path: Path, file: IO[bytes], first: Layout, reading: Reading) -> Reader:
    check_channels(channels := reading.channels or first.channels)
    parts = [replace(part, channels=channels) for part in find_parts(file, first)]
    if reading.raw:
        parts = [replace(part, coding=Coding.named(reading.raw)) for part in parts]
    reader, stated = PlainReader(file, *parts), parts[0]
    reader.likely_coding = other = likely_coding(file, stated)
    if other:
        log_warning(f"{path} is unusable as {stated.coding.name}, and {other} would fit. Try --raw {other}.")
    if len(parts) > 1:
        log_warning(f"{path} is {len(parts)} WAV files, joined end to end. They are read as one.")
    elif stated.claimed_size is not None:
        rate = reading.sample_rate or stated.sample_rate
        _warn_of_length(path, reader.length, stated.claimed_size // stated.frame_size, rate)
    return reader


def _open_mp3_in_wav(path: Path, start: int, size: int) -> Reader:
    """libsndfile's length for these is a guess, so only the size of the file can tell that it was cut."""
    with PaddedMp3File(path, start, size) as file:
        decoded = decode_with_library(path, LibraryReader(file))
    if (held := path.stat().st_size - start) < size:
        _warn_of_length(path, decoded.length, decoded.length * size // max(held, 1), decoded.sample_rate)
    return decoded


def _open_with_library(path: Path) -> Reader:
    reader = LibraryReader(path)
    with ExitStack() as closer:
        closer.callback(reader.close)
        check_channels(reader.channels)
        if reader.coding.startswith(_SEEKABLE_CODINGS):
            if _is_whole(reader):
                closer.pop_all()
                return reader
            decoded = decode_with_library(path, LibraryReader(path))  # afresh, as a failed seek spoils the decoder
        elif reader.format == "MP3" and not states_its_length(path):
            with PaddedMp3File(path) as file:
                return decode_with_library(path, LibraryReader(file))
        else:
            decoded = decode_with_library(path, reader)
    if not decoded.length and (0 < reader.length < _UNKNOWN_LENGTH or path.stat().st_size > _LONGEST_HEADER):
        decoded.close()
        raise soundfile.SoundFileError("nothing was decoded")
    if decoded.length < reader.length < _UNKNOWN_LENGTH:
        _warn_of_length(path, decoded.length, reader.length, decoded.sample_rate)
    return decoded


def _is_whole(reader: LibraryReader) -> bool:
    """Whether the last sample that the header claims is there."""
    try:
        return len(reader.read(reader.length - 1, 1)) == 1
    except soundfile.SoundFileError:
        return False


def _warn_of_length(path: Path, held: int, claimed: int, rate: float) -> None:
    if claimed != held and MIN_SAMPLE_RATE <= rate <= MAX_SAMPLE_RATE:
        cause = "is cut short or damaged" if claimed > held else "was not finished by its recorder"
        used = f"The {held / rate:.1f} s that it holds are used."
        log_warning(f"{path} {cause}: its header says {claimed / rate:.1f} s. {used}")


def _rejection_reason(head: bytes, kind: str | None) -> str:
    if not head:
        return "The file is empty. Copy or record it again."
    if kind:
        return f"This {kind} file is cut short inside its header. Copy or record it again."
    if head.startswith(_APPLE_DOUBLE):
        return 'This holds only macOS\'s notes on a file. Open the one whose name lacks the "._".'
    if head.startswith(b"PK"):
        return "This is a spreadsheet or an archive. Save it as CSV, or unpack it."
    return "This is not audio that can be read. Use WAV, FLAC, OGG, MP3, AIFF or M4A; for bare samples, give --raw."
