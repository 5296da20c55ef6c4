"""Menus of commands, with their keys."""

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QActionGroup, QMenu, QWidget

from .controls import configure, slot

_REPEATING_KEYS = ("Left", "Right", "Up", "Down", "PgUp", "PgDown", "+", "-", ".", ",", "Z")


class Menu(QMenu):
    """Its keys work while `owner` is on show."""

    def __init__(self, title: str, owner: QWidget) -> None:
        super().__init__(title, owner)
        self._owner = owner

    def add(self, text: str, keys: str, does: Callable[[], object], checked: bool | None = None) -> QAction:
        """`keys` has spaces between its alternatives. With `checked`, the command is a switch."""
        action, name = QAction(text, self), text.removesuffix("…")
        configure(action, checkable=checked is not None, checked=bool(checked), triggered=slot(does))
        action.setShortcuts([QKeySequence(key) for key in keys.split()])
        action.setAutoRepeat(keys.partition(" ")[0].endswith(_REPEATING_KEYS))
        action.setToolTip(f"{name} ({action.shortcut().toString(QKeySequence.NativeText)})" if keys else name)
        self.addAction(action)
        if keys:
            self._owner.addAction(action)
        return action

    def add_submenu(self, title: str) -> "Menu":
        self.addMenu(submenu := Menu(title, self._owner))
        return submenu

    def add_choice(self, options: Mapping[Any, tuple[str, str]], does: Callable[[Any], object]) -> dict[Any, QAction]:
        """Commands of which one is checked. `options` has the text and the keys of each value that `does` may get."""
        actions = {value: self.add(text, keys, partial(does, value), False) for value, (text, keys) in options.items()}
        group = QActionGroup(self)
        for action in actions.values():
            group.addAction(action)
        return actions
