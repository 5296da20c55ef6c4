"""The windows that show what is stored: reviews, and the browser."""

from collections.abc import Callable, Collection
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QWidget

from rtpcg.errors import RtpcgError
from rtpcg.files.places import record_header
from rtpcg.files.reading import AS_STATED, Reading
from rtpcg.files.settings import Settings

from .exam import Browser
from .review import ReviewWindow
from .widgets.file_dialog import ask_for_recording
from .widgets.reading_dialog import ask_for_reading, open_asking
from .widgets.theme import DARK, Theme


class Library(QObject):
    problem = pyqtSignal(str)
    resume_requested = pyqtSignal(Path)

    def __init__(self, owner: QWidget, settings: Settings, in_use: Callable[[], Collection[Path | None]]) -> None:
        super().__init__(owner)
        self._owner, self._settings, self._in_use = owner, settings, in_use
        self._theme = DARK
        self.reviews: list[ReviewWindow] = []
        self.browser: Browser | None = None

    def ask_for_file(self, title: str, then: Callable[[Path], object]) -> None:
        if path := ask_for_recording(self._owner, title, self._settings.recordings()):
            then(path)

    def review(self, path: Path, reading: Reading = AS_STATED) -> None:
        self._window_for(path, reading)

    def review_as(self, path: Path) -> None:
        """For a file whose header is wrong. A window that shows it is closed first."""
        if (reading := ask_for_reading(self._owner, path)) and all(window.close() for window in self._showing(path)):
            self.review(path, reading)

    def _showing(self, path: Path) -> list[ReviewWindow]:
        self.reviews = [window for window in self.reviews if window.isVisible()]
        real = (record_header(path) or path).resolve()
        return [window for window in self.reviews if any(pane.opened.path.resolve() == real for pane in window.panes)]

    def _window_for(self, path: Path, reading: Reading = AS_STATED) -> ReviewWindow | None:
        """A recording has one window, or two would save edits over each other."""
        if (window := next(iter(self._showing(path)), None)) is None:
            try:
                window = open_asking(self._owner, path, partial(ReviewWindow, path, self._theme, None), reading)
            except RtpcgError as error:
                self.problem.emit(str(error))
                return None
            if window is None:
                return None
            window.listen_bar.restore(self._settings)
            self.reviews.append(window)
        window.show()
        window.raise_()
        window.activateWindow()
        return window

    def compare(self, earlier: Path, later: Path) -> None:
        if window := self._window_for(earlier):
            window.compare_with(later)

    def browse(self) -> None:
        if self.browser:
            self.browser.close()
            self.browser.deleteLater()
        self.browser = Browser(self._settings.recordings(), self._owner)
        self.browser.in_use = self._in_use
        self.browser.open_requested.connect(self.review)
        self.browser.compare_requested.connect(self.compare)
        self.browser.resume_requested.connect(self.resume_requested)
        self.browser.show()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        for window in self.reviews:
            if window.isVisible():
                window.set_theme(theme)

    def close(self) -> bool:
        """False if the user chose to keep a review open."""
        if self.browser:
            self.browser.close()
        return all(window.close() for window in self.reviews if window.isVisible())
