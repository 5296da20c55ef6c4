"""What the window asks of each of its pages."""

from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QLayout, QScrollArea, QTabWidget, QWidget

from rtpcg.live.engine import Engine
from rtpcg.remote.broadcast import Hidden

from .controls import Button, Part, column
from .listen_bar import ListenBar
from .menus import Menu
from .notice import Notice
from .playback import Playback


def _tab_stops(part: QWidget | QLayout | None) -> Iterator[QWidget]:
    """The widgets within `part` that Tab can reach, in the order of the layouts."""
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
        self.menus: list[Menu] = []
        self.engine: Engine | None = None
        self.hidden: Hidden = ""
        self.listen_bar.message.connect(self.notice.inform)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def add_menu(self, title: str) -> Menu:
        self.menus.append(menu := Menu(title, self))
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
        """Stack `parts` from top to bottom, above the notice."""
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

    def reload(self) -> None:
        """Show what another program may have stored meanwhile."""

    def may_close(self) -> bool:
        """False if something would be lost, and the user would rather keep it."""
        return True

    def shut_down(self) -> None:
        """End all of its work. It asks the user nothing."""
        self.listen_bar.close()

    def redraw(self) -> None:
        """Draw again what keeps the theme's colours, such as plots and rich text."""


class PlaybackPage(Page):
    """A page that plays files through an engine of its own, so the stethoscope is left as it is."""

    def __init__(self) -> None:
        super().__init__()
        self.playback = Playback(self)
        self.playback.problem.connect(self.notice.warn)

    def play(self, start: float) -> None:
        self.listen_bar.make_audible()
        self.playback.play(start)

    def leave(self) -> None:
        self.playback.pause()
        self.listen_bar.switch_off()

    def shut_down(self) -> None:
        super().shut_down()
        self.playback.close()
