"""What the window asks of each of its pages."""

from collections.abc import Callable, Iterator
from itertools import pairwise
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtGui import QKeySequence
from PyQt5.QtWidgets import QAction, QLayout, QMenu, QScrollArea, QTabWidget, QWidget

from rtpcg.live.engine import Engine
from rtpcg.remote.broadcast import Hidden

from .controls import Button, Part, column, slot
from .icons import icon
from .listen_bar import ListenBar
from .notice import Notice
from .theme import Theme

_REPEATING_KEYS = ("Left", "Right", "Up", "Down", "PgUp", "PgDown", "+", "-", ".", ",", "Z")


def add_command(
    owner: QWidget, menu: QMenu, text: str, keys: str, does: Callable[[], object], checked: bool | None = None
) -> QAction:
    """The `keys`, with spaces between them, work while `owner` is on show."""
    action, name = QAction(text, owner), text.removesuffix("…")
    action.setShortcuts([QKeySequence(key) for key in keys.split()])
    action.setAutoRepeat(keys.partition(" ")[0].endswith(_REPEATING_KEYS))
    action.setToolTip(f"{name} ({action.shortcut().toString(QKeySequence.NativeText)})" if keys else name)
    action.setCheckable(checked is not None)
    action.setChecked(bool(checked))
    action.triggered.connect(slot(does))
    menu.addAction(action)
    owner.addAction(action)
    return action


def _tab_stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    """In the order of the layouts."""
    if isinstance(part, QLayout):
        for item in filter(None, map(part.itemAt, range(part.count()))):
            yield from _tab_stops(item.widget() or item.layout())
    elif isinstance(part, QScrollArea):
        yield from _tab_stops(part.widget())
    elif isinstance(part, QTabWidget):
        yield from (*_tab_stops(part.tabBar()), *_tab_stops(part.currentWidget()))
    elif part and part.focusPolicy() & Qt.FocusPolicy.TabFocus:
        yield part
    elif part:
        yield from _tab_stops(part.layout())


class Page(QWidget):
    """Only one is on show. It brings itself up to date in `enter`, and falls silent and saves in `leave`."""

    open_requested = pyqtSignal(Path)  # a recording, or an exam's folder
    compare_requested = pyqtSignal(list, str)  # one or two of them, and the key of the site to show
    exam_requested = pyqtSignal(object)  # of this Subject
    resume_requested = pyqtSignal(Path, list)  # an exam, and the Sites to take now
    replay_requested = pyqtSignal(Path, object)  # with its Reading
    back_requested = pyqtSignal()
    invite_requested = pyqtSignal()
    output_changed = pyqtSignal()  # its `engine`, or what is `hidden`: invited listeners follow both

    sound = "this recording"  # what its engine plays
    gestures: tuple[tuple[str, str], ...] = ()  # for the list of keys: what no menu has

    def __init__(self) -> None:
        super().__init__()
        self.notice, self.listen_bar = Notice(), ListenBar()
        self.menus: list[QMenu] = []
        self.engine: Engine | None = None
        self.hidden: Hidden = ""
        self.listen_bar.button.setIcon(icon("headphones", "accent"))
        self.listen_bar.button.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        self.listen_bar.message.connect(self.notice.tell)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def add_menu(self, title: str) -> QMenu:
        self.menus.append(menu := QMenu(title, self))
        return menu

    def play_from(self, engine: Engine | None) -> None:
        self.engine = engine
        self.listen_bar.attach(engine)
        self.output_changed.emit()

    def set_hidden(self, hidden: Hidden) -> None:
        self.hidden = hidden
        self.output_changed.emit()

    def back_button(self) -> Button:
        return Button("", "arrow-left", self.back_requested.emit, role="flat", tip="Back (Ctrl+W)")

    def lay_out(self, *parts: Part) -> None:
        """From top to bottom, over the notice."""
        (inner := column(*parts)).setContentsMargins(10, 8, 10, 0)
        self.setLayout(column((inner, 1), self.notice, spacing=0))

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab goes as one reads, and not in the order in which the parts were made."""
        for before, after in pairwise([*[self] * (not self.focusProxy()), *_tab_stops(self.layout())]):
            QWidget.setTabOrder(before, after)
        return super().focusNextPrevChild(forward)

    def enter(self) -> None:
        self.setFocus()

    def leave(self) -> None: ...

    def catch_up(self) -> None:
        """Show what another program may have stored meanwhile."""

    def may_close(self) -> bool:
        """False if something would be lost, and the user would rather keep it."""
        return True

    def shut_down(self) -> None:
        """End all of its work. It asks the user nothing."""
        self.listen_bar.close()

    def set_theme(self, theme: Theme) -> None: ...
