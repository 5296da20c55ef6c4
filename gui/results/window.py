"""The results screen: puts its parts together, plays the sites, and leads on to the next step."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QEvent, QSize, Qt, pyqtSignal
from PyQt5.QtGui import QCloseEvent
from PyQt5.QtWidgets import QAction, QHBoxLayout, QMainWindow, QMenu, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from rtpcg.errors import RtpcgError
from rtpcg.records.catalogue.visits import previous_exam
from rtpcg.records.exam.sites import Site
from rtpcg.records.exam.store import Exam
from rtpcg.records.origin import assign, local_time, when
from rtpcg.records.results import SIMULATED
from rtpcg.records.sketches import Sketched, sketch_exam
from rtpcg.records.subject import mismatch
from rtpcg.text import printable

from ..exam.report_button import ReportButton
from ..review.playback import Playback
from ..subjects.dialog import Details, SubjectDialog
from ..subjects.directory import Directory
from ..widgets.frame import KeysDialog, fit_screen, take_drops
from ..widgets.job import Job
from ..widgets.labels import PlainLabel, SimulatedBanner, WarningBanner
from ..widgets.listen_bar import ListenBar
from ..widgets.notice import Notice
from ..widgets.theme import Theme
from .side import Side
from .site_card import SiteCard
from .visits import Visits

_HINT = "Click a strip, or a site on the chest, to hear it. Findings are automatic, and not a diagnosis."


class ResultsWindow(QMainWindow):
    """Without `live`, there is no input to take a site or an exam from.

    Raises:
        RtpcgError: for a folder that is not an exam.
    """

    open_requested = pyqtSignal(Path)
    review_requested = pyqtSignal(list, str)  # one or two recordings, and the key of the site
    retake_requested = pyqtSignal(Path, str)
    new_exam_requested = pyqtSignal()
    changed_files = pyqtSignal()
    sounding = pyqtSignal()  # playing has begun or ended

    def __init__(self, folder: Path, theme: Theme, directory: Directory, live: bool = True) -> None:
        exam = Exam.load(folder)
        super().__init__()
        self.exam, self._theme, self._directory, self._live = exam, theme, directory, live
        self.own: Sketched | None = None
        self.other: Sketched | None = None
        self.playing: SiteCard | None = None
        self._earlier: Path | None = None
        self._chosen = False  # the earlier visit was named, and is not simply the previous one
        self.title, self.banner, self.warning = PlainLabel(pixels=15, bold=True), SimulatedBanner(), WarningBanner()
        self.side, self.visits, self.notice = Side(exam, theme), Visits(), Notice()
        self.listen_bar, self.playback = ListenBar(), Playback(self)
        self.subject, self.previous, self.new_exam = map(QPushButton, ("Subject…", "Previous visit", "New exam"))
        self.report = ReportButton(lambda: exam.folder if self.side.commit() else None)
        self._loading, self._loading_other = Job(self), Job(self)
        self._lay_out()
        self._add_menus()
        self._connect()
        self.listen_bar.suit(exam.organ)
        self.visits.show_text("Analysing…")
        self.reload()
        directory.refresh()

    def reload(self) -> None:
        """Analyse the exam again, since its takes or their edits have changed."""
        self._show_subject()
        self._loading.start(partial(sketch_exam, self.exam.folder))

    def compare_with(self, folder: Path) -> None:
        self._earlier, self._chosen = folder, True
        self.previous.setEnabled(True)
        self.previous.setChecked(True)
        self._load_other()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._show()

    def toggle_play(self, card: SiteCard | None) -> None:
        """Play `card`, or stop if it is playing."""
        before = self.playing
        self.playback.pause()
        self._on_ended()
        if card and card is not before and card.sketch and card.site.path and card.site.result:
            self.playback.open(card.site.path)
            self.listen_bar.attach(self.playback.engine)
            self.listen_bar.listener.channel = card.site.result.channel
            self.listen_bar.make_audible()
            self.playback.play(card.sketch.start)
            self.playing = card
            card.show_playhead(card.sketch.start)
            self.sounding.emit()

    def changeEvent(self, event: QEvent | None) -> None:
        if event and event.type() == QEvent.Type.ActivationChange and self.isActiveWindow():
            self.side.catch_up()
        super().changeEvent(event)

    def closeEvent(self, event: QCloseEvent | None) -> None:
        warned = self.notice.text().startswith("NOT saved")
        if not self.side.commit() and not warned and event:
            event.ignore()
            return
        for job in (self._loading, self._loading_other):
            job.cancel()
        self.listen_bar.close()
        self.playback.close()
        self._on_ended()
        super().closeEvent(event)

    def _lay_out(self) -> None:
        self.title.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Preferred)
        self.previous.setCheckable(True)
        self.previous.setEnabled(False)
        self.notice.hint = _HINT
        head, middle, foot = QHBoxLayout(), QHBoxLayout(), QHBoxLayout()
        head.setContentsMargins(8, 2, 0, 4)
        head.addWidget(self.title, 1)
        head.addWidget(self.banner)
        middle.addWidget(self.side)
        middle.addWidget(self.visits, 1)
        foot.setContentsMargins(6, 2, 6, 4)
        foot.setSpacing(4)
        foot.addWidget(self.listen_bar)
        foot.addStretch()
        for button in (self.subject, self.previous, self.report, self.new_exam):
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            foot.addWidget(button)
        self.setCentralWidget(page := QWidget())
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(head)
        column.addWidget(self.warning)
        column.addLayout(middle, 1)
        column.addWidget(self.notice)
        column.addLayout(foot)
        self.new_exam.setVisible(self._live)
        page.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        page.setFocus()
        fit_screen(self, QSize(1024, 640))

    def _add_menus(self) -> None:
        def add(menu: QMenu, text: str, key: str, slot: Callable[[], object]) -> QAction:
            action = QAction(text, self)
            action.setShortcut(key)
            action.triggered.connect(lambda: (slot(), None)[1])
            menu.addAction(action)
            return action

        exam, edit, play, about = menus = [QMenu(title, self) for title in ("&Exam", "E&dit", "&Play", "&Help")]
        bar = self.menuBar()
        assert bar is not None
        for menu in menus:
            bar.addMenu(menu)
        add(exam, "Subject…", "Ctrl+U", self.subject.click)
        add(exam, "Previous visit", "V", self.previous.click)
        add(exam, "Report…", "Ctrl+P", self.report.named.trigger)
        add(exam, "New exam", "Ctrl+N", self.new_exam.click).setVisible(self._live)
        add(exam, "Close", "Ctrl+W", self.close)
        self.undo, self.redo = (
            add(edit, "Undo", "Ctrl+Z", self.side.undo),
            add(edit, "Redo", "Ctrl+Shift+Z", self.side.redo),
        )
        for number, site in enumerate(self.exam.sites, 1):
            add(play, site.name, str(number), partial(self._play_site, site))
        add(play, "Stop", "Space", partial(self.toggle_play, None))
        add(play, "Sound on or off", "L", self.listen_bar.toggle)
        add(about, "Keys", "F1", lambda: KeysDialog(self).show())

    def _connect(self) -> None:
        take_drops(self, self.open_requested.emit)
        self._directory.changed.connect(self._find_previous)
        self._loading.done.connect(self._on_loaded)
        self._loading.failed.connect(self._on_failed)
        self._loading_other.done.connect(self._on_other_loaded)
        self.side.diagram.chosen.connect(self._play_site)
        self.side.changed.connect(self._on_concluded)
        self.visits.asked.connect(self._on_asked)
        self.subject.clicked.connect(self._ask_for_subject)
        self.previous.clicked.connect(self._load_other)
        self.new_exam.clicked.connect(self._begin_exam)
        self.playback.advanced.connect(lambda time: self.playing.show_playhead(time) if self.playing else None)
        self.playback.ended.connect(self._on_ended)
        for news in (self.report.message, self.listen_bar.message):
            news.connect(self.notice.tell)
        for trouble in (self.side.problem, self.playback.problem, self._loading_other.failed):
            trouble.connect(self.notice.warn)

    def _begin_exam(self) -> None:
        if self.close():
            self.new_exam_requested.emit()

    def _show_subject(self) -> None:
        exam, time = self.exam, local_time(self.exam.start_time)
        who = exam.subject.described(time.year if time else None) or "No subject"
        by = f"by {exam.examiner}" if exam.examiner else ""
        self.title.setText(printable(f"{who}     {exam.organ.capitalize()} exam, {when(time)} {by}".strip()))
        self.setWindowTitle(printable(f"Results: {exam.subject.label or when(time)} - rtpcg"))
        self.banner.setText(self.own.results.banner if self.own else SIMULATED * exam.simulated)
        self.banner.setVisible(bool(self.banner.text()))

    def _on_concluded(self) -> None:
        if self.visits.verdicts and self.side.results:
            self.visits.verdicts[0].show_results(self.side.results)
        self.undo.setEnabled(bool(self.side.undoable))
        self.redo.setEnabled(bool(self.side.redoable))

    def _on_loaded(self, own: Sketched) -> None:
        if shown := self.side.results:  # it may have been changed here while the analysis ran
            own = own._replace(results=replace(own.results, conclusion=shown.conclusion))
        self.own, self.exam.subject, self.exam.examiner = own, own.results.subject, own.results.examiner
        self.side.show_results(own.results, self._theme)
        self.side.catch_up()
        self._show_subject()
        self._show()
        if own.results.problems:
            self.notice.warn(" ".join(own.results.problems))

    def _on_failed(self, why: str) -> None:
        self.toggle_play(None)
        self.own = None
        self.visits.show_text(why)

    def _find_previous(self) -> None:
        if self._chosen:
            return
        entry = previous_exam(self._directory.entries, self.exam.folder)
        before, self._earlier = self._earlier, entry.path if entry else None
        self.previous.setEnabled(entry is not None)
        self.previous.setToolTip(f"Show the exam of {entry.when} beside this one" if entry else "There is none on file")
        if self._earlier != before and self.previous.isChecked():
            self.previous.setChecked(entry is not None)
            self._load_other()

    def _load_other(self) -> None:
        self._loading_other.cancel()
        if self._earlier and self.previous.isChecked():
            self._loading_other.start(partial(sketch_exam, self._earlier))
        else:
            self._on_other_loaded(None)

    def _on_other_loaded(self, other: Sketched | None) -> None:
        self.other = other
        self._show()

    def _show(self) -> None:
        if self.own and (results := self.side.results):
            self.toggle_play(None)
            self.side.show_results(results, self._theme)
            self.notice.set_colour(self._theme.faint)
            self.visits.show_visits(self.own._replace(results=results), self.other, self._theme, self._live)
            self.warning.say(mismatch(results.subject, self.other.results.subject) if self.other else "")

    def _card_of(self, site: Site | None) -> SiteCard | None:
        return next((card for cards in self.visits.cards[:1] for card in cards if card.site.site == site), None)

    def _play_site(self, site: Site) -> None:
        self.toggle_play(self._card_of(site))

    def _on_asked(self, what: str, card: SiteCard) -> None:
        self.toggle_play(card if what == "Play" else None)
        key, own = card.site.site.key if card.site.site else "", self._card_of(card.site.site)
        if what == "Retake" and self.side.commit():
            self.retake_requested.emit(self.exam.folder, key)
        elif what in ("Review", "Compare"):
            paths = dict.fromkeys(each.site.path for each in (card, own) if each and each.site.path)
            self.review_requested.emit(list(paths), key)

    def _on_ended(self) -> None:
        if card := self.playing:
            self.playing = None
            card.show_playhead(None)
            self.sounding.emit()

    def _ask_for_subject(self) -> None:
        def save(details: Details) -> None:
            assign(self.exam.folder, details.subject, examiner=details.examiner, seen=before)
            self.exam = Exam.load(self.exam.folder)
            self.changed_files.emit()

        with suppress(RtpcgError):
            self.exam = Exam.load(self.exam.folder)
        before = Details(self.exam.subject, None, self.exam.examiner)
        SubjectDialog(self, self._directory, "this exam", before, save)
