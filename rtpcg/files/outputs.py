"""Checks where an output may go."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from ..errors import StorageError


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


class Outputs:
    """An output may replace an earlier output of its kind, but never an input or any other file."""

    def __init__(self, inputs: Iterable[Path]) -> None:
        self._inputs = {_identity(path) for path in inputs if os.path.exists(path)}  # noqa: PTH110, as Path's may raise

    def check(self, path: Path, is_earlier_output: Callable[[Path], bool]) -> None:
        if not path.exists():
            return
        if _identity(path) in self._inputs:
            raise StorageError(f"{path} is an input, and is left as it is. Choose another name for the output.")
        if not path.is_file() or not is_earlier_output(path):
            raise StorageError(f"{path} exists, and this command did not write it. Choose another name, or move it.")
