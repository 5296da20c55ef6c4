"""Lessons and quizzes, on the textbook patients or on a teacher's own cases."""

import random
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QSize, Qt
from PyQt5.QtWidgets import QFileDialog, QListWidget, QMenu, QPlainTextEdit

from rtpcg.records.sites import organ_title
from rtpcg.remote.broadcast import Hidden
from rtpcg.teaching.answer_key import AnswerKey, read_answer_key
from rtpcg.teaching.cases import Case, choices_for, next_case, textbook_cases
from rtpcg.text import counted, printable

from ..widgets.controls import Button, Card, Scroller, Segments, boxed, card_view, column, configure, row, set_style
from ..widgets.dialogs import Dialog
from ..widgets.job import Job
from ..widgets.labels import PlainLabel, SimulatedBanner, Title
from ..widgets.page import PlaybackPage
from ..widgets.playback import SPEEDS
from .patient_panel import PatientPanel
from .player import CasePlayer
from .quiz_panel import QuizPanel

_ORGANS = ("heart", "lung")
_TEXTBOOK = "Textbook patients"


def _press(button: Button) -> None:
    if button.isVisible():
        button.click()


def _label(case: Case) -> str:
    return f"{' + '.join(case.answer)} ({case.title})" if isinstance(case.source, Path) else case.title


