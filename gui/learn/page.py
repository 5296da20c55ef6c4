"""Lessons and quizzes, on the textbook patients or on a teacher's own cases."""

import random
from functools import partial
from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QDialog, QFileDialog, QListWidget, QMenu, QPlainTextEdit

from rtpcg.records.sites import organ_title
from rtpcg.remote.broadcast import Hidden
from rtpcg.teaching.answer_key import AnswerKey, read_answer_key
from rtpcg.teaching.cases import Case, textbook_cases
from rtpcg.teaching.quiz import choices_for, next_case
from rtpcg.text import counted, printable

from ..review.playback import SPEEDS
from ..widgets.controls import Button, Card, Scroller, Segments, boxed, column, row, set_style
from ..widgets.job import Job
from ..widgets.labels import PlainLabel, SimulatedBanner, Title
from ..widgets.page import Page, add_command
from ..widgets.theme import LIGHT, Theme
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


class LearnPage(Page):
    """It plays through an engine of its own, so the stethoscope is left as it is."""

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
        self._rng, self._reading, self._theme = random.Random(), Job(self), LIGHT
        self.player, self.patient, self.quiz, self.list = CasePlayer(), PatientPanel(), QuizPanel(), QListWidget()
        self.title, self.notes, self.banner = Title(pixels=15), PlainLabel(wrap=True), SimulatedBanner()
        self.modes = Segments(Button("Lesson", "book-open-variant"), Button("Quiz", "help-circle-outline"))
        self.organs = Segments(*(Button(organ_title(organ)) for organ in _ORGANS))
        self.speeds = Segments(*(Button(name, tip="Slower, at the same pitch") for name in SPEEDS))
        self._add_commands()
        self._lay_out()
        for segments in (self.modes, self.organs, self.speeds):
            segments.buttons[0].setChecked(True)
        for segments in (self.modes, self.organs):
            segments.chosen.connect(self._start)
        self.speeds.chosen.connect(lambda at: self.player.playback.set_speed([*SPEEDS.values()][at]))
        self.list.currentRowChanged.connect(lambda at: self._choose(self._offered[at]) if at >= 0 else None)
        self.patient.changed.connect(partial(self._load, go_on=True))
        self.quiz.go_on.clicked.connect(self.advance)
        self._reading.done.connect(self.take_cases)
        for trouble in (self.player.problem, self.quiz.problem, self._reading.failed):
            trouble.connect(self.notice.warn)
        self.notice.hint = "Use headphones: a laptop's speaker cannot play most of a heart sound."

    @property
    def quizzing(self) -> bool:
        return self.modes.buttons[1].isChecked()

    def open_cases(self, folder: Path) -> None:
        self.notice.tell(f"Reading {folder}…")
        self._reading.start(partial(read_answer_key, folder))

    def take_cases(self, key: AnswerKey | None) -> None:
        """None goes back to the textbook patients."""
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
        if (playback := self.player.playback).playing:
            playback.pause()
        else:
            self.listen_bar.make_audible()
            playback.play(self.player.cursors.playhead)
        self._refresh()

    def advance(self) -> None:
        """In a quiz: check the answer, or go on to the next question."""
        if not (self.quizzing and self.case and self.quiz.go_on.isEnabled()):
            return
        if self.quiz.answered:
            self._ask()
        else:
            right = self.quiz.check(self.case.answer)
            self.quiz.verdict.set_colour(self._theme.good if right else self._theme.alert)
            self.setFocus()
            self._refresh()

    def enter(self) -> None:
        if self.case is None:
            self._start()
        (self.quiz.choices if self.quizzing else self.list).setFocus()

    def leave(self) -> None:
        self.player.playback.pause()
        self.listen_bar.button.setChecked(False)
        self._refresh()

    def shut_down(self) -> None:
        self._reading.cancel()
        super().shut_down()
        self.player.shut_down()

    def set_theme(self, theme: Theme) -> None:
        self._theme = self.player.look.theme = theme
        self.patient.chest.set_theme(theme)
        self.player.restyle()
        self.player.redraw()

    def _add_commands(self) -> None:
        menu, collections = self.add_menu("Learn"), QMenu(self)
        add = partial(add_command, self, menu)
        self.play = Button("Play", "play", add("Play or pause", "P Space", self.toggle_play), role="primary")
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
        self.list.setProperty("role", "card")
        self.list.setAccessibleName("Cases")
        self.list.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.notes.setAlignment(Qt.AlignmentFlag.AlignTop)
        notes = Scroller(column(self.notes))
        notes.setFixedHeight(4 * self.notes.fontMetrics().lineSpacing() + 2)  # so that the trace does not jump
        self._hiding = Button("Hide findings", "eye-off-outline", self.hide_findings, role="flat")
        side = boxed(column(self.organs, (self.list, 1), (self.quiz, 1)))
        side.setFixedWidth(212)
        trace = Card(column(row((self.title, 1), self.speeds), notes, (self.player, 1), spacing=3, margin=8))
        invite = Button("Invite", "broadcast", self._invite, role="flat")
        self.lay_out(
            row(Title("Learn"), self.modes, self.collection, None, self.banner, self.play, spacing=10),
            (row(side, (trace, 1), self.patient, spacing=8), 1),
            row(self.listen_bar, None, self._hiding, Button("Hide trace", "", self.hide_trace, role="flat"), invite),
        )

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "A folder of recordings, with a table of answers"):
            self.open_cases(Path(name))

    def _list_problems(self, problems: list[str]) -> None:
        dialog, text = QDialog(self), QPlainTextEdit("\n".join(map(printable, problems)))
        text.setReadOnly(True)
        dialog.setWindowTitle("Left out")
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.setLayout(column(text, row(None, Button("Close", does=dialog.accept)), margin=10))
        dialog.resize(720, 360)
        dialog.open()

    def _start(self) -> None:
        """A lesson on the first case, or a new quiz."""
        organ = next(organ for organ, button in zip(_ORGANS, self.organs.buttons, strict=True) if button.isChecked())
        self._offered = [case for case in self.cases if case.organ == organ]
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
        if not self.player.playback.playing:
            self.toggle_play()

    def _choose(self, case: Case) -> None:
        self.case = case
        self.patient.setVisible(not isinstance(case.source, Path))
        if not isinstance(case.source, Path):
            self.patient.show_patient(case.source, self._rng.randrange(2**31))
        self._load(go_on=False)

    def _heard(self) -> Case | None:
        """The case, or the normal patient to whom the student has switched."""
        if self.case in self._textbook and self.patient.normal.isChecked():
            return next(case for case in self._offered if not getattr(case.source, "kinds", None))
        return self.case

    def _load(self, go_on: bool) -> None:
        if case := self._heard():
            muted = self.patient.muted if case is self.case else ()
            self.player.load(case, self.patient.seed, self.patient.chest.at, muted, go_on=go_on)
            self.listen_bar.suit(case.organ)
            self._refresh()
            self.play_from(self.player.playback.engine)

    def _refresh(self) -> None:
        secret = (
            not self.quiz.answered if self.quizzing else self.hide_findings.isChecked() or self.hide_trace.isChecked()
        )
        hidden: Hidden = "" if not secret else "trace" if self.hide_trace.isChecked() else "findings"
        self.set_hidden(hidden)
        self.player.conceal(hidden)
        self.patient.conceal(secret)
        self._hiding.setVisible(not self.quizzing)
        self.banner.setVisible(bool(self.player.opened and self.player.opened.simulated))
        if case := self._heard():
            self.title.setText("What do you hear?" if secret else _label(case))
            self.notes.setText("" if secret else printable(case.notes))
        for at, listed in enumerate(self._offered[: self.list.count()]):
            if item := self.list.item(at):
                item.setText(f"Case {at + 1}" if secret else printable(_label(listed)))
        self.play.setText(text := "Pause" if self.player.playback.playing else "Play")
        set_style(self.play, "role", "" if self.quizzing else "primary")
        self.play.set_symbol(text.lower())
