"""The one window: a rail of pages, and over them the visits and recordings that have been opened."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QByteArray, QEvent, QSize, Qt, QTimer
from PyQt5.QtGui import QCloseEvent, QDropEvent
from PyQt5.QtWidgets import QAction, QMainWindow, QMenu, QMessageBox, QStackedWidget, QToolButton, QWidget

from rtpcg import __version__
from rtpcg.errors import RtpcgError
from rtpcg.files.reading import NO_OVERRIDES, Reading
from rtpcg.files.settings import Settings
from rtpcg.records.exam.store import EXAM_FILE

from .learn.page import LearnPage
from .library import Library
from .live.commands import LiveCommands
from .live.invite import ShareBar
from .live.page import LivePage
from .patients.page import PatientsPage
from .preferences import Preferences
from .review.commands import ReviewCommands
from .review.page import ReviewPage
from .visit.page import VisitPage
from .widgets.controls import boxed, column, configure, row, slot
from .widgets.dialogs import KeysDialog, ask_for_recording, fit_screen
from .widgets.icons import application_icon, icon
from .widgets.menus import Menu
from .widgets.notice import Notice
from .widgets.page import Page
from .widgets.reading_dialog import ask_for_reading, open_asking
from .widgets.theme import DARK, LIGHT, apply_theme

_RAIL_GREY, _RECORDING_RED = "#c4d6de", "#ff5a5f"
_ABOUT = (
    f"rtpcg {__version__}\n\nA live digital stethoscope. It describes sounds, and does not diagnose: "
    "it is not a medical device.\n\nThe window uses PyQt5, which is licensed under the GPL, and Material Design Icons."
)


class Rail(QWidget):
    """A navigation rail: a button for each action, by its label and icon.

    None is the gap between the pages and the rest.
    """

    def __init__(self, *entries: tuple[QAction, str, str] | None) -> None:
        super().__init__()
        self.setAttribute(Qt.WidgetAttribute.WA_StyledBackground)
        self.setLayout(column(*(entry and self._button(*entry) for entry in entries), spacing=4, margin=4))

    def _button(self, action: QAction, label: str, symbol: str) -> QToolButton:
        configure(action, iconText=label, icon=icon(symbol, _RAIL_GREY, color_on="white"), iconVisibleInMenu=False)
        button = configure(QToolButton(), toolButtonStyle=Qt.ToolButtonStyle.ToolButtonTextUnderIcon)
        button.setDefaultAction(action)
        button.setIconSize(QSize(26, 26))
        button.setFixedWidth(max(self.fontMetrics().horizontalAdvance("Settings") + 10, 58))
        return button


class Window(QMainWindow):
    """`opened` lie over the page that is chosen in the rail, the last on top. Back closes that one."""

    def __init__(self, settings: Settings) -> None:
        super().__init__()
        self.settings, self.library = settings, Library(settings, self)
        apply_theme(self, DARK if settings.dark else LIGHT)
        self.live, self.patients = LivePage(self.library), PatientsPage(self.library)
        self.learn, self.commands = LearnPage(), LiveCommands(self.live)
        self.share_bar = ShareBar(lambda: self.page)
        self.opened: list[VisitPage | ReviewPage] = []
        self._root: Page = self.live
        self._shut_down = False
        self._stack, self._menu = QStackedWidget(), Menu("Window", self)
        self._tabs: dict[Page, QAction] = {}
        self.setCentralWidget(boxed(row(self._rail(), (column(self.share_bar, self._stack, spacing=0), 1), spacing=0)))
        for page in self._tabs:
            self._add_page(page)
        self.live.session.problem.connect(self._warn_elsewhere)
        self.live.session.completed.connect(slot(self.close))
        self.live.recording_changed.connect(self._show_recording)
        configure(self, windowIcon=application_icon(), size=QSize(1180, 720), acceptDrops=True)
        with suppress(ValueError):
            self.restoreGeometry(QByteArray(bytes.fromhex(settings.geometry)))
        fit_screen(self, self.size())
        self._show(self.live)
        self.live.setFocus()

    @property
    def page(self) -> Page:
        return self.opened[-1] if self.opened else self._root

    @property
    def notice(self) -> Notice:
        return self.page.notice

    def go_to(self, page: Page) -> bool:
        """To a page of the rail. False if the user would rather keep what is open."""
        if closed := self._close_opened(0):
            self._root = page
        self._show_top_page()
        return closed

    def back(self) -> None:
        if self.opened:
            self._close_opened(len(self.opened) - 1)
            self._show_top_page()

    def load(self, path: Path, reading: Reading = NO_OVERRIDES) -> VisitPage | ReviewPage | None:
        """Show a visit or a recording. None if the user would not say how the file is to be read.

        Raises:
            RtpcgError: for what is neither.
        """
        path = path.absolute().parent if path.name == EXAM_FILE else path.absolute()
        page = next((page for page in self.opened if page.shows(path)), None)
        if page:  # two pages on one record would only get in each other's way
            self._close_opened(self.opened.index(page) + 1)
        elif path.is_dir():
            page = VisitPage(self.library, path)
        else:
            page = open_asking(self, path, partial(ReviewPage, self.library, path, None), reading)
        if page and page not in self.opened:
            self.opened.append(page)
            self._add_page(page)
        self._show_top_page()
        return page

    def open(self, path: Path, reading: Reading = NO_OVERRIDES) -> VisitPage | ReviewPage | None:
        """As `load`. A failure is shown, with a way to read the file otherwise."""
        try:
            return self.load(path, reading)
        except RtpcgError as error:
            self.notice.warn(str(error), {"Open as…": partial(self.open_as, path)} if path.is_file() else None)
            return None

    def open_as(self, path: Path) -> None:
        """Ask how to read a file whose header is wrong, and open it so. A page that shows it is closed first."""
        showing = next((at for at, page in enumerate(self.opened) if page.shows(path)), len(self.opened))
        if (reading := ask_for_reading(self, path)) and self._close_opened(showing):
            self._show_top_page()
            self.open(path, reading)

    def set_dark(self, dark: bool) -> None:
        self.settings.dark = dark
        apply_theme(self, DARK if dark else LIGHT)
        for page in (*self._tabs, *self.opened):
            page.redraw()

    def shut_down(self) -> None:
        """Finish whatever is being written, and remember the settings. It asks the user nothing."""
        if self._shut_down:
            return
        self._shut_down = True
        self.share_bar.stop()
        self._leave(self.page)
        for page in (*self.opened, *self._tabs):
            page.shut_down()
        self.opened.clear()
        self.settings.geometry = self.saveGeometry().data().hex()
        self.settings.save()

    def changeEvent(self, event: QEvent | None) -> None:
        kind = event and event.type()
        if kind == QEvent.Type.WindowStateChange or (kind == QEvent.Type.ActivationChange and self.isActiveWindow()):
            self.page.reload()
        super().changeEvent(event)

    def event(self, event: QEvent | None) -> bool:
        """Files can be dragged over the window, and dropped to open them."""
        urls = data.urls() if isinstance(event, QDropEvent) and (data := event.mimeData()) else []
        if not (isinstance(event, QDropEvent) and (files := [url.toLocalFile() for url in urls if url.isLocalFile()])):
            return super().event(event)
        event.setDropAction(Qt.DropAction.CopyAction)  # a move would have the file manager delete it
        event.accept()
        for file in files if event.type() == QEvent.Type.Drop else ():
            QTimer.singleShot(0, slot(partial(self.open, Path(file))))  # the file manager must not wait for a dialog
        return True

    def closeEvent(self, event: QCloseEvent | None) -> None:
        if all(page.may_close() for page in self.opened[::-1]):
            self.hide()  # first, since a stage that is still being compiled cannot be interrupted
            self.shut_down()
        elif event:
            event.ignore()

    def _rail(self) -> Rail:
        add, tabs = self._menu.add, []
        for page, label, keys, symbol in (
            (self.live, "Listen", "Ctrl+1", "stethoscope"),
            (self.patients, "Patients", "Ctrl+2 Ctrl+B", "account-multiple-outline"),
            (self.learn, "Learn", "Ctrl+3", "school-outline"),
        ):
            self._tabs[page] = add(label, keys, partial(self.go_to, page), False)
            tabs.append((self._tabs[page], label, symbol))
        add("Back", "Ctrl+W", self.back)
        self._menu.addSeparator()
        self.open_action = add("Open a recording…", "Ctrl+O", self._ask_to_open)
        add("Invite listeners…", "Ctrl+I", self.share_bar.invite)
        self.preferences = add("Settings…", "Ctrl+,", self._edit_preferences)
        add("Dark", "Ctrl+D", lambda: self.set_dark(not self.settings.dark), self.settings.dark)
        add("Full screen", "F11", lambda: self.showNormal() if self.isFullScreen() else self.showFullScreen())
        self._menu.addSeparator()
        add("Set up the stethoscope…", "", partial(self._on_live_page, self.live.set_up))
        add("Keys", "F1", lambda: KeysDialog(self, [*self.page.menus, self._menu], self.page.gestures).show())
        add("About", "", lambda: QMessageBox.about(self, "rtpcg", _ABOUT))
        add("Quit", "Ctrl+Q", self.close)
        menu = Menu("", self).add("All commands", "F10", self._show_menu)
        rest = (self.open_action, "Open", "folder-open-outline"), (self.preferences, "Settings", "cog-outline")
        return Rail(*tabs, None, *rest, (menu, "Menu", "menu"))

    def _show_menu(self) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addActions(own for each in self.page.menus if (own := each.menuAction()))
        menu.addSeparator()
        menu.addActions(self._menu.actions()[len(self._tabs) + 1 :])
        corner = self._stack.mapToGlobal(self._stack.rect().bottomLeft())
        corner.setY(corner.y() - menu.sizeHint().height())
        menu.popup(corner)

    def _add_page(self, page: Page) -> None:
        self._stack.addWidget(page)
        page.open_requested.connect(lambda path: self._open_together([path], ""))
        page.compare_requested.connect(self._open_together)
        page.exam_requested.connect(partial(self._on_live_page, self.live.begin_exam, None, ()))
        page.resume_requested.connect(partial(self._on_live_page, self.live.begin_exam))
        page.replay_requested.connect(self._replay)
        page.back_requested.connect(self.back)
        page.invite_requested.connect(self.share_bar.invite)
        page.output_changed.connect(self.share_bar.refresh)
        if isinstance(page, ReviewPage):
            ReviewCommands(page)
            page.reread_requested.connect(self.open_as)

    def _close_opened(self, keep: int) -> bool:
        """Close all opened pages but the first `keep`. False if the user would rather keep one."""
        while len(self.opened) > keep:
            if not (page := self.opened[-1]).may_close():
                return False
            if page is self._stack.currentWidget():
                self._leave(page)
            self.opened.pop().shut_down()
            page.deleteLater()
        return True

    def _show_top_page(self) -> None:
        before = self._stack.currentWidget()
        if before is not self.page and isinstance(before, Page) and before in (*self._tabs, *self.opened):
            self._leave(before)
        self._show(self.page)
        if before is not self.page:
            self.page.enter()

    def _leave(self, page: Page) -> None:
        """The next page takes over its choices for listening."""
        page.leave()
        page.listen_bar.remember(self.settings)

    def _show(self, page: Page) -> None:
        if page is not self._stack.currentWidget() or not self.isVisible():
            page.listen_bar.restore(self.settings)
        self._stack.setCurrentWidget(page)
        self.share_bar.refresh()
        for own, tab in self._tabs.items():
            tab.setChecked(own is self._root)
        self.setWindowTitle(f"{self._tabs[self._root].text()} - rtpcg")  # never a name, which a task bar would show

    def _ask_to_open(self) -> None:
        if path := ask_for_recording(self, "Open a recording", self.settings.recordings()):
            self.open(path)

    def _edit_preferences(self) -> None:
        dialog = configure(Preferences(self.settings, self), accepted=self.live.inputs.apply_settings)
        dialog.accepted.connect(self.settings.save)
        dialog.accepted.connect(lambda: self.page.reload())
        dialog.open()

    def _open_together(self, paths: Sequence[Path], site: str) -> None:
        if page := self.open(paths[0]):
            for other in paths[1:]:
                page.compare_with(other)
            if isinstance(page, ReviewPage):
                page.show_site(site)

    def _on_live_page(self, action: Callable[..., None], *arguments: object) -> None:
        if self.go_to(self.live):
            action(*arguments)

    def _replay(self, path: Path, reading: Reading) -> None:
        if self._close_opened(0):
            self.live.replay(path, reading)
            self.go_to(self.live)

    def _warn_elsewhere(self, problem: str) -> None:
        """A recording goes on behind other pages, so its troubles must show there too."""
        if self.page is not self.live:
            self.notice.warn(problem)

    def _show_recording(self, recording: bool) -> None:
        symbol, colour = ("record-circle", _RECORDING_RED) if recording else ("stethoscope", _RAIL_GREY)
        self._tabs[self.live].setIcon(icon(symbol, colour, color_on=colour if recording else "white"))
        self._tabs[self.live].setIconText("REC" if recording else "Listen")
