"""Results go to standard output; progress and warnings go to standard error."""

import json
import logging
import sys
from typing import Any, TextIO

from ..text import printable


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def say(text: str) -> None:
    _write(text, sys.stdout)


def say_json(value: Any) -> None:
    print(json.dumps(value), flush=True)


def warn(text: str) -> None:
    _write(text, sys.stderr)


class WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())
