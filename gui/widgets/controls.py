"""Buttons, fields and lists of choices, and the layouts and cards that hold them."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any, TypeVar

from PyQt5 import QtWidgets
from PyQt5.QtCore import QEvent, QObject, QSize, Qt, QTimer, pyqtSignal
from PyQt5.QtGui import QKeyEvent, QWheelEvent
from PyQt5.QtWidgets import QAction, QBoxLayout, QComboBox, QFormLayout, QFrame, QLayout, QLineEdit, QMenu, QWidget

from rtpcg.errors import RtpcgError

from .icons import icon

Part = QWidget | QLayout | tuple[QWidget | QLayout, int] | None  # perhaps with its stretch; None is a stretching gap
NO_SIDEWAYS_SCROLLING = {"horizontalScrollBarPolicy": Qt.ScrollBarPolicy.ScrollBarAlwaysOff}
_Object = TypeVar("_Object", bound=QObject)
_ARROWS: dict[int, int] = {Qt.Key.Key_Left: -1, Qt.Key.Key_Right: 1}
_PRESSING_KEYS = (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Enter)


def configure(target: _Object, **properties: Any) -> _Object:
    """Set Qt properties and connect signals by name, as PyQt's constructors can, though its type stubs omit that."""
    target.pyqtConfigure(**properties)
    return target


def timer(parent: QObject, interval_ms: int, timeout: Any, **properties: Any) -> QTimer:
    """A timer that is not started yet."""
    return configure(QTimer(parent), interval=interval_ms, timeout=timeout, **properties)


@contextmanager
def errors_to(show: Callable[[str], object]) -> Iterator[None]:
    """An RtpcgError ends the block, and its message goes to `show`."""
    try:
        yield
    except RtpcgError as error:
        show(str(error))


def _filled(box: QBoxLayout, parts: Sequence[Part], spacing: int, margin: int) -> QBoxLayout:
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


