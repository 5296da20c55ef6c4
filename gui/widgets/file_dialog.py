"""Asks the user for a recording."""

from pathlib import Path

from PyQt5.QtWidgets import QFileDialog, QWidget

from rtpcg.files.limits import AUDIO_SUFFIXES, DATA_SUFFIXES

_KINDS = {
    "Recordings": AUDIO_SUFFIXES + DATA_SUFFIXES,
    "Audio": AUDIO_SUFFIXES,
    "Tables, MATLAB, NumPy, EDF, WFDB and bare samples": DATA_SUFFIXES,
}


def ask_for_recording(parent: QWidget | None, title: str, folder: Path) -> Path | None:
    patterns = {kind: " ".join(f"*{end} *{end.upper()}" for end in endings) for kind, endings in _KINDS.items()}
    kinds = ";;".join(f"{kind} ({pattern})" for kind, pattern in (patterns | {"All": "*"}).items())
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None
