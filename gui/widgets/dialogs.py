"""The dialogs' common base, and the standard questions. Users' text stays plain text in all of them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QDialog, QFileDialog, QMenu, QMessageBox, QTreeWidget, QTreeWidgetItem, QWidget
from PyQt5.QtWidgets import QDialogButtonBox as Buttons

from rtpcg.files.limits import AUDIO_SUFFIXES, DATA_SUFFIXES

from .controls import column, configure, errors_to, slot
from .labels import PlainLabel

_DECORATION = QSize(8, 36)  # a window manager's frame, which is not known before the window is shown
_RECORDING_KINDS = {
    "Recordings": AUDIO_SUFFIXES + DATA_SUFFIXES,
    "Audio": AUDIO_SUFFIXES,
    "Tables, MATLAB, NumPy, EDF, WFDB and bare samples": DATA_SUFFIXES,
}


class Dialog(QDialog):
    """A subclass lays out `buttons`, whose accepting one calls `submit`, and `error`. It is deleted on closing."""

    def __init__(self, parent: QWidget | None, title: str, buttons: Any = Buttons.Close, **properties: Any) -> None:
        super().__init__(parent, **properties)
        self.setWindowTitle(title)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.buttons = configure(Buttons(buttons), accepted=self.submit, rejected=self.reject)
        self.error = PlainLabel(wrap=True, role="warning")

    def submit(self) -> None:
        self.accept()

    def accept_after(self, save: Callable[[], object]) -> None:
        """If `save` raises RtpcgError, the dialog shows that and stays open."""
        with errors_to(self.error.setText):
            save()
            self.accept()


class KeysDialog(Dialog):
    """The keys of the `menus`, read from the menus themselves, and the `gestures` that no menu has."""

    def __init__(self, window: QWidget, menus: Sequence[QMenu], gestures: Sequence[tuple[str, str]]) -> None:
        super().__init__(window, "Keys")
        self.table = configure(QTreeWidget(), rootIsDecorated=False)
        self.table.setHeaderLabels(("Key", "Action"))
        (bold := self.table.font()).setBold(True)
        for title, rows in ({menu.title(): _keys_in(menu) for menu in menus} | {"Mouse and more": gestures}).items():
            if rows:
                group = QTreeWidgetItem(self.table, [title])
                group.setFont(0, bold)
                group.addChildren(QTreeWidgetItem(list(row)) for row in rows)
        self.table.expandAll()
        self.table.resizeColumnToContents(0)
        self.setLayout(column(self.table, self.buttons, margin=12))
        fit_screen(self, QSize(560, 720))


def _keys_in(menu: QMenu | None) -> Sequence[tuple[str, str]]:
    rows: list[tuple[str, str]] = []
    for action in menu.actions() if menu else ():
        keys = " or ".join(key.toString(QKeySequence.NativeText) for key in action.shortcuts())
        rows += [(keys, action.text().removesuffix("…"))] if keys and action.isVisible() else _keys_in(action.menu())
    return rows


def fit_screen(window: QWidget, size: QSize) -> None:
    screen = window.screen()
    window.resize(size.boundedTo(screen.availableSize() - _DECORATION) if screen else size)


def message_box(parent: QWidget, icon: Any, title: str, text: str, buttons: dict[Any, str]) -> QMessageBox:
    """It has Cancel and these standard `buttons`, each with its text, or with "" for Qt's own."""
    box = configure(QMessageBox(icon, title, "", QMessageBox.Cancel, parent), textFormat=Qt.TextFormat.PlainText)
    box.setText(text)
    for role, label in buttons.items():
        if (button := box.addButton(role)) and label:
            button.setText(label)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    return box


def confirm(parent: QWidget, title: str, text: str, verb: str, then: Callable[[], object]) -> None:
    """Ask without waiting. Enter and Esc both cancel."""
    box = message_box(parent, QMessageBox.Question, title, text, {QMessageBox.Yes: verb})
    box.setDefaultButton(QMessageBox.Cancel)
    box.finished.connect(lambda answer: slot(then)() if answer == QMessageBox.Yes else None)
    box.open()


def ask_for_recording(parent: QWidget | None, title: str, folder: Path) -> Path | None:
    patterns = {kind: " ".join(f"*{end} *{end.upper()}" for end in ends) for kind, ends in _RECORDING_KINDS.items()}
    kinds = ";;".join(f"{kind} ({pattern})" for kind, pattern in (patterns | {"All": "*"}).items())
    name, _ = QFileDialog.getOpenFileName(parent, title, str(folder), kinds)
    return Path(name) if name else None
