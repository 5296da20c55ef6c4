"""Decodes lossy and damaged files once, into an anonymous temporary file.

Their headers often give a wrong length, and their decoders do not seek to the sample.
"""

import io
import os
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import IO, Any

from ...errors import InputError, StorageError
from ..coding import Coding
from ..limits import MAX_DECODED_BYTES
from .headers import Layout, find_layout
from .readers import LibraryReader, PlainReader

_BLOCK = 2**16
_FFMPEG_TIMEOUT_S = 600
# Playlists are left out, as they make ffmpeg open other files.
_FFMPEG_FORMATS = "mov,aac,amr,asf,matroska,mp3,ogg,flac,wav,aiff,caf"
_ID3V1_SIZE = 128
_MP3_SIZE_RATIO = 40  # of the largest frame to the smallest
_ID3V2_HEADER, _XING_WITHIN = 10, 64  # in bytes


@contextmanager
def _scratch(path: Path) -> Iterator[IO[bytes]]:
    """A temporary file, which stays open unless there is an error."""
    try:
        with ExitStack() as on_error:
            yield on_error.enter_context(tempfile.TemporaryFile())
            on_error.pop_all()
    except OSError as error:
        advice = "Free some space, or convert it to WAV."
        raise StorageError(f"Cannot decode {path} in the temporary folder: {error.strerror}. {advice}") from error


def _check_size(size: int) -> None:
    if size >= MAX_DECODED_BYTES:
        raise InputError(f"It decodes to more than {MAX_DECODED_BYTES // 2**30} GB. Split it, or convert it to FLAC.")


def decode_with_library(path: Path, reader: LibraryReader) -> PlainReader:
    """All that `reader` can decode from its start. It is closed."""
    with closing(reader), _scratch(path) as scratch:
        while len(block := reader.read_until_damage(_BLOCK)):
            scratch.write(block.astype("<f4", copy=False).tobytes())
            _check_size(scratch.tell())
            if len(block) < _BLOCK:
                break
        layout = Layout(reader.sample_rate, reader.channels, Coding("f", 4), 0, scratch.tell(), None)
        return PlainReader(scratch, layout)


def states_its_length(mp3: Path) -> bool:
    with mp3.open("rb") as file:
        tag = file.read(_ID3V2_HEADER)
        size = sum(byte << 7 * n for n, byte in enumerate(tag[:5:-1]))  # in its last four bytes, of seven bits each
        file.seek(_ID3V2_HEADER + size if tag.startswith(b"ID3") else 0)
        first_frame = file.read(_XING_WITHIN)
    return b"Xing" in first_frame or b"Info" in first_frame


class PaddedMp3File(io.FileIO):
    """An MP3 file that reports a far greater size than it has.

    Where an MP3 does not state its length, libsndfile guesses it from the first frame and the size of the file,
    and stops there: with a variable bit rate, that can be halfway. Given this size, it reads to the true end.
    """

    def __init__(self, path: Path, start: int = 0, size: int = 0) -> None:
        """`start` and `size` bound the frames within another file."""
        super().__init__(path)
        self._start, self._size = start, min(size or sys.maxsize, path.stat().st_size - start)
        self._claim = _MP3_SIZE_RATIO * (self._size + _ID3V1_SIZE)
        self.seek(0)

    def seek(self, offset: int, whence: int = os.SEEK_SET, /) -> int:
        self._beyond = whence == os.SEEK_END
        origin = self._claim if self._beyond else self.tell() if whence == os.SEEK_CUR else 0
        return super().seek(self._start + origin + offset) - self._start

    def tell(self) -> int:
        return super().tell() - self._start

    def readinto(self, buffer: Any, /) -> int:
        if self._beyond:  # the decoder looks for a tag at the end
            buffer[:] = bytes(len(buffer))
            return len(buffer)
        return super().readinto(memoryview(buffer)[: max(self._size - self.tell(), 0)])


def decode_with_ffmpeg(path: Path, kind: str) -> PlainReader:
    """The first sound track of a local file. `kind` names its format for messages."""
    ffmpeg = shutil.which("ffmpeg")
    if ffmpeg is None:
        raise InputError(
            f"This {kind} file is damaged, or in a coding that needs ffmpeg. Install ffmpeg, or convert it to WAV."
            if kind in ("WAV", "AIFF", "CAF", "FLAC", "OGG", "MP3")
            else f"{kind} is read through ffmpeg, which is not installed. Install it, or convert the file to WAV."
        )
    command = [
        *(ffmpeg, "-nostdin", "-loglevel", "error", "-threads", "1"),
        *("-protocol_whitelist", "file", "-format_whitelist", _FFMPEG_FORMATS, "-i", f"file:{path.absolute()}"),
        *("-map", "0:a:0", "-map_metadata", "-1", "-c:a", "pcm_f32le", "-fs", str(MAX_DECODED_BYTES)),
        *("-f", "wav", "pipe:1"),
    ]
    with _scratch(path) as scratch:
        try:
            done = subprocess.run(command, stdout=scratch, stderr=subprocess.PIPE, timeout=_FFMPEG_TIMEOUT_S)
        except subprocess.TimeoutExpired as error:
            raise InputError(f"ffmpeg did not finish it in {_FFMPEG_TIMEOUT_S} s. Convert it to WAV.") from error
        _check_size(scratch.seek(0, os.SEEK_END))
        layout = find_layout(scratch)
        if done.returncode or layout is None or not layout.size:
            raise InputError(_ffmpeg_failure(done.stderr.decode(errors="replace"), kind))
        return PlainReader(scratch, layout)


def _ffmpeg_failure(log: str, kind: str) -> str:
    if "moov atom not found" in log:
        return f"This {kind} file has no index: it was cut short, or its recorder did not finish. Copy it again."
    if "matches no streams" in log:
        return f"This {kind} file has no sound track."
    if "No space left" in log:
        return "The temporary folder is too full to decode it. Free some space, or convert it to WAV."
    return f"This {kind} file is damaged, or in a coding that cannot be read. Copy it again, or convert it to WAV."
