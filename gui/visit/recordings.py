"""A visit's automatic findings over its recordings, with an earlier visit beside it, site by site."""

from functools import partial

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QGridLayout

from rtpcg.records.note import ADDENDA, AUTOMATIC, CONCLUSION, FINDINGS, Line, note_of
from rtpcg.records.origin import when
from rtpcg.records.overruling import overruled_signs
from rtpcg.records.results import Results, SiteResult
from rtpcg.records.sites import Site, in_order
from rtpcg.records.thumbnails import VisitPreview

from ..exam.diagram import Diagram, Spot, SpotState
from ..widgets.controls import Card, Scroller, column, configure, row, slot
from ..widgets.labels import Heading, PlainLabel
from .rich_text import LinesLabel
from .site_card import SiteCard

_DIAGRAM_PIXELS = 150, 116
_DIAGRAM_TIP = "!  heard      –  clear      ?  cannot tell\nClick a site to play it."


def _spot_state(results: Results, site: SiteResult) -> SpotState:
    """What the diagram shows at a site. The clinician's conclusion overrules the automatic verdicts."""
    overruled = overruled_signs(site.conclusion, results.conclusion)
    opinions = [own for own in results.conclusion.opinions if site.site and own.site == site.site.key]
    verdicts = {verdict for sign, verdict in site.verdicts.items() if sign not in overruled}
    if "present" in verdicts or any(own.heard for own in (*opinions, *site.conclusion.opinions)):
        return "found"
    return "skipped" if site.result is None else "unknown" if "unknown" in verdicts else "clear"


class SummaryCard(Card):
    """Beside another visit it has no diagrams, and starts with what the clinician found."""

    site_chosen = pyqtSignal(object)

    def __init__(self, results: Results, heading: str) -> None:
        super().__init__()
        sides = () if heading else dict.fromkeys(site.site.back for site in results.sites if site.site)
        self.diagrams, self.own, self.automatic = {back: Diagram() for back in sides}, LinesLabel(), LinesLabel()
        for diagram in self.diagrams.values():
            configure(diagram, toolTip=_DIAGRAM_TIP, chosen=self.site_chosen).setFixedSize(*_DIAGRAM_PIXELS)
        title = [PlainLabel(heading, bold=True, wrap=True), self.own] * bool(heading)
        words = column(*title, Heading(AUTOMATIC), self.automatic, None, spacing=2)
        self.setLayout(row((words, 1), column(*self.diagrams.values(), None, spacing=2), margin=8))

    def show_results(self, results: Results) -> None:
        note = note_of(results)
        words = [line._replace(where=CONCLUSION) for line in note.section(CONCLUSION)]
        own = [*note.section(FINDINGS), *words, *note.section(ADDENDA)] or [Line("", "No findings were marked")]
        self.own.show_lines(own)
        self.automatic.show_lines(note.section(AUTOMATIC))
        for back, diagram in self.diagrams.items():
            sites = [(each.site, each) for each in results.sites if each.site and each.site.back == back]
            diagram.show_spots([Spot(site, _spot_state(results, each)) for site, each in sites])


class Recordings(Scroller):
    play_requested = pyqtSignal(SiteCard)
    retake_requested = pyqtSignal(SiteCard)
    open_requested = pyqtSignal(SiteCard)  # beside the same site of the page's own visit, if it is another's

    def __init__(self) -> None:
        super().__init__()
        self.summaries: list[SummaryCard] = []
        self.cards: list[dict[Site, SiteCard]] = []  # for each visit

    def show_text(self, text: str) -> None:
        self.summaries, self.cards = [], []
        self.fill(column(PlainLabel(text, pixels=16, wrap=True, role="faint", alignment=Qt.AlignmentFlag.AlignCenter)))

    def show_visits(self, visits: list[VisitPreview]) -> None:
        """The page's own visit, and perhaps an earlier one."""
        (grid := configure(QGridLayout(), spacing=6)).setContentsMargins(0, 0, 0, 0)
        self.summaries, self.cards = [], []
        rows = in_order([each.site for results, _ in visits for each in results.sites if each.site])
        for place, (results, thumbnails) in enumerate(visits):
            whose = results.subject.label * (results.subject != visits[0].results.subject)
            parts = "Other visit" if place else "This visit", when(results.time), whose, results.provenance
            self.summaries.append(summary := SummaryCard(results, " · ".join(filter(None, parts)) * (len(visits) > 1)))
            summary.site_chosen.connect(lambda site: self.play_requested.emit(self.cards[0][site]))
            summary.show_results(results)
            grid.addWidget(summary, 0, place)
            grid.setColumnStretch(place, 1)
            actions = ("Compare",) if place else ("Open",) if results.signature else ("Retake", "Open")
            self.cards.append({})
            for site, own in ((each.site, results.as_drawn(each)) for each in results.sites if each.site):
                card = self.cards[-1][site] = SiteCard(own, thumbnails.get(own.name), actions)
                grid.addWidget(card, at := 1 + rows.index(site), place)
                grid.setRowStretch(at, 1 if card.thumbnail else grid.rowStretch(at))
                signals = {card.play: self.play_requested, card.buttons.get("Retake"): self.retake_requested}
                for button in (card.play, *card.buttons.values()):
                    button.clicked.connect(slot(partial(signals.get(button, self.open_requested).emit, card)))
        grid.setRowStretch(1 + len(rows), int(not any(thumbnails for _, thumbnails in visits)))
        self.fill(grid)

    def show_note(self, results: Results) -> None:
        """The clinician has written something, and the recordings are as they were."""
        if self.summaries:
            self.summaries[0].show_results(results)
            for each in results.sites:
                if each.site:
                    self.cards[0][each.site].strip.show_site(results.as_drawn(each))
