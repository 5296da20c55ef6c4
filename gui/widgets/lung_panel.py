"""A lung's findings: a card for each, lit where the sound is heard."""

from PyQt5.QtWidgets import QFrame, QWidget

from rtpcg.lung.results import FINDINGS, LungResult
from rtpcg.lung.wording import Statement, statements
from rtpcg.results import Status

from .controls import column
from .labels import PlainLabel
from .theme import DARK, Theme

# The sign changes as well as the colour.
_SIGNS = {"present": "▲", "absent": "–", "unknown": "?"}


class _Card(QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.setObjectName("card")
        self.headline, self.note = PlainLabel(pixels=14, wrap=True), PlainLabel(pixels=12, wrap=True)
        self.setLayout(column(self.headline, self.note, spacing=0, margin=5))

    def show_statement(self, said: Statement, theme: Theme, with_remedy: bool) -> None:
        lit = said.verdict == "present"
        edge = {"present": theme.finding, "absent": theme.grid, "unknown": theme.poor}[said.verdict]
        self.setStyleSheet(
            f"#card {{ background: {theme.finding if lit else theme.window}; border-left: 4px solid {edge}; }}"
        )
        font = self.headline.font()
        font.setBold(lit)
        self.headline.setFont(font)
        self.headline.setText(f"{_SIGNS[said.verdict]} {said.headline}")
        self.headline.set_colour(theme.plot if lit else theme.faint if said.verdict == "absent" else theme.text)
        note = said.note[:1].upper() + said.note[1:]
        self.note.setText(f"{note}. {said.remedy}" if with_remedy else note)
        self.note.set_colour(theme.plot if lit else theme.faint)
        self.note.setVisible(bool(note))


class LungPanel(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._theme = DARK
        self._said: list[Statement] = []
        self.cards = [_Card() for _ in FINDINGS]
        self.setLayout(column(*self.cards, None, spacing=4))
        for card in self.cards:
            card.hide()

    def text(self) -> str:
        return "\n".join(f"{said.headline} {said.note}".strip() for said in self._said)

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._fill()

    def show_result(self, heard: Status | LungResult | None) -> None:
        said = statements(heard) if heard else []
        if said != self._said:  # styling is too slow to do for each frame
            self._said = said
            self._fill()

    def _fill(self) -> None:
        told = {""}
        for card, said in zip(self.cards, self._said, strict=False):
            card.show_statement(said, self._theme, said.remedy not in told)
            told.add(said.remedy)
        for card in self.cards:
            card.setVisible(bool(self._said))
