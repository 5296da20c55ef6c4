"""Choose a simulated patient, and listen. It has an engine of its own, so the stethoscope is left as it is."""

from dataclasses import replace

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QListWidget, QListWidgetItem

from rtpcg.live.engine import Engine
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.organs import organ_named
from rtpcg.records.sites import organ_title
from rtpcg.simulation.simulators import SIMULATORS

from ..library import Library
from ..live.session import Session
from ..live.view import LiveView
from ..live.vitals import Vitals
from ..widgets.controls import Button, Card, Segments, column, row
from ..widgets.labels import PlainLabel, SimulatedBanner, Title
from ..widgets.page import Page, add_command
from ..widgets.theme import Theme


class LearnPage(Page):
    def __init__(self, library: Library) -> None:
        super().__init__()
        self._settings, self._organ = library.settings, next(iter(SIMULATORS))
        self.session, self.view, self.vitals = Session(self), LiveView(), Vitals()
        self.organs, self.cases = Segments(*(Button(organ_title(organ)) for organ in SIMULATORS)), QListWidget()
        self.case = PlainLabel(role="faint")
        self.play = Button("Play", "play", self.toggle_play, role="primary", tip="Play or stop (Space)")
        self.cases.setProperty("role", "card")
        self.cases.setAccessibleName("Simulated patients")
        self.cases.setFixedWidth(250)
        self.cases.setWordWrap(True)
        self.cases.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.cases.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.vitals.meter.hide()
        self.lay_out(
            row(Title("Learn"), self.case, None, SimulatedBanner(), self.play, spacing=10),
            (row(column(self.organs, self.cases), (Card(column(self.view, margin=5)), 1), self.vitals, spacing=8), 1),
            row(self.listen_bar, None),
        )
        menu = self.add_menu("Learn")
        add_command(self, menu, "Play or stop", "Space", self.toggle_play)
        add_command(self, menu, "Sound on or off", "L", self.listen_bar.toggle)
        self.notice.hint = "Choose a patient. Use headphones: a laptop's speaker cannot play most of a heart sound."
        self.organs.buttons[0].setChecked(True)
        self._list_cases(0)
        self.organs.chosen.connect(self._list_cases)
        self.cases.currentItemChanged.connect(lambda item: self._run() if item else None)
        self.session.advanced.connect(self._draw)
        self.session.problem.connect(self.notice.warn)

    def toggle_play(self) -> None:
        if self.listen_bar.on:
            self.session.stop()
            self.listen_bar.hold(True)
        else:
            self._run()
            self.listen_bar.hold(False)
            self.listen_bar.button.setChecked(True)
        self._draw()

    def enter(self) -> None:
        self.cases.setFocus()
        self._run()

    def leave(self) -> None:
        self.listen_bar.button.setChecked(False)
        self.session.stop()

    def set_theme(self, theme: Theme) -> None:
        self.view.set_theme(theme)
        self.vitals.set_theme(theme)
        self._draw()

    def _list_cases(self, organ: int) -> None:
        self._organ = [*SIMULATORS][organ]
        self.cases.clear()
        for name, patient in SIMULATORS[self._organ].plain.items():
            QListWidgetItem(patient.description, self.cases).setData(Qt.ItemDataRole.UserRole, name)
        self.cases.setCurrentRow(0)

    def _run(self) -> None:
        if item := self.cases.currentItem():
            engine = Engine(SimulatedSource(item.data(Qt.ItemDataRole.UserRole), organ=self._organ), organ=self._organ)
            self.case.setText(item.text())
            self.session.run(engine)
            self.listen_bar.suit(self._organ)
            self.listen_bar.attach(engine)

    def _draw(self) -> None:
        if (text := "Stop" if self.listen_bar.on else "Play") != self.play.text():
            self.play.setText(text)
            self.play.set_symbol(text.lower())
        if history := self.session.history:
            looks = replace(self._settings, raw=False, sweep=False, span_s=organ_named(history.organ).looks.span_s)
            self.view.draw(history, looks)
            if self.session.running:
                self.vitals.show_history(history, True, preparing=self.session.preparing)
