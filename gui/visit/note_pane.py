"""A visit's note: a form while it is a draft, the dialog that signs it, and then its text with room for addenda."""

from collections.abc import Callable
from dataclasses import replace

from PyQt5.QtCore import QSize, pyqtSignal
from PyQt5.QtWidgets import QDialogButtonBox, QTextBrowser, QWidget

from rtpcg.records.conclusion import Conclusion
from rtpcg.records.exam.store import Exam
from rtpcg.records.note import AUTOMATIC, RECORDINGS, ClinicalNote, Line

from ..widgets.conclusion_form import ConclusionForm
from ..widgets.controls import Button, Card, Scroller, boxed, column, configure, errors_to, line_edit, row, slot
from ..widgets.dialogs import Dialog, fit_screen
from ..widgets.labels import Heading, PlainLabel
from ..widgets.text_box import TextBox
from ..widgets.theme import current_theme
from .rich_text import LinesLabel, note_html


class NotePane(Card):
    """It saves what is typed."""

    not_saved = pyqtSignal(str)
    saved = pyqtSignal(Exam)

    def __init__(self, exam: Exam, examiner: str) -> None:
        super().__init__(width=390)
        self._folder, self._html = exam.folder, ""
        self.form, self.notes = ConclusionForm(self._save_conclusion), TextBox("Notes", "History and circumstances", 1)
        self.singles_heading, self.singles = Heading(RECORDINGS), LinesLabel()
        self.text = configure(QTextBrowser(), accessibleName="The final note")
        self.author = line_edit("Author of the addendum", examiner, placeholderText="Your name")
        self.addendum = TextBox("Addendum", "A later change or addition", 2)
        self.add = Button("Add addendum", "plus", self._add_addendum)
        parts = (self.form, 3), self.singles_heading, self.singles, Heading("Notes"), (self.notes, 1)
        self.draft = Scroller(column(*parts, spacing=4, margin=8))
        self.final = boxed(column((self.text, 1), self.addendum, row((self.author, 1), self.add), margin=8))
        self.setLayout(column(self.draft, self.final, margin=2))
        self.notes.typing_paused.connect(slot(self._save_notes))
        self.show_exam(exam)

    def show_exam(self, exam: Exam) -> None:
        """What is being typed stays. If the note was finalised elsewhere meanwhile, it becomes an addendum's draft."""
        for box in (self.form.words, self.notes) if exam.signature else ():
            if box.unsaved:
                self.addendum.appendPlainText(box.toPlainText())
                box.show_stored("")
        self.draft.setVisible(exam.signature is None)
        self.final.setVisible(exam.signature is not None)
        self.form.show_conclusion(exam.organs, exam.conclusion)
        if not self.notes.unsaved:
            self.notes.show_stored(exam.notes)

    def show_note(self, note: ClinicalNote | None, timed_notes: list[tuple[str, str]]) -> None:
        lines = [*note.section(RECORDINGS), *(Line(*each, "typed") for each in timed_notes)] if note else []
        self.singles.show_lines(lines)
        for part in (self.singles_heading, self.singles):
            part.setVisible(bool(lines))
        if note and not self.final.isHidden() and (html := note_html(note, current_theme(), AUTOMATIC)) != self._html:
            self._html = html  # setting the same again would scroll it to the top
            self.text.setHtml(html)

    def commit(self) -> bool:
        """Save what is still being typed. False if it could not be."""
        return all([self.form.commit(), self._save_notes()])

    def _save_conclusion(self, seen: Conclusion, made: Conclusion) -> Conclusion | None:
        exam = self._save(lambda exam: exam.amend_conclusion(seen, made))
        return exam.conclusion if exam else None

    def _save_notes(self) -> bool:
        notes = self.notes
        if notes.unsaved and (exam := self._save(lambda exam: exam.amend_notes(notes.seen, notes.toPlainText()))):
            notes.show_stored(exam.notes)
        return not notes.unsaved

    def _add_addendum(self) -> None:
        if self._save(lambda exam: exam.add_addendum(self.author.text(), self.addendum.toPlainText())):
            self.addendum.show_stored("")
            if bar := self.text.verticalScrollBar():
                bar.setValue(bar.maximum())

    def _save(self, change: Callable[[Exam], None]) -> Exam | None:
        with errors_to(lambda why: self.not_saved.emit(f"NOT saved. {why}")):
            change(exam := Exam.load(self._folder))
            self.saved.emit(exam)
            return exam
        return None


class FinaliseDialog(Dialog):
    """Shows a note as it will be signed. `sign` gets the examiner's name. It may raise RtpcgError, which is shown."""

    def __init__(
        self, parent: QWidget, note: ClinicalNote, cautions: list[str], examiner: str, sign: Callable[[str], None]
    ) -> None:
        super().__init__(parent, "Finalise the note", QDialogButtonBox.Cancel)
        self._sign, self.examiner = sign, line_edit("Examiner", examiner, placeholderText="")
        text = configure(QTextBrowser(), html=note_html(replace(note, status=""), current_theme()))
        self.error.setText(" ".join(cautions))
        self.buttons.addButton("Finalise", QDialogButtonBox.AcceptRole)
        locks = PlainLabel("It gets your name and the time, and is locked. Later changes are addenda.", role="faint")
        signing = row(PlainLabel("Examiner"), (self.examiner, 1), self.buttons)
        self.setLayout(column((Card(column(text, margin=8)), 1), self.error, locks, signing, margin=12))
        fit_screen(self, QSize(620, 560))
        self.examiner.setFocus()
        self.open()

    def submit(self) -> None:
        self.accept_after(lambda: self._sign(self.examiner.text()))
