"""Where a listener confirms or overrules each finding, and says what they make of it."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QHBoxLayout, QLineEdit, QToolButton, QVBoxLayout, QWidget

from rtpcg.auscultation.summing import Sign, Verdict
from rtpcg.records.conclusion import Conclusion, Opinion

from .frame import Choice
from .labels import PlainLabel

CHANGED_ELSEWHERE = "This was changed in another window meanwhile, and that change is kept. Check what is shown now."
_AUTOMATIC = {"present": "heard", "absent": "not heard", "unknown": "cannot tell"}


class _Row(QWidget):
    """The first button agrees with the automatic finding; where there is none, it says that the sign is heard."""

    judged = pyqtSignal(object, object)  # whether it is heard, or None; and its grade, or None

    def __init__(self, sign: Sign) -> None:
        super().__init__()
        self.sign, self._first_hears = sign, True
        self.label, self.grade = PlainLabel(pixels=12), Choice()
        self.confirm, self.overrule = QToolButton(), QToolButton()
        self.grade.addItems(["Grade", *(f"{grade}/{sign.grades}" for grade in range(1, sign.grades + 1))])
        self.grade.setAccessibleName(f"{sign.name}: grade")
        self.grade.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.grade.activated.connect(lambda grade: self.judged.emit(True, grade or None))
        column, row = QVBoxLayout(self), QHBoxLayout()
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        column.addWidget(self.label)
        column.addLayout(row)
        row.setSpacing(3)
        for button in (self.confirm, self.overrule):
            button.setCheckable(True)
            button.setFixedSize(76, self.fontMetrics().height() + 6)
            button.setFocusPolicy(Qt.FocusPolicy.TabFocus)
            button.clicked.connect(partial(self._on_clicked, button is self.confirm))
            row.addWidget(button)
        row.addWidget(self.grade)
        row.addStretch()
        self.grade.setFixedHeight(self.confirm.height())
        self.grade.setVisible(sign.grades > 0)

    def show_opinion(self, opinion: Opinion | None, automatic: Verdict) -> None:
        self._first_hears = automatic != "absent"
        self.label.setText(f"{self.sign.name}: {_AUTOMATIC[automatic]}")
        texts = ("Heard", "Not heard") if automatic == "unknown" else ("Confirm", "Overrule")
        for button, text in zip((self.confirm, self.overrule), texts, strict=True):
            hears = self._first_hears == (button is self.confirm)
            button.setText(text)
            button.setToolTip(f"{self.sign.present if hears else self.sign.absent}. A second click takes it back.")
            button.setAccessibleName(f"{self.sign.name}: {text}")
            button.setChecked(opinion is not None and opinion.heard == hears)
        self.grade.setCurrentIndex(opinion.grade or 0 if opinion else 0)

    def _on_clicked(self, first: bool, checked: bool) -> None:
        self.judged.emit(self._first_hears == first if checked else None, self.grade.currentIndex() or None)


class ConclusionPanel(QWidget):
    concluded = pyqtSignal(Conclusion, Conclusion)  # as it was on screen, and as the listener has made it

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[str, _Row] = {}
        self._conclusion = Conclusion()
        self.words = QLineEdit()
        self.words.setPlaceholderText("In your own words")
        self.words.setAccessibleName("Your conclusion, in your own words")
        self.words.setFocusPolicy(Qt.FocusPolicy.ClickFocus)
        self.words.editingFinished.connect(self.commit)
        self.words.returnPressed.connect(self.words.clearFocus)
        self._column = QVBoxLayout(self)
        self._column.setContentsMargins(0, 0, 0, 0)
        self._column.setSpacing(3)
        self._column.addWidget(PlainLabel("Your conclusion", bold=True))
        self._column.addWidget(self.words)

    def show_conclusion(self, signs: Sequence[Sign], automatic: Mapping[str, Verdict], conclusion: Conclusion) -> None:
        typing = self.words.isModified()  # so new words from elsewhere are not seen
        self._conclusion = replace(conclusion, words=self._conclusion.words) if typing else conclusion
        if [row.sign for row in self.rows.values()] != list(signs):
            for row in self.rows.values():
                row.hide()
                row.deleteLater()
            self.rows = {sign.key: _Row(sign) for sign in signs}
            for place, (key, row) in enumerate(self.rows.items(), 1):
                row.judged.connect(partial(self._on_judged, key))
                self._column.insertWidget(place, row)
        for key, row in self.rows.items():
            row.show_opinion(conclusion.on(key), automatic[key])
        if not typing and self.words.text() != conclusion.words:
            self.words.setText(conclusion.words)
            self.words.setCursorPosition(0)

    def commit(self) -> None:
        """Hand over words that are still being typed."""
        if self.words.isModified():
            self.words.setModified(False)
            self.concluded.emit(self._conclusion, replace(self._conclusion, words=self.words.text().strip()))

    def _on_judged(self, sign: str, heard: bool | None, grade: int | None) -> None:
        self.commit()
        self.concluded.emit(self._conclusion, self._conclusion.judged(sign, heard, grade))
