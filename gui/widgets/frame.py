"""What a window does: fit the screen, take a dropped file, ask in plain text, and list its keys."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QEvent, QObject, QSize, Qt, QTimer
from PyQt5.QtGui import QDropEvent, QKeySequence
from PyQt5.QtWidgets import (
    QAction,
    QDialog,
    QDialogButtonBox,
    QMenu,
    QMessageBox,
    QTreeWidget,
    QTreeWidgetItem,
    QWidget,
)

from .controls import column

_DECORATION = QSize(8, 36)  # a window manager's frame, which is not known before the window is shown


def fit_screen(window: QWidget, size: QSize) -> None:
    screen = window.screen()
    window.resize(size.boundedTo(screen.availableSize() - _DECORATION) if screen else size)


class _Drops(QObject):
    def __init__(self, window: QWidget, take: Callable[[Path], object]) -> None:
        super().__init__(window)
        self._take = take

    def eventFilter(self, _: QObject | None, event: QEvent | None) -> bool:
        if not (isinstance(event, QDropEvent) and (data := event.mimeData())):
            return False
        paths = [Path(url.toLocalFile()) for url in data.urls() if url.isLocalFile()]
        if paths:
            event.setDropAction(Qt.DropAction.CopyAction)  # a move would have the file manager delete it
            event.accept()
        for path in paths if event.type() == QEvent.Type.Drop else ():
            QTimer.singleShot(0, partial(self._hand_over, path))  # the file manager must not wait for a dialog
        return bool(paths)

    def _hand_over(self, path: Path) -> None:
        self._take(path)


def take_drops(window: QWidget, take: Callable[[Path], object]) -> None:
    window.setAcceptDrops(True)
    window.installEventFilter(_Drops(window, take))


def confirm(parent: QWidget, title: str, text: str, verb: str, then: Callable[[], object]) -> QMessageBox:
    """Ask without waiting. Enter and Esc both cancel."""
    box = QMessageBox(QMessageBox.Question, title, "", QMessageBox.Yes | QMessageBox.Cancel, parent)
    box.setTextFormat(Qt.TextFormat.PlainText)
    box.setText(text)
    if yes := box.button(QMessageBox.Yes):
        yes.setText(verb)
    box.setDefaultButton(QMessageBox.Cancel)
    box.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)

    def answered(answer: int) -> None:
        if answer == QMessageBox.Yes:
            then()

    box.finished.connect(answered)
    box.open()
    return box


class KeysDialog(QDialog):
    """The keys of the `menus`, read from the menus themselves, after the `gestures` that no menu has."""

    def __init__(self, window: QWidget, menus: Sequence[QMenu], gestures: Sequence[tuple[str, str]]) -> None:
        super().__init__(window)
        self.setWindowTitle("Keys")
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        self.table = QTreeWidget()
        self.table.setHeaderLabels(("Key", "Action"))
        self.table.setRootIsDecorated(False)
        groups = {menu.title(): _keys_in(menu) for menu in menus}
        for title, rows in (groups | {"Mouse and more": list(gestures)}).items():
            if rows:
                group = QTreeWidgetItem(self.table, [title])
                font = group.font(0)
                font.setBold(True)
                group.setFont(0, font)
                group.addChildren(QTreeWidgetItem(list(row)) for row in rows)
        self.table.expandAll()
        self.table.resizeColumnToContents(0)
        buttons = QDialogButtonBox(QDialogButtonBox.Close)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.table, buttons, margin=12))
        fit_screen(self, QSize(560, 720))


def _keys_in(menu: QMenu | None) -> list[tuple[str, str]]:
    def row(action: QAction) -> list[tuple[str, str]]:
        keys = " or ".join(key.toString(QKeySequence.NativeText) for key in action.shortcuts())
        return [(keys, action.text().removesuffix("…"))] if keys and action.isVisible() else _keys_in(action.menu())

    return [each for action in (menu.actions() if menu else ()) for each in row(action)]
