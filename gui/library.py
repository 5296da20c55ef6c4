"""The windows that show what is stored: reviews, exams' results, and the browser."""

from collections.abc import Callable, Collection, Sequence
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, pyqtSignal
from PyQt5.QtWidgets import QApplication, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.files.places import record_header
from rtpcg.files.reading import AS_STATED, Reading
from rtpcg.files.settings import Settings
from rtpcg.records.exam.store import EXAM_FILE
from rtpcg.records.subject import NOBODY, Subject

from .browser import Browser
from .results import ResultsWindow
from .review import ReviewWindow
from .subjects.directory import Directory
from .widgets.file_dialog import ask_for_recording
from .widgets.reading_dialog import ask_for_reading, open_asking
from .widgets.theme import DARK, Theme


class Library(QObject):
    """Without an `owner`, there is no live window to take an exam in."""

    problem = pyqtSignal(str)
    resume_requested = pyqtSignal(Path, str)  # with the key of a site to take again, or ""
    exam_requested = pyqtSignal(Subject)
    sounding = pyqtSignal(bool)  # one of the windows is playing

    def __init__(
        self, owner: QWidget | None, settings: Settings, in_use: Callable[[], Collection[Path | None]] = tuple
    ) -> None:
        super().__init__(owner)
        self._owner, self._settings, self._in_use = owner, settings, in_use
        self._theme = DARK
        self.directory = Directory(settings.recordings, self)
        self.reviews: list[ReviewWindow] = []
        self.results: list[ResultsWindow] = []
        self.browser: Browser | None = None

    @property
    def windows(self) -> list[ReviewWindow | ResultsWindow]:
        """Those that are open."""
        return [*filter(QWidget.isVisible, self.reviews), *filter(QWidget.isVisible, self.results)]

    def ask_for_file(self, title: str, then: Callable[[Path], object]) -> None:
        if path := ask_for_recording(self._owner, title, self._settings.recordings()):
            then(path)

    def show(self, path: Path, reading: Reading = AS_STATED) -> ReviewWindow | ResultsWindow | None:
        """A recording's review, or an exam's results. Each has one window, or two would save over each other.

        None if the user would not say how the file is to be read.

        Raises:
            RtpcgError: for what is neither.
        """
        path = path.absolute()
        path = path.parent if path.name == EXAM_FILE else path
        window = self._results_of(path) if path.is_dir() else self._review_of(path, reading)
        if window:
            window.show()
            window.raise_()
            window.activateWindow()
        return window

    def open(self, path: Path, reading: Reading = AS_STATED) -> ReviewWindow | ResultsWindow | None:
        """As `show`. A failure is told in the window that the user is in."""
        try:
            return self.show(path, reading)
        except RtpcgError as error:
            known = [window for window in (*self.windows, self.browser) if window]
            active = next((window for window in known if window is QApplication.activeWindow()), None)
            if here := active or (known[0] if known and not self._owner else None):
                here.notice.warn(str(error))
            else:
                self.problem.emit(str(error))
            return None

    def take(self, path: Path) -> None:
        """`open`, as a slot."""
        self.open(path)

    def open_as(self, path: Path) -> None:
        """For a file whose header is wrong. A window that shows it is closed first."""
        if (reading := ask_for_reading(self._owner, path)) and all(window.close() for window in self._showing(path)):
            self.open(path, reading)

    def play(self, path: Path) -> None:
        if isinstance(window := self.open(path), ReviewWindow) and not window.playback.playing:
            window.toggle_play()

    def compare(self, earlier: Path, later: Path) -> None:
        first, second = (later, earlier) if later.is_dir() else (earlier, later)
        if window := self.open(first):
            window.compare_with(second)

    def browse(self) -> None:
        if self.browser is None:
            self.browser = browser = Browser(self.directory, self._owner)
            browser.in_use = self._in_use
            browser.open_requested.connect(self.take)
            browser.compare_requested.connect(self.compare)
            browser.resume_requested.connect(lambda path: self.resume_requested.emit(path, ""))
            browser.exam_requested.connect(self.exam_requested)
            browser.reassigned.connect(self.reload)
        self.browser.show()
        self.browser.activateWindow()

    def reload(self) -> None:
        """Subjects or edits have changed, so no window may go on showing the old ones."""
        for window in self.windows:
            window.reload()
        if self.browser and self.browser.isVisible():
            self.directory.refresh()

    def close_results(self, folder: Path | None = None) -> None:
        """Those of one exam, or all."""
        for window in self.results:
            if window.isVisible() and (folder is None or window.exam.folder.resolve() == folder.resolve()):
                window.close()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        for window in self.windows:
            window.set_theme(theme)

    def close(self) -> bool:
        """False if the user chose to keep a window open."""
        if self.browser:
            self.browser.close()
        return all(window.close() for window in self.windows)

    def _showing(self, path: Path) -> list[ReviewWindow]:
        self.reviews = [window for window in self.reviews if window.isVisible()]
        real = (record_header(path) or path).resolve()
        return [window for window in self.reviews if any(pane.opened.path.resolve() == real for pane in window.panes)]

    def _review_of(self, path: Path, reading: Reading) -> ReviewWindow | None:
        if showing := self._showing(path):
            return showing[0]
        window = open_asking(self._owner, path, partial(ReviewWindow, path, self._theme, None), reading)
        if window is None:
            return None
        self.reviews.append(window)
        window.directory, window.examiner = self.directory, self._settings.examiner
        window.changed_files.connect(self.reload)
        self._adopt(window)
        return window

    def _results_of(self, folder: Path) -> ResultsWindow:
        self.results = [window for window in self.results if window.isVisible()]
        for window in self.results:
            if window.exam.folder.resolve() == folder.resolve():
                return window
        self.results.append(window := ResultsWindow(folder, self._theme, self.directory, self._owner is not None))
        window.review_requested.connect(self._review_site)
        window.retake_requested.connect(self.resume_requested)
        window.new_exam_requested.connect(lambda: self.exam_requested.emit(NOBODY))
        window.changed_files.connect(self.reload)
        self._adopt(window)
        return window

    def _adopt(self, window: ReviewWindow | ResultsWindow) -> None:
        window.listen_bar.restore(self._settings)
        window.open_requested.connect(self.take)
        window.sounding.connect(self._on_sounding)

    def _on_sounding(self) -> None:
        self.sounding.emit(any(window.playback.playing for window in self.windows))

    def _review_site(self, paths: Sequence[Path], site: str) -> None:
        if isinstance(window := self.open(paths[0]), ReviewWindow):
            for other in paths[1:]:
                if other not in [pane.opened.path for pane in window.panes]:
                    window.compare_with(other)
            for pane in window.panes:
                pane.show_site(site)
