"""The fields of a subject. Typing a name or an ID offers those who are on file."""

from PyQt5.QtCore import QModelIndex, QStringListModel, pyqtSignal
from PyQt5.QtWidgets import QCompleter, QGridLayout, QLineEdit, QWidget

from rtpcg.errors import InputError
from rtpcg.records.catalogue.visits import Person, matching, recognise
from rtpcg.records.subject import SEXES, Subject

from ..widgets.frame import Choice
from ..widgets.labels import PlainLabel
from .directory import Directory

_MOST_OFFERED = 12
_WIDEST_OFFER = 600


class SubjectForm(QWidget):
    entered = pyqtSignal()  # Enter was pressed, or a subject on file was chosen
    changed = pyqtSignal()

    def __init__(self, directory: Directory | None) -> None:
        super().__init__()
        self._directory = directory
        self.besides = ""  # the key of a subject who is being edited, and so is not "somebody else"
        self._offered: list[Person] = []
        self.name, self.id, self.birth_year, self.sex = QLineEdit(), QLineEdit(), QLineEdit(), Choice()
        self.status = PlainLabel(pixels=11, wrap=True)
        self.sex.addItem("Sex", "")
        self.sex.setAccessibleName("Sex")
        for sex in SEXES:
            self.sex.addItem(sex.capitalize(), sex)
        self.birth_year.setMaxLength(4)
        self._names = QStringListModel(self)
        self.completer = QCompleter(self._names, self)
        self.completer.setCompletionMode(QCompleter.CompletionMode.UnfilteredPopupCompletion)
        self.completer.activated[QModelIndex].connect(lambda index: self.choose(self._offered[index.row()].subject))
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(self.name, 0, 0, 1, 2)
        grid.addWidget(self.id, 1, 0, 1, 2)
        grid.addWidget(self.birth_year, 2, 0)
        grid.addWidget(self.sex, 2, 1)
        grid.addWidget(self.status, 3, 0, 1, 2)
        for line, text in ((self.name, "Name"), (self.id, "ID"), (self.birth_year, "Birth year")):
            line.setPlaceholderText(text)
            line.setAccessibleName(text)
            line.setAcceptDrops(False)
            line.textChanged.connect(self._show_status)
            line.returnPressed.connect(self._on_return)
        for line in (self.name, self.id):
            line.textEdited.connect(lambda _, line=line: self._offer(line))
        self.sex.currentIndexChanged.connect(self._show_status)
        self.sex.returnPressed.connect(self.entered)
        self.setFocusProxy(self.name)
        if directory:
            directory.changed.connect(self._show_status)

    def subject(self) -> Subject:
        """As typed, and filled in from the file. Raises InputError for a bad year, or another subject's ID."""
        return self._recognised()[0]

    def show_subject(self, subject: Subject) -> None:
        self.name.setText(subject.name)
        self.id.setText(subject.id)
        self.birth_year.setText(str(subject.birth_year or ""))
        self.sex.setCurrentIndex(self.sex.findData(subject.sex))
        self._show_status()

    def choose(self, subject: Subject) -> None:
        self.show_subject(subject)
        self.entered.emit()

    def _people(self) -> list[Person]:
        return [
            each for each in (self._directory.people if self._directory else ()) if each.subject.key != self.besides
        ]

    def _recognised(self) -> tuple[Subject, str]:
        typed = Subject.typed(self.name.text(), self.id.text(), self.birth_year.text(), self.sex.currentData())
        return (typed, "") if typed.key == self.besides else recognise(typed, self._people())

    def _show_status(self) -> None:
        try:
            self.status.setText(self._recognised()[1] or " ")
        except InputError as error:
            typing = self.birth_year.hasFocus() and len(self.birth_year.text()) < 4
            self.status.setText(" " if typing else str(error))
        self.changed.emit()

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