class LearnPage(PlaybackPage):
    sound = "this case"
    gestures = (
        ("Click the chest", "Move the chest piece; so do the arrow keys"),
        ("Click the trace", "Play from there"),
    )

    def __init__(self) -> None:
        super().__init__()
        self.cases = self._textbook = textbook_cases()
        self.case: Case | None = None
        self._offered: list[Case] = []  # those of the chosen organ
        self._rng, self._reading = random.Random(), Job(self, self.take_cases, self.notice.warn)
        self.player = configure(CasePlayer(self.playback), problem=self.notice.warn)
        self.patient = configure(PatientPanel(), changed=partial(self._load, resume=True))
        self.quiz = configure(QuizPanel(), problem=self.notice.warn)
        self.list = card_view(QListWidget(), "Cases")
        self.title, self.banner = Title(pixels=15), SimulatedBanner()
        self.notes = PlainLabel(wrap=True, alignment=Qt.AlignmentFlag.AlignTop)
        self.modes = Segments(Button("Lesson", "book-open-variant"), Button("Quiz", "help-circle-outline"))
        self.organs = Segments(*(Button(organ_title(organ)) for organ in _ORGANS))
        self.speeds = Segments(*(Button(name, tip="Slower, at the same pitch") for name in SPEEDS))
        self._add_commands()
        self._lay_out()
        for segments in (self.modes, self.organs, self.speeds):
            segments.buttons[0].setChecked(True)
        for segments in (self.modes, self.organs):
            segments.chosen.connect(self._start)
        self.speeds.chosen.connect(lambda at: self.playback.set_speed([*SPEEDS.values()][at]))
        self.list.currentRowChanged.connect(lambda at: self._choose(self._offered[at]) if at >= 0 else None)
        self.quiz.go_on.clicked.connect(self.advance)
        self.notice.set_hint("Use headphones: a laptop's speaker cannot play most of a heart sound.")

    @property
    def quizzing(self) -> bool:
        return self.modes.buttons[1].isChecked()

    def open_cases(self, folder: Path) -> None:
        self.notice.inform(f"Reading {folder}…")
        self._reading.start(partial(read_answer_key, folder))

    def take_cases(self, key: AnswerKey | None) -> None:
        """Offer a teacher's cases, or with None the textbook patients."""
        self.cases = key.cases if key else self._textbook
        self.collection.setText(f"Your {counted(len(self.cases), 'case')}" if key else _TEXTBOOK)
        self.notice.dismiss()
        self.organs.buttons[_ORGANS.index(self.cases[0].organ)].setChecked(True)
        self.organs.setVisible(len({case.organ for case in self.cases}) > 1)
        self._start()
        if key and key.problems:
            more = {f"Show all {len(key.problems)}": partial(self._list_problems, key.problems)}
            self.notice.warn(f"Left out: {key.problems[0]}", more if len(key.problems) > 1 else None)

    def toggle_play(self) -> None:
        self.playback.pause() if self.playback.playing else self.play(self.player.cursors.playhead)
        self._refresh()

    def advance(self) -> None:
        """In a quiz: check the answer, or go on to the next question."""
        if not (self.quizzing and self.case and self.quiz.go_on.isEnabled()):
            return
        if self.quiz.answered:
            self._ask()
        else:
            self.quiz.check(self.case.answer)
            self.setFocus()
            self._refresh()

    def enter(self) -> None:
        if self.case is None:
            self._start()
        (self.quiz.choices if self.quizzing else self.list).setFocus()

    def leave(self) -> None:
        super().leave()
        self._refresh()

    def shut_down(self) -> None:
        self._reading.cancel()
        super().shut_down()
        self.player.shut_down()

    def redraw(self) -> None:
        self.player.redraw()

    def _add_commands(self) -> None:
        add, collections = self.add_menu("Learn").add, QMenu(self)
        self.play_button = Button("Play", "play", add("Play or pause", "P Space", self.toggle_play), role="primary")
        add("Check the answer, or go on", "Return Enter", self.advance)
        add("Switch to normal, and back", "N", partial(_press, self.patient.normal))
        add("New take", "T", partial(_press, self.patient.another))
        self.hide_findings = add("Hide findings", "X", self._refresh, False)
        self.hide_trace = add("Hide the trace too", "Shift+X", self._refresh, False)
        add("Sound on or off", "L", self.listen_bar.toggle)
        self._invite = add("Invite listeners…", "I", self.invite_requested.emit)
        add("Scores…", "", self.quiz.show_scores)
        collections.addAction(add(_TEXTBOOK, "", partial(self.take_cases, None)))
        collections.addAction(add("Open a folder of cases…", "Ctrl+Shift+O", self._ask_for_folder))
        self.collection = Button(_TEXTBOOK, "folder-open-outline", collections, role="flat")

    def _lay_out(self) -> None:
        notes = Scroller(column(self.notes))
        notes.setFixedHeight(4 * self.notes.fontMetrics().lineSpacing() + 2)  # so that the trace does not jump
        self._hiding = Button("Hide findings", "eye-off-outline", self.hide_findings, role="flat")
        side = boxed(column(self.organs, (self.list, 1), (self.quiz, 1)))
        side.setFixedWidth(212)
        trace = Card(column(row((self.title, 1), self.speeds), notes, (self.player, 1), spacing=3, margin=8))
        invite = Button("Invite", "broadcast", self._invite, role="flat")
        self.lay_out(
            row(Title("Learn"), self.modes, self.collection, None, self.banner, self.play_button, spacing=10),
            (row(side, (trace, 1), self.patient, spacing=8), 1),
            row(self.listen_bar, None, self._hiding, Button("Hide trace", "", self.hide_trace, role="flat"), invite),
        )

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "A folder of recordings, with a table of answers"):
            self.open_cases(Path(name))

    def _list_problems(self, problems: list[str]) -> None:
        dialog = Dialog(self, "Left out", size=QSize(720, 360))
        text = configure(QPlainTextEdit("\n".join(map(printable, problems))), readOnly=True)
        dialog.setLayout(column(text, row(None, Button("Close", does=dialog.accept)), margin=10))
        dialog.open()

    def _start(self) -> None:
        """A lesson on the first case, or a new quiz."""
        self._offered = [case for case in self.cases if case.organ == _ORGANS[self.organs.index]]
        self.list.setVisible(not self.quizzing)
        self.quiz.setVisible(self.quizzing)
        self.list.clear()
        if self.quizzing:
            self.quiz.begin()
            self._ask()
        else:
            self.list.addItems("" for _ in self._offered)
            self.list.setCurrentRow(0)
            self.list.setFocus()

    def _ask(self) -> None:
        case = next_case(self._offered, self.quiz.scores, self._rng, self.case)
        self.quiz.ask(choices_for(case, self._offered))
        self._choose(case)
        if not self.playback.playing:
            self.toggle_play()

    def _choose(self, case: Case) -> None:
        self.case = case
        self.patient.setVisible(not isinstance(case.source, Path))
        if not isinstance(case.source, Path):
            self.patient.show_patient(case.source, self._rng.randrange(2**31))
        self._load(resume=False)

    def _playing_case(self) -> Case | None:
        """The case, or the normal patient to whom the student has switched."""
        if self.case in self._textbook and self.patient.normal.isChecked():
            return next(case for case in self._offered if not getattr(case.source, "kinds", None))
        return self.case

    def _load(self, resume: bool) -> None:
        if case := self._playing_case():
            muted = self.patient.muted if case is self.case else ()
            self.player.load(case, self.patient.seed, self.patient.chest.at, muted, resume=resume)
            self.listen_bar.set_organ(case.organ)
            self._refresh()
            self.play_from(self.playback.engine)

    def _refresh(self) -> None:
        hiding = self.hide_findings.isChecked() or self.hide_trace.isChecked()
        secret = not self.quiz.answered if self.quizzing else hiding
        hidden: Hidden = "" if not secret else "trace" if self.hide_trace.isChecked() else "findings"
        self.set_hidden(hidden)
        self.player.set_hidden(hidden)
        self.patient.hide_answer(secret)
        self._hiding.setVisible(not self.quizzing)
        self.banner.setVisible(bool(self.player.opened and self.player.opened.simulated))
        if case := self._playing_case():
            self.title.setText("What do you hear?" if secret else _label(case))
            self.notes.setText("" if secret else printable(case.notes))
        for at, listed in enumerate(self._offered[: self.list.count()]):
            if item := self.list.item(at):
                item.setText(f"Case {at + 1}" if secret else printable(_label(listed)))
        set_style(self.play_button, "role", "" if self.quizzing else "primary")
        self.play_button.show_playing(self.playback.playing)
