"""Where recordings and settings go."""

import os
from datetime import datetime
from itertools import count
from pathlib import Path

import platformdirs


def recordings_folder() -> Path:
    """`recordings/` in a checkout; otherwise a folder in the user's documents."""
    root = Path(__file__).resolve().parents[2]
    if (root / "pyproject.toml").is_file() and (root / "recordings").is_dir():
        return root / "recordings"
    return platformdirs.user_documents_path() / "rtpcg"


def settings_path() -> Path:
    folder = os.environ.get("RTPCG_CONFIG_DIR") or platformdirs.user_config_path("rtpcg", appauthor=False)
    return Path(folder) / "settings.json"


def new_recording_path(folder: Path) -> Path:
    """An unused name from the time of day, without the colons that Windows forbids."""
    stamp = datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    paths = (folder / f"{stamp}{f'_{n}' if n > 1 else ''}.wav" for n in count(1))
    return next(path for path in paths if not path.exists() and not path.with_suffix(".json").exists())
