"""One visit's verdict over its sites, with another visit beside it, site by site."""

from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QFrame, QGridLayout, QScrollArea, QVBoxLayout, QWidget

from rtpcg.records.origin import when
from rtpcg.records.results import Results
from rtpcg.records.sketches import Sketched

from ..widgets.labels import PlainLabel
from ..widgets.theme import Theme
from .site_card import SiteCard


class Verdict(QWidget):
    def __init__(self, results: Results, theme: Theme, heading: str, concluded: bool) -> None:
        super().__init__()
        first, *rest = results.verdict
        verdicts = set(results.verdicts.values())
        doubt = "unknown" in verdicts or any(site.weak for site in results.sites)
        self.headline = PlainLabel(first, pixels=15 if heading else 19, bold=True, wrap=True)
        self.headline.set_colour(theme.finding if "present" in verdicts else theme.poor if doubt else theme.text)
        self.rest = PlainLabel(" ".join(rest), wrap=True)
        own = "; ".join(line for where, line in results.listener if not where) if concluded else ""
        self.heading, listener = PlainLabel(heading, wrap=True), PlainLabel(own and f"Listener: {own}", wrap=True)
        self.heading.set_colour(theme.faint)
        listener.set_colour(theme.faint)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        for label in (self.heading, self.headline, self.rest, listener):
            column.addWidget(label)
            label.setVisible(bool(label.text()))
        column.addStretch()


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
            parts = (when(results.time), whose, "SIMULATED" * results.simulated)
            heading = " · ".join(filter(None, ("Earlier visit" if column else "This visit", *parts))) if other else ""
            actions = ("Compare",) if column else ("Retake", "Review") if retakes else ("Review",)
            self.verdicts.append(Verdict(results, theme, heading, concluded=column > 0))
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
