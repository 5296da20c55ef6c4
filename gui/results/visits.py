"""One visit's verdict over its sites, with another visit beside it, site by site."""

from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QGridLayout, QScrollArea, QVBoxLayout, QWidget

from rtpcg.records.origin import when
from rtpcg.records.results import Results
from rtpcg.records.sketches import Sketched
from rtpcg.text import printable

from ..widgets.labels import PlainLabel
from ..widgets.theme import Theme
from .site_card import SiteCard

_LONGEST_WORDS = 300  # characters; the box beside has them all


class Verdict(QWidget):
    """The listener's opinions, once there are any, are the headline, and the automatic findings follow."""

    def __init__(self, results: Results, theme: Theme, heading: str) -> None:
        super().__init__()
        self._theme = theme
        self.heading = PlainLabel(heading, wrap=True)
        self.headline = PlainLabel(pixels=15 if heading else 19, bold=True, wrap=True)
        self.words, self.rest, self.gaps = (PlainLabel(wrap=True) for _ in range(3))
        self.heading.set_colour(theme.faint)
        self.gaps.set_colour(theme.alert)
        self._labels = self.heading, self.headline, self.words, self.rest, self.gaps
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        for label in self._labels:
            column.addWidget(label)
        column.addStretch()
        self.show_results(results)

    def show_results(self, results: Results) -> None:
        theme, (first, *rest) = self._theme, results.verdict
        words = printable(results.conclusion.words[:_LONGEST_WORDS]) + "…" * (
            len(results.conclusion.words) > _LONGEST_WORDS
        )
        if own := results.conclusion_line or words:
            self.headline.setText(own)
            self.headline.set_colour(theme.text)
            rest = [f"Automatic findings: {first}.", *rest, results.disputed]
        else:
            verdicts = set(results.verdicts.values())
            doubt = "unknown" in verdicts or any(site.weak for site in results.sites)
            self.headline.setText(first)
            self.headline.set_colour(theme.finding if "present" in verdicts else theme.poor if doubt else theme.text)
        self.words.setText(words if results.conclusion_line else "")
        self.rest.setText(" ".join(rest).strip())
        self.rest.set_colour(theme.faint if own else theme.text)
        self.gaps.setText(results.gap_warning)
        for label in self._labels:
            label.setVisible(bool(label.text()))


class Visits(QScrollArea):
    asked = pyqtSignal(str, SiteCard)  # "Play", or the name of one of the card's buttons

    def __init__(self) -> None:
        super().__init__()
        self.verdicts: list[Verdict] = []
        self.cards: list[list[SiteCard]] = []  # for each visit
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.NoFrame)
        self.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)

    def show_text(self, text: str) -> None:
        self.verdicts, self.cards = [], []
        label = PlainLabel(text, pixels=19, wrap=True)
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self._replace(label)

    def show_visits(self, own: Sketched, other: Sketched | None, theme: Theme, retakes: bool) -> None:
        grid = QGridLayout(page := QWidget())
        grid.setContentsMargins(4, 0, 8, 2)
        grid.setHorizontalSpacing(14)
        grid.setVerticalSpacing(5)
        self.verdicts, self.cards = [], []
        for column, (results, sketches) in enumerate(filter(None, (own, other))):
            whose = results.subject.label if other and other.results.subject != own.results.subject else ""
            parts = (when(results.time), whose, results.banner.partition(":")[0])
            heading = " · ".join(filter(None, ("Earlier visit" if column else "This visit", *parts))) if other else ""
            actions = ("Compare",) if column else ("Retake", "Review") if retakes else ("Review",)
            self.verdicts.append(Verdict(results, theme, heading))
            self.cards.append([SiteCard(site, sketches.get(site.name), theme, actions) for site in results.sites])
            grid.addWidget(self.verdicts[-1], 0, column)
            grid.setColumnStretch(column, 1)
            for row, card in enumerate(self.cards[-1], 1):
                grid.addWidget(card, row, column)
                grid.setRowStretch(row, 1)
                for name, button in ({"Play": card.play} | card.buttons).items():
                    button.clicked.connect(partial(self._ask, name, card))
        self._replace(page)

    def _ask(self, name: str, card: SiteCard, _: bool = False) -> None:
        self.asked.emit(name, card)

    def _replace(self, page: QWidget) -> None:
        if old := self.takeWidget():
            old.deleteLater()  # not at once: the click that led here may be one of its buttons'
        self.setWidget(page)
