"""Tells how a text file is encoded."""

import codecs
import logging
from pathlib import Path

from ...errors import InputError

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def encoding_of(path: Path, contents: bytes) -> str:
    for mark, encoding in _MARKS:
        if contents.startswith(mark):
            return encoding
    head = contents[:4096]
    if b"\0" in head:
        even, odd = head[::2].count(0), head[1::2].count(0)
        if max(even, odd) > 0.4 * len(head) and min(even, odd) < 0.05 * len(head):  # UTF-16 without its mark
            return "utf-16-be" if even > odd else "utf-16-le"
        raise InputError(f"{path} is not a text table. If it is a spreadsheet, save it as CSV.")
    try:
        contents.isascii() or contents.decode()
    except UnicodeDecodeError:
        logging.getLogger(__name__).warning(
            "%s is not UTF-8, so it is read as Western European text. If its words look wrong, save it as UTF-8.", path
        )
        return "cp1252"
    return "utf-8"
