"""The windows that show what is stored: reviews, and the browser."""

from collections.abc import Callable, Collection
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QWidget

from rtpcg.errors import RtpcgError
from rtpcg.files.settings import Settings

from .exam import Browser
from .review import ReviewWindow
from .widgets.file_dialog import ask_for_recording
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

    def review(self, path: Path) -> None:
        self._window_for(path)

    def _window_for(self, path: Path) -> ReviewWindow | None:
        """A recording has one window, or two would save edits over each other."""
        self.reviews = [window for window in self.reviews if window.isVisible()]
        showing = (w for w in self.reviews if any(pane.opened.path.resolve() == path.resolve() for pane in w.panes))
        if (window := next(showing, None)) is None:
            try:
                window = ReviewWindow(path, self._theme)
            except RtpcgError as error:
                self.problem.emit(str(error))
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
