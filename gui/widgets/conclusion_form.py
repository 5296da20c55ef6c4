"""Where a clinician marks each finding Present, Absent or Not assessed, describes it, and concludes."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from PyQt5.QtCore import pyqtSignal
from PyQt5.QtWidgets import QGridLayout, QSizePolicy, QWidget

from rtpcg.auscultation.summary import Sign
from rtpcg.records.conclusion import DESCRIPTORS, Conclusion, Opinion, descriptor_text
from rtpcg.records.results import signs_of
from rtpcg.records.sites import organ_title

from .controls import Button, Choice, Segments, boxed, column, row, select, slot
from .labels import Heading, PlainLabel
from .text_box import TextBox

CHANGED_ELSEWHERE = "This was changed in another window meanwhile, and that change is kept. Check what is shown now."
_STATES = {"Present": True, "Absent": False, "Not assessed": None}
_PROMPTS = {"timing": "Timing", "grade": "Grade", "site": "Site", "radiation": "Radiation", "kind": "Which"}


class FindingRow(QWidget):
    """One sign. Its descriptors show while it is marked present, and keep their values while it is not."""

    changed = pyqtSignal()

    def __init__(self, sign: Sign, narrow: bool) -> None:
        super().__init__()
        self.states = Segments(*map(Button, _STATES))
        self.present, self.absent, self.not_assessed = self.states.buttons
        self.present.setProperty("strong", True)
        self.not_assessed.setProperty("neutral", True)
        for button in self.states.buttons:
            button.setAccessibleName(f"{sign.name}: {button.text()}")
        self.states.chosen.connect(self.changed)
        self.choices, grid = dict[str, Choice](), QGridLayout()
        grid.setContentsMargins(0, 0, 0, 4)
        grid.setSpacing(4)
        for place, (field, values) in enumerate(DESCRIPTORS.get(sign.key, {}).items()):
            prompt, items = _PROMPTS[field], {value: _choice_text(field, value) for value in (None, *values)}
            box = self.choices[field] = Choice(f"{sign.name}: {prompt}", items, toolTip=prompt, activated=self.changed)
            box.setSizePolicy(QSizePolicy.Ignored, QSizePolicy.Fixed)
            grid.addWidget(box, *divmod(place, 2))
        self._details, name = boxed(grid), PlainLabel(sign.name)
        heading = column(name, self.states, spacing=2) if narrow else row((name, 1), self.states)
        self.setLayout(column(heading, self._details, spacing=4))

    def mark(self, conclusion: Conclusion, sign: str) -> Conclusion:
        heard = [*_STATES.values()][self.states.index]
        return conclusion.marked(sign, heard, **{field: box.currentData() for field, box in self.choices.items()})

    def show_opinion(self, opinion: Opinion | None) -> None:
        self.states.buttons[[*_STATES.values()].index(opinion and opinion.heard)].setChecked(True)
        self._details.setVisible(self.present.isChecked())
        for field, box in self.choices.items() if opinion and opinion.heard else ():
            value = getattr(opinion, field)  # which another release may have stored, and this one does not offer
            select(box, value, _choice_text(field, value)) if value else box.setCurrentIndex(0)


def _choice_text(field: str, value: str | int | None) -> str:
    if value is None:
        return f"{_PROMPTS[field]}…"
    text = descriptor_text(field, value)
    if field == "radiation":
        text = "no radiation" if value == "none" else f"to the {text}"
    return text[0].upper() + text[1:]


class ConclusionForm(QWidget):
    """`save` gets the conclusion as it was on screen and as it has been made. It returns what is stored then, or
    None if nothing could be, in which case typed words stay.
    """

    conflict = pyqtSignal(str)

    def __init__(self, save: Callable[[Conclusion, Conclusion], Conclusion | None], narrow: bool = False) -> None:
        super().__init__()
        self._save, self._narrow = save, narrow
        self._shown, self._organs = Conclusion(), list[str]()
        self.rows: dict[str, FindingRow] = {}
        self.words = TextBox("Conclusion", "Your impression, and what should follow", 2 if narrow else 3)
        self.words.typing_paused.connect(slot(self.commit))
        self._findings = QWidget()
        self._column = column(self._findings, Heading("Conclusion"), (self.words, 1), spacing=4)
        self.setLayout(self._column)

    def show_conclusion(self, organs: Sequence[str], conclusion: Conclusion) -> None:
        if list(organs) != self._organs:
            self._add_rows(organs)
        if not self.words.unsaved:
            self.words.show_stored(conclusion.words)
        self._shown = replace(conclusion, words=self.words.seen)
        for key, own in self.rows.items():
            own.show_opinion(conclusion.on(key))

    def commit(self) -> bool:
        """Save words that are still being typed. False if they could not be."""
        if self.words.unsaved:
            self._store(self._shown)
        return not self.words.unsaved

    def _store(self, made: Conclusion) -> None:
        made = replace(made, words=self.words.toPlainText()) if self.words.unsaved else made
        if (stored := self._save(self._shown, made)) is not None:
            self.words.show_stored(stored.words)
            if stored != made:
                self.conflict.emit(CHANGED_ELSEWHERE)
        self.show_conclusion(self._organs, self._shown if stored is None else stored)

    def _add_rows(self, organs: Sequence[str]) -> None:
        self._organs, self.rows, parts = list(organs), {}, list[QWidget]()
        for organ in organs:
            parts.append(Heading(organ_title(organ) if self._narrow else f"Your findings: {organ_title(organ)}"))
            for sign in signs_of([organ]):
                parts.append(own := FindingRow(sign, self._narrow))
                own.changed.connect(lambda key=sign.key: self._store(self.rows[key].mark(self._shown, key)))
                self.rows[sign.key] = own
        old, self._findings = self._findings, boxed(column(*parts, spacing=4))
        self._column.replaceWidget(old, self._findings)
        old.deleteLater()
