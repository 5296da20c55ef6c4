"""A visit's automatic findings over its recordings, with an earlier visit beside it, site by site."""

from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QGridLayout, QLabel

from rtpcg.records.note import ADDENDA, AUTOMATIC, CONCLUSION, FINDINGS, Line, note_of
from rtpcg.records.origin import when
from rtpcg.records.results import Results, SiteResult
from rtpcg.records.sites import Site, in_order
from rtpcg.records.sketches import Sketched

from ..exam.diagram import Diagram, Spot, SpotState
from ..widgets.controls import Card, Scroller, column, row
from ..widgets.labels import Heading, PlainLabel
from ..widgets.theme import Theme
from .rich_text import lines_html
from .site_card import SiteCard

_DIAGRAM_PIXELS = 150, 116


def _state(results: Results, site: SiteResult) -> SpotState:
    """The clinician's word outranks the program's."""
    overruled = results.overruled(site)
    opinions = [own for own in results.conclusion.opinions if site.site and own.site == site.site.key]
    verdicts = {verdict for sign, verdict in site.verdicts.items() if sign not in overruled}
    if "present" in verdicts or any(own.heard for own in (*opinions, *site.conclusion.opinions)):
        return "found"
    return "skipped" if site.result is None else "unknown" if "unknown" in verdicts else "clear"


class Summary(Card):
    """Beside another visit it has no diagrams, and starts with what the clinician found."""

    site_chosen = pyqtSignal(object)

    def __init__(self, results: Results, heading: str) -> None:
        super().__init__()
        self._compared = bool(heading)
        sides = () if heading else dict.fromkeys(site.site.back for site in results.sites if site.site)
        self.diagrams, self.own, self.automatic = {back: Diagram() for back in sides}, QLabel(), QLabel()
        for label in (self.own, self.automatic):
            label.setTextFormat(Qt.TextFormat.RichText)
            label.setWordWrap(True)
        for diagram in self.diagrams.values():
            diagram.setFixedSize(*_DIAGRAM_PIXELS)
            diagram.setToolTip("!  heard      –  clear      ?  cannot tell\nClick a site to play it.")
            diagram.chosen.connect(self.site_chosen)
        title = [PlainLabel(heading, bold=True, wrap=True), self.own] * self._compared
        words = column(*title, Heading(AUTOMATIC), self.automatic, None, spacing=2)
        self.setLayout(row((words, 1), column(*self.diagrams.values(), None, spacing=2), margin=8))

    def show_results(self, results: Results, theme: Theme) -> None:
        note = note_of(results)
        words = [line._replace(where=CONCLUSION) for line in note.section(CONCLUSION)]
        own = [*note.section(FINDINGS), *words, *note.section(ADDENDA)] or [Line("", "No findings were marked")]
        self.own.setText(lines_html(own, theme))
        self.automatic.setText(lines_html(note.section(AUTOMATIC), theme))
        for back, diagram in self.diagrams.items():
            diagram.set_theme(theme)
            sites = [(each.site, each) for each in results.sites if each.site and each.site.back == back]
            diagram.show_spots([Spot(site, _state(results, each)) for site, each in sites])


class Recordings(Scroller):
    asked = pyqtSignal(str, SiteCard)  # "Play", or the name of one of the card's buttons

    def __init__(self) -> None:
        super().__init__()
        self.summaries: list[Summary] = []
        self.cards: list[dict[Site, SiteCard]] = []  # for each visit

    def show_text(self, text: str) -> None:
        self.summaries, self.cards = [], []
        label = PlainLabel(text, pixels=16, wrap=True, role="faint")
        label.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.fill(column(label))

    def show_visits(self, visits: list[Sketched], theme: Theme) -> None:
        """The page's own visit, and perhaps an earlier one."""
        grid = QGridLayout()
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(6)
        self.summaries, self.cards = [], []
        rows = in_order([each.site for results, _ in visits for each in results.sites if each.site])
        for place, (results, sketches) in enumerate(visits):
            whose = results.subject.label * (results.subject != visits[0].results.subject)
            parts = "Other visit" if place else "This visit", when(results.time), whose, results.provenance
            self.summaries.append(summary := Summary(results, " · ".join(filter(None, parts)) * (len(visits) > 1)))
            summary.site_chosen.connect(lambda site: self._ask("Play", self.cards[0][site]))
            summary.show_results(results, theme)
            grid.addWidget(summary, 0, place)
            grid.setColumnStretch(place, 1)
            actions = ("Compare",) if place else ("Open",) if results.signature else ("Retake", "Open")
            sites = {each.site: results.as_drawn(each) for each in results.sites if each.site}
            self.cards.append(
                {site: SiteCard(own, sketches.get(own.name), theme, actions) for site, own in sites.items()}
            )
            for site, card in self.cards[-1].items():
                grid.addWidget(card, 1 + rows.index(site), place)
                grid.setRowStretch(1 + rows.index(site), 1 if card.sketch else grid.rowStretch(1 + rows.index(site)))
                for name, button in ({"Play": card.play} | card.buttons).items():
                    button.clicked.connect(partial(self._ask, name, card))
        grid.setRowStretch(1 + len(rows), int(not any(sketches for _, sketches in visits)))
        self.fill(grid)

    def show_note(self, results: Results, theme: Theme) -> None:
        """The clinician has written something, and the recordings are as they were."""
        if self.summaries:
            self.summaries[0].show_results(results, theme)
            for each in results.sites:
                if each.site:
                    self.cards[0][each.site].strip.show_site(results.as_drawn(each))

    def _ask(self, name: str, card: SiteCard, _: bool = False) -> None:
        self.asked.emit(name, card)
