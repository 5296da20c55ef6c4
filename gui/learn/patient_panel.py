"""What a student can do to a textbook patient: move the chest piece, mute a sound, or hear a normal one."""

from functools import partial
from math import dist

from PyQt5.QtCore import QPointF, Qt, pyqtSignal
from PyQt5.QtGui import QColor, QKeyEvent, QMouseEvent, QPainter, QPaintEvent, QPen
from PyQt5.QtWidgets import QCheckBox

from rtpcg.records.sites import Site, sites_of
from rtpcg.simulation.textbook import Point, TextbookPatient

from ..exam.diagram import Diagram, Spot
from ..widgets.controls import Button, Card, Scroller, column, configure, row
from ..widgets.labels import PlainLabel
from ..widgets.theme import current_theme

_AT_A_SITE = 0.07
_STEPS = {Qt.Key.Key_Left: (-0.1, 0), Qt.Key.Key_Right: (0.1, 0), Qt.Key.Key_Up: (0, -0.05), Qt.Key.Key_Down: (0, 0.05)}


class Chest(Diagram):
    """A click or an arrow key moves the chest piece."""

    moved = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self.at: Point = (0.0, 0.0)
        configure(self, focusPolicy=Qt.FocusPolicy.StrongFocus, accessibleName="The chest piece's place")
        self.setCursor(Qt.CursorShape.PointingHandCursor)
        self.setFixedHeight(168)

    @property
    def site(self) -> Site | None:
        sites, (x, y) = (spot.site for spot in self.spots), self.at
        return next((site for site in sites if dist((site.x / 2, site.y), (x / 2, y)) < _AT_A_SITE), None)

    def move_to(self, x: float, y: float) -> None:
        self.at = min(max(x, -0.9), 0.9), min(max(y, 0.04), 0.95)
        self.update()
        self.moved.emit()

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if site := self._site_at(event):
            self.move_to(site.x, site.y)
        elif event:
            point = self._to_pixels().inverted()[0].map(event.localPos())
            self.move_to(point.x(), point.y())

    def keyPressEvent(self, event: QKeyEvent | None) -> None:
        if event and (step := _STEPS.get(Qt.Key(event.key()))):
            self.move_to(self.at[0] + step[0], self.at[1] + step[1])
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QPaintEvent | None) -> None:
        super().paintEvent(event)
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.Antialiasing)
            painter.setPen(QPen(QColor(current_theme().accent), 4))
            painter.drawEllipse(self._to_pixels().map(QPointF(*self.at)), 14, 14)


class PatientPanel(Card):
    changed = pyqtSignal()

    def __init__(self) -> None:
        super().__init__(width=236)
        self.seed, self.chest, self._list = 0, configure(Chest(), moved=self._on_moved), Scroller()
        self.place = PlainLabel(role="faint", wrap=True, alignment=Qt.AlignmentFlag.AlignHCenter)
        self.parts: dict[str, QCheckBox] = {}
        self.alone: dict[str, Button] = {}
        self.normal = Button("Normal", "swap-horizontal", self.changed.emit, tip="Switch to a normal patient (N)")
        self.another = Button("New take", "refresh", self._new_take, tip="Another patient with the same disease (T)")
        self.normal.setCheckable(True)
        self.setLayout(column(self.chest, self.place, (self._list, 1), row(self.normal, self.another), margin=8))

    @property
    def muted(self) -> set[str]:
        return {name for name, box in self.parts.items() if not box.isChecked()}

    def show_patient(self, patient: TextbookPatient, seed: int) -> None:
        """Show `patient` at their best site, with nothing muted."""
        back, self.seed = patient.organ == "lung", seed
        self.chest.show_spots([Spot(site, "pending") for site in sites_of(patient.organ) if site.back == back])
        self.chest.at = patient.site
        self.normal.setChecked(False)
        self.normal.setEnabled(bool(patient.kinds))
        self.parts = {name: QCheckBox(name) for name in patient.parts if patient.findings}
        self.alone = {
            name: Button("", "headphones", partial(self._play_alone, name), role="flat", tip=f"Hear alone: {name}")
            for name in self.parts
        }
        for box in self.parts.values():
            configure(box, checked=True, focusPolicy=Qt.FocusPolicy.TabFocus, clicked=self.changed)
        rows = (row((box, 1), self.alone[name], spacing=0) for name, box in self.parts.items())
        self._list.fill(column(*rows, None, spacing=0))
        self._show_place()

    def hide_answer(self, hidden: bool) -> None:
        """The names of the parts are the answer."""
        if parts := self._list.widget():
            parts.setVisible(not hidden)
        for button in (self.normal, self.another):
            button.setVisible(not hidden)

    def _play_alone(self, name: str) -> None:
        """Mute all other parts; or unmute them, if this one is alone already."""
        everything = self.muted == set(self.parts) - {name}
        for own, box in self.parts.items():
            box.setChecked(everything or own == name)
        self.changed.emit()

    def _new_take(self) -> None:
        self.seed += 1
        self.changed.emit()

    def _on_moved(self) -> None:
        self._show_place()
        self.changed.emit()

    def _show_place(self) -> None:
        self.chest.update()
        self.place.setText(f"{site.label}. Click to move." if (site := self.chest.site) else "Click to move.")