def row(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    return _filled(QtWidgets.QHBoxLayout(), parts, spacing, margin)


def column(*parts: Part, spacing: int = 6, margin: int = 0) -> QBoxLayout:
    return _filled(QtWidgets.QVBoxLayout(), parts, spacing, margin)


def form(*rows: QWidget | tuple[str, QWidget]) -> QFormLayout:
    """Each row is a label and its field, or a widget that takes the whole width."""
    layout = QFormLayout()
    for each in rows:
        layout.addRow(*each) if isinstance(each, tuple) else layout.addRow(each)
    return layout


def line_edit(name: str, text: str = "", **properties: Any) -> QLineEdit:
    """`name` is also its placeholder, unless the `properties` have another."""
    return configure(QLineEdit(text), **{"accessibleName": name, "placeholderText": name} | properties)


def combo_box(items: Mapping[Any, str], box: QComboBox | None = None, **properties: Any) -> QComboBox:
    """Fill `box`, or a new one. `items` has the text of each value."""
    box = QComboBox() if box is None else box
    for value, text in items.items():
        box.addItem(text, value)
    return configure(box, **properties)


def select(box: QComboBox, value: object, text_if_new: str | None = None) -> None:
    """Choose the item that has `value`. One that is not on offer is added, if it has a text."""
    if text_if_new and box.findData(value) < 0:
        box.addItem(text_if_new, value)
    box.setCurrentIndex(box.findData(value))


def card_view(view: _Object, name: str, **properties: Any) -> _Object:
    """Style a list or a table as a card, which scrolls up and down only."""
    view.setProperty("role", "card")
    return configure(view, accessibleName=name, **NO_SIDEWAYS_SCROLLING, **properties)


def fit_popup(box: QComboBox) -> None:
    if view := box.view():
        view.setMinimumWidth(view.sizeHintForColumn(0) + 24)


def slot(does: Callable[[], object]) -> Callable[[], None]:
    """`does`, without the arguments that a signal would give it, and without its result."""

    def call() -> None:
        does()

    return call


def boxed(layout: QLayout) -> QWidget:
    """A widget around `layout`, so that its parts can be shown and hidden as one."""
    (widget := QWidget()).setLayout(layout)
    return widget


def set_style(widget: QWidget, name: str, value: str | bool) -> None:
    """Change a property that the style sheet goes by."""
    if widget.property(name) != value and (style := widget.style()):
        widget.setProperty(name, value)
        style.unpolish(widget)
        style.polish(widget)


class Card(QFrame):
    def __init__(self, layout: QLayout | None = None, width: int = 0) -> None:
        super().__init__()
        self.setProperty("role", "card")
        if width:
            self.setFixedWidth(width)
        if layout:
            self.setLayout(layout)


class Scroller(QtWidgets.QScrollArea):
    """Scrolls up and down only, and shows what lies behind it."""

    def __init__(self, layout: QLayout | None = None) -> None:
        super().__init__()
        configure(self, widgetResizable=True, frameShape=QFrame.Shape.NoFrame, **NO_SIDEWAYS_SCROLLING)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        if layout:
            self.fill(layout)

    def fill(self, layout: QLayout) -> None:
        if old := self.takeWidget():
            old.deleteLater()  # not at once: the click that led here may be one of its buttons'
        (page := boxed(layout)).setProperty("role", "page")
        self.setWidget(page)


class Button(QtWidgets.QPushButton):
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
        **properties: Any,
    ) -> None:
        super().__init__(text)
        self.setProperty("role", role)
        configure(self, focusPolicy=Qt.FocusPolicy.TabFocus, autoDefault=False, iconSize=QSize(18, 18), **properties)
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

    def show_playing(self, playing: bool) -> None:
        """For a button that plays and pauses."""
        self.setText("Pause" if playing else "Play")
        self.set_symbol("pause" if playing else "play")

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
    """Joined buttons, of which one is checked. The arrow keys move between them."""

    chosen = pyqtSignal(int)

    def __init__(self, *buttons: Button) -> None:
        super().__init__()
        self.buttons, self._group = buttons, configure(QtWidgets.QButtonGroup(self), idClicked=self.chosen)
        for number, button in enumerate(buttons):
            button.setProperty("role", "segment")
            button.setProperty("end", {0: "first", len(buttons) - 1: "last"}.get(number, ""))
            button.setCheckable(True)
            self._group.addButton(button, number)
            self._on_toggled(number, button.isChecked())
            button.installEventFilter(self)
        self._group.idToggled.connect(self._on_toggled)
        self.setLayout(row(*buttons, spacing=0))

    @property
    def index(self) -> int:
        return self._group.checkedId()

    def eventFilter(self, _: QObject | None, event: QEvent | None) -> bool:
        if not (isinstance(event, QKeyEvent) and (step := _ARROWS.get(event.key()))):
            return False
        if event.type() == QEvent.Type.KeyPress:
            (button := self.buttons[min(max(self.index + step, 0), len(self.buttons) - 1)]).setFocus()
            button.click()
        event.accept()
        return True

    def _on_toggled(self, number: int, checked: bool) -> None:
        """Tab stops once, at the one that is checked."""
        self.buttons[number].setFocusPolicy(Qt.FocusPolicy.TabFocus if checked else Qt.FocusPolicy.NoFocus)


class Choice(QComboBox):
    """Keeps letters from the page's keys, as a text box does: F must choose Female, and not freeze the trace."""

    returnPressed = pyqtSignal()

    def __init__(self, name: str, items: Mapping[Any, str] | None = None, **properties: Any) -> None:
        super().__init__()
        self.currentIndexChanged.connect(lambda _: set_style(self, "unset", not self.currentData()))
        configure(self, accessibleName=name, focusPolicy=Qt.FocusPolicy.TabFocus, maxVisibleItems=16)
        combo_box(items or {}, self, **properties)

    def showPopup(self) -> None:
        fit_popup(self)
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
