"""Buttons, lists of choices, and the rows and cards that hold them."""

from collections.abc import Callable, Sequence
from typing import TypeVar

from PyQt5.QtCore import QEvent, QObject, QSize, Qt, pyqtSignal
from PyQt5.QtGui import QKeyEvent, QWheelEvent
from PyQt5.QtWidgets import (
    QAction,
    QBoxLayout,
    QButtonGroup,
    QComboBox,
    QFrame,
    QHBoxLayout,
    QLayout,
    QMenu,
    QPushButton,
    QScrollArea,
    QVBoxLayout,
    QWidget,
)

from .icons import icon

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None  # perhaps with its stretch; None is a stretching gap
_Box = TypeVar("_Box", bound=QBoxLayout)
_ARROWS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_PRESSING_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


def _filled(box: _Box, parts: Sequence[Part], spacing: int, margin: int) -> _Box:
    box.setContentsMargins(margin, margin, margin, margin)
    box.setSpacing(spacing)
    for part in parts:
        held, stretch = part if isinstance(part, tuple) else (part, 0)
        if held is None:
            box.addStretch(1)
        elif isinstance(held, QWidget):
            box.addWidget(held, stretch)
        else:
            box.addLayout(held, stretch)
    return box


def row(*parts: Part, spacing: int = 6, margin: int = 0) -> QHBoxLayout:
    return _filled(QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 6, margin: int = 0) -> QVBoxLayout:
    return _filled(QVBoxLayout(), parts, spacing, margin)


def slot(does: Callable[[], object]) -> Callable[[], None]:
    """`does`, without the arguments that a signal would give it, and without its result."""

    def call() -> None:
        does()

    return call


def boxed(layout: QLayout) -> QWidget:
    """So that its parts can be shown and hidden as one."""
    (widget := QWidget()).setLayout(layout)
    return widget


def set_style(widget: QWidget, name: str, value: str | bool) -> None:
    """Change a property that the style sheet goes by."""
    if widget.property(name) != value and (style := widget.style()):
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)


class Card(QFrame):
    def __init__(self, layout: QLayout | None = None) -> None:
        super().__init__()
        self.setProperty("role", "card")
        if layout:
            self.setLayout(layout)


class Scroller(QScrollArea):
    """Scrolls up and down only, and shows what lies behind it."""

    def __init__(self, layout: QLayout | None = None) -> None:
        super().__init__()
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        if layout:
            self.fill(layout)

    def fill(self, layout: QLayout) -> None:
        if old := self.takeWidget():
            old.deleteLater()  # not at once: the click that led here may be one of its buttons'
        (page := boxed(layout)).setProperty("role", "page")
        self.setWidget(page)


class Button(QPushButton):
    """A click leaves the keys with the page. Once Tab has reached it, Space and Enter press it.

    Args:
        role: "primary" for a page's main action, "flat", "segment" or "record"; see style.qss.
        tip: also its name, if it has only a `symbol`.
    """

    def __init__(
        self,
        text: str = "",
        symbol: str = "",
        does: Callable[[], object] | QAction | QMenu | None = None,
        *,
        role: str = "",
        tip: str = "",
    ) -> None:
        super().__init__(text)
        self.setProperty("role", role)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setAutoDefault(False)
        self.setIconSize(QSize(18, 18))
        self.setToolTip(tip or (does.toolTip() if isinstance(does, QAction) else ""))
        self.setAccessibleName("" if text else self.toolTip())
        self.set_symbol(symbol)
        if isinstance(does, QAction):
            self._follow(does)
            does.changed.connect(lambda: self._follow(does))
            self.clicked.connect(lambda: does.trigger())
            self.clicked.connect(lambda: self._follow(does))
        elif isinstance(does, QMenu):
            self.setMenu(does)
        elif does:
            self.clicked.connect(slot(does))

    def set_symbol(self, symbol: str) -> None:
        if symbol:
            role = self.property("role")
            checked = {"color_on": "white"} if role == "record" else {}
            self.setIcon(icon(symbol, {"primary": "on_accent", "record": "#d0202a"}.get(role, "accent"), **checked))

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.key() in _PRESSING_KEYS:
            if event.type() == QEvent.Type.ShortcutOverride:
                event.accept()
                return True
            if event.type() == QEvent.Type.KeyPress:
                if not event.isAutoRepeat():
                    self.showMenu() if self.menu() else self.click()
                return True
        return super().event(event)

    def _follow(self, action: QAction) -> None:
        self.setEnabled(action.isEnabled())
        self.setCheckable(action.isCheckable())
        self.setChecked(action.isChecked())


class Segments(QWidget):
    """Joined buttons, of which one is down. The arrow keys move between them."""

    chosen = pyqtSignal(int)

    def __init__(self, *buttons: Button) -> None:
        super().__init__()
        self.buttons, self._group = buttons, QButtonGroup(self)
        for number, button in enumerate(buttons):
            button.setProperty("role", "segment")
            button.setProperty("end", {0: "first", len(buttons) - 1: "last"}.get(number, ""))
            button.setCheckable(True)
            self._group.addButton(button, number)
            self._on_toggled(number, button.isChecked())
            button.installEventFilter(self)
        self._group.idClicked.connect(self.chosen)
        self._group.idToggled.connect(self._on_toggled)
        self.setLayout(row(*buttons, spacing=0))

    def eventFilter(self, _: QObject | None, event: QEvent | None) -> bool:
        if not (isinstance(event, QKeyEvent) and (step := _ARROWS.get(event.key()))):
            return False
        if event.type() == QEvent.Type.KeyPress:
            (button := self.buttons[min(max(self._group.checkedId() + step, 0), len(self.buttons) - 1)]).setFocus()
            button.click()
        event.accept()
        return True

    def _on_toggled(self, number: int, down: bool) -> None:
        """Tab stops once, at the one that is down."""
        self.buttons[number].setFocusPolicy(Qt.FocusPolicy.TabFocus if down else Qt.FocusPolicy.NoFocus)


class Choice(QComboBox):
    """Keeps letters from the page's keys, as a text box does: F must choose Female, and not freeze the trace."""

    returnPressed = pyqtSignal()

    def __init__(self, name: str = "") -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setMaxVisibleItems(16)
        self.currentIndexChanged.connect(lambda _: set_style(self, "unset", not self.currentData()))

    def showPopup(self) -> None:
        if view := self.view():
            view.setMinimumWidth(view.sizeHintForColumn(0) + 24)
        super().showPopup()

    def wheelEvent(self, event: QWheelEvent | None) -> None:
        """Scrolling past it must not change a finding."""
        if event:
            event.ignore()

    def event(self, event: QEvent | None) -> bool:
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.ShortcutOverride and event.text().isalnum():
            event.accept()
            return True
        if isinstance(event, QKeyEvent) and event.type() == QEvent.Type.KeyPress and event.text() == "\r":
            self.returnPressed.emit()
        return super().event(event)
