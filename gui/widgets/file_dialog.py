"""Asks the user for a recording."""

from pathlib import Path

from PyQt5.QtWidgets import QFileDialog, QWidget

from rtpcg.files.sound.audio_file import AUDIO_SUFFIXES


def ask_for_recording(parent: QWidget, title: str, folder: Path) -> Path | None:
    kinds = f"Audio ({' '.join(f'*{suffix} *{suffix.upper()}' for suffix in AUDIO_SUFFIXES)});;All (*)"
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None
