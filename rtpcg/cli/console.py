"""Results go to standard output; progress and warnings go to standard error."""

import errno
import json
import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, TextIO

from ..text import printable


@contextmanager
def writing_output() -> Iterator[None]:
    """A closed pipe raises BrokenPipeError, also on Windows. It has no errno, or Typer would exit without a word."""
    try:
        yield
    except OSError as error:
        if error.errno == errno.EPIPE or (error.errno == errno.EINVAL and sys.platform == "win32"):
            raise BrokenPipeError from error
        raise


def _write(text: str, stream: TextIO) -> None:
    encoding = stream.encoding or "utf-8"
    with writing_output():
        print(printable(text).encode(encoding, "backslashreplace").decode(encoding), file=stream, flush=True)


def say(text: str) -> None:
    _write(text, sys.stdout)


def say_json(value: Any) -> None:
    with writing_output():
        print(json.dumps(value), flush=True)


def warn(text: str) -> None:
    _write(text, sys.stderr)


class WarningHandler(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())
