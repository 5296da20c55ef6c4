"""Detects how a text file is encoded, and gives its lines."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from ...errors import InputError, log_warning

_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_LONGEST_LINE, _START_BYTES, _HEAD_BYTES = 2**20, 2**15, 4096
_PLAIN_SHARE = 0.9  # of the characters of text, which are printable ASCII
_MANY_ZEROS, _FEW_ZEROS = 0.4, 0.05  # UTF-16 without its mark has them at every other byte. Shares of all bytes


class Text:
    """A text file's bytes, with their encoding. `start` is its beginning, decoded."""

    def __init__(self, path: Path, contents: bytes) -> None:
        self.path, self.contents = path, contents
        self._encoding = _find_encoding(path, contents)
        self.start = contents[:_START_BYTES].decode(self._encoding, "replace")

    def decoded(self) -> str:
        return self.contents.decode(self._encoding, "replace")

    def lines(self) -> Iterator[str]:
        text = io.TextIOWrapper(io.BytesIO(self.contents), self._encoding, errors="replace")
        while line := text.readline(_LONGEST_LINE):
            if len(line) == _LONGEST_LINE:
                raise InputError(f"{self.path} has a line of over a million characters. Save one record a line.")
            # Joined files have byte-order marks inside, and DOS programs end with Ctrl-Z.
            line = line.strip("\ufeff\x1a")
            yield "\n" if line.startswith("```") else line  # the fence around a table copied from a web page


def looks_like_text(head: bytes) -> bool:
    """Whether a file that begins like this is text. Quiet 8-bit samples may be printable, but lack digits and lines."""
    text = head.decode(_wide_encoding(head) or "utf-8", "replace")
    plain = sum(char in "\t\r\n" or " " <= char <= "~" for char in text)
    return plain > _PLAIN_SHARE * len(text) and any(map(str.isdigit, text)) and any(mark in text for mark in "\r\n,")


def _wide_encoding(contents: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS:
        if contents.startswith(mark):
            return encoding
    head = contents[:_HEAD_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > _MANY_ZEROS * len(head) and min(even, odd) < _FEW_ZEROS * len(head):
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _find_encoding(path: Path, contents: bytes) -> str:
    if wide := _wide_encoding(contents):
        return wide
    if b"\0" in contents[:_HEAD_BYTES]:
        raise InputError(f"{path} is not a text table. If it is a spreadsheet, save it as CSV.")
    try:
        decoder = codecs.getincrementaldecoder("utf-8")()
        for at in () if contents.isascii() else range(0, len(contents), _LONGEST_LINE):
            decoder.decode(contents[at : at + _LONGEST_LINE], final=at + _LONGEST_LINE >= len(contents))
    except UnicodeDecodeError:
        log_warning(f"{path} is not UTF-8, so it is read as Western European text. If that is wrong, save it as UTF-8.")
        return "cp1252"
    return "utf-8"
