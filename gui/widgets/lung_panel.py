"""A lung's findings: a card for each, highlighted where the sound is heard. Their colours are in style.qss."""

from PyQt5.QtWidgets import QFrame, QWidget

from rtpcg.lung.results import FINDINGS, LungResult
from rtpcg.lung.wording import Statement, statements, with_remedies_once
from rtpcg.results import Status

from .controls import column, set_style
from .labels import PlainLabel

# For each verdict: a symbol, so that colour is not the only cue, and the roles of the headline and the note.
_STYLES = {"present": ("▲", "inverse", "inverse"), "absent": ("–", "faint", "faint"), "unknown": ("?", "", "faint")}


class FindingCard(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.headline, self.note = PlainLabel(pixels=14, wrap=True), PlainLabel(pixels=12, wrap=True)
        self.setLayout(column(self.headline, self.note, spacing=0, margin=5))
        self.hide()

    def show_statement(self, statement: Statement) -> None:
        symbol, headline_role, note_role = _STYLES[statement.verdict]
        set_style(self, "verdict", statement.verdict)
        (font := self.headline.font()).setBold(statement.verdict == "present")
        self.headline.setFont(font)
        self.headline.show_text(f"{symbol} {statement.headline}", headline_role)
        note = statement.note[:1].upper() + statement.note[1:]
        self.note.show_text(f"{note}. {statement.remedy}" if statement.remedy else note, note_role)


class LungPanel(QWidget):
    result_type = LungResult

    def __init__(self) -> None:
        super().__init__()
        self._statements: list[Statement] = []
        self.cards = [FindingCard() for _ in FINDINGS]
        self.setLayout(column(*self.cards, None, spacing=4))

    def show_result(self, result: Status | LungResult | None) -> None:
        if (new := with_remedies_once(statements(result)) if result else []) != self._statements:
            self._statements = new  # styling is too slow to do for each frame
            for card, statement in zip(self.cards, new, strict=False):
                card.show_statement(statement)
            for card in self.cards:
                card.setVisible(bool(new))
