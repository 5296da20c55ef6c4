"""The fields of a patient. Typing a name or an ID offers those who are on file."""

from PyQt5.QtCore import QModelIndex, QStringListModel, pyqtSignal
from PyQt5.QtWidgets import QCompleter, QLineEdit, QWidget

from rtpcg.errors import InputError
from rtpcg.records.catalogue.visits import Person, matching, recognise
from rtpcg.records.subject import SEXES, Subject

from ..library import Library
from ..widgets.controls import Choice, column, line_edit, row, select
from ..widgets.labels import PlainLabel

_MOST_OFFERED = 12
_WIDEST_OFFER = 600


class PatientForm(QWidget):
    entered = pyqtSignal()  # Enter was pressed, or a patient on file was chosen

    def __init__(self, library: Library, edited_key: str = "") -> None:
        """`edited_key` is that of a patient whose details are being changed, and whose ID is therefore free."""
        super().__init__()
        self._library, self._edited_key = library, edited_key
        self._offered: list[Person] = []
        self.status = PlainLabel(pixels=11, wrap=True, role="faint")
        self.name, self.id, self.born = (
            line_edit(text, acceptDrops=False, textChanged=self._show_status, returnPressed=self._on_return)
            for text in ("Name", "ID", "Born: 1980-03-24")
        )
        sexes = {"": "Sex"} | {sex: sex.capitalize() for sex in SEXES}
        self.sex = Choice("Sex", sexes, currentIndexChanged=self._show_status, returnPressed=self.entered)
        self.born.setToolTip("The date of birth as year-month-day, or the year alone")
        self._names = QStringListModel(self)
        self.completer = QCompleter(self._names, self)
        self.completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.completer.activated[QModelIndex].connect(lambda index: self.choose(self._offered[index.row()].subject))
        self.setLayout(column(self.name, self.id, row((self.born, 1), self.sex, spacing=4), self.status, spacing=4))
        for line in (self.name, self.id):
            line.textEdited.connect(lambda _, line=line: self._offer(line))
        self.setFocusProxy(self.name)
        library.changed.connect(self._show_status)

    def subject(self) -> Subject:
        """The patient as typed, completed from earlier visits. Raises InputError for a bad date or another's ID."""
        return self._recognised()[0]

    def show_subject(self, subject: Subject) -> None:
        self.name.setText(subject.name)
        self.id.setText(subject.id)
        self.born.setText(subject.born)
        select(self.sex, subject.sex)
        self._show_status()

    def choose(self, subject: Subject) -> None:
        self.show_subject(subject)
        self.entered.emit()

    def _people(self) -> list[Person]:
        return [each for each in self._library.people if each.subject.key != self._edited_key]

    def _recognised(self) -> tuple[Subject, str]:
        typed = Subject.typed(self.name.text(), self.id.text(), self.born.text(), self.sex.currentData())
        return (typed, "") if typed.key == self._edited_key else recognise(typed, self._people())

    def _show_status(self) -> None:
        try:
            self.status.setText(self._recognised()[1] or " ")
        except InputError as error:
            typing = self.born.hasFocus() and len(self.born.text()) < len("1980-03-24")
            self.status.setText(" " if typing else str(error))

    def _on_return(self) -> None:
        popup = self.completer.popup()
        if not (popup and popup.isVisible() and popup.currentIndex().isValid()):  # else the choice follows
            self.entered.emit()

    def _offer(self, line: QLineEdit) -> None:
        self._offered = matching(self._people(), line.text())[:_MOST_OFFERED] if line.text().strip() else []
        self._names.setStringList(" ".join(person.subject.described().split()) for person in self._offered)
        self.completer.setWidget(line)
        if (popup := self.completer.popup()) and self._offered:
            popup.setMinimumWidth(min(popup.sizeHintForColumn(0) + 8, _WIDEST_OFFER))  # the year tells namesakes apart
            self.completer.complete()
            popup.setCurrentIndex(QModelIndex())  # Enter alone must never pick somebody with a similar name
        elif popup:
            popup.hide()
