"""Where recordings, settings and outputs go, and where the header of a WFDB record lies."""

import os
import re
from collections.abc import Callable, Iterable
from datetime import datetime
from itertools import count
from pathlib import Path

import platformdirs

from ..errors import StorageError
from .limits import MAX_WFDB_HEADER_BYTES
from .storage import read_head


def recordings_folder() -> Path:
    """`recordings/` in a checkout; otherwise a folder in the user's documents."""
    root = Path(__file__).resolve().parents[2]
    if (root / "pyproject.toml").is_file() and (root / "recordings").is_dir():
        return root / "recordings"
    return platformdirs.user_documents_path() / "rtpcg"


def settings_path() -> Path:
    folder = os.environ.get("RTPCG_CONFIG_DIR") or platformdirs.user_config_path("rtpcg", appauthor=False)
    return Path(folder) / "settings.json"


def record_header(path: Path) -> Path | None:
    """The header of the record that `path` names: by any of its parts but a WAV, or without an ending."""
    part = path.suffix.lower() in (".hea", ".dat", ".atr", ".mat")
    header = path if path.suffix.lower() == ".hea" else path.with_suffix(".hea") if part else Path(f"{path}.hea")
    return header if os.path.isfile(header) and (part or not os.path.lexists(path)) else None  # noqa: PTH113


def record_files(path: Path) -> list[Path]:
    """The files that a record's header names, if they exist. Empty for any other recording."""
    header = record_header(path)
    try:
        lines = read_head(header, MAX_WFDB_HEADER_BYTES).decode(errors="replace").splitlines() if header else []
    except OSError:
        return []
    names = {found[1] for line in lines if (found := re.match(r"\s*([-\w]+\.\w+)\s", line))}
    return [file for name in sorted(names) if os.path.isfile(file := path.with_name(name))]  # noqa: PTH113


def new_recording_path(folder: Path) -> Path:
    """An unused name from the time of day, without the colons that Windows forbids."""
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    paths = (folder / f"{stamp}{f'_{n}' if n > 1 else ''}.wav" for n in count(1))
    return next(path for path in paths if not path.exists() and not path.with_suffix(".json").exists())


def _identity(path: Path) -> tuple[int, int]:
    status = path.stat()
    return status.st_dev, status.st_ino


class Outputs:
    """An output may replace an earlier output of its kind, but never an input or any other file."""

    def __init__(self, inputs: Iterable[Path]) -> None:
        self._inputs = {_identity(path) for path in inputs if os.path.exists(path)}  # noqa: PTH110, as Path's may raise

    def check(self, path: Path, is_earlier_output: Callable[[Path], bool]) -> None:
        if path.exists() and _identity(path) in self._inputs:
            raise StorageError(f"{path} is an input, and is left as it is. Choose another name for the output.")
        if path.exists() and not (path.is_file() and is_earlier_output(path)):
            raise StorageError(f"{path} exists, and this command did not write it. Choose another name, or move it.")
