"""Pause, speed and seek, for a replay."""

from pathlib import Path

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QSlider, QWidget

from rtpcg.live.sources.replay import FileSource
from rtpcg.text import clock

from ..widgets.controls import Button, combo_box, configure, row
from ..widgets.labels import PlainLabel
from ..widgets.playback import SPEEDS

_STEPS_PER_S = 10
SKIP_S = 5


class Transport(QWidget):
    review_requested = pyqtSignal(Path)
    played = pyqtSignal()

    def __init__(self) -> None:
        super().__init__()
        self._source: FileSource | None = None
        self.lead_s = 0.0  # how much sound a seek in a pause puts on show
        self.button = Button("Pause", does=self.toggle, minimumWidth=68, maximumWidth=68)
        self.speed = combo_box({}, accessibleName="Speed", activated=self._set_speed)
        self.review = Button("Open", does=self._ask_for_review, tip="To measure, edit and export this recording")
        self.slider = configure(QSlider(Qt.Orientation.Horizontal), pageStep=SKIP_S * _STEPS_PER_S)
        self.slider.actionTriggered.connect(lambda _: self.seek(self.slider.sliderPosition() / _STEPS_PER_S))
        self.time = PlainLabel()
        self.setLayout(row(self.button, self.speed, (self.slider, 1), self.time, self.review))
        self.hide()

    def set_source(self, source: FileSource | None) -> None:
        self._source = source
        self.setVisible(source is not None)
        if source:
            self.slider.setMaximum(round(source.duration * _STEPS_PER_S))
            self.speed.clear()
            for speed in dict.fromkeys((source.throttle.speed, *SPEEDS.values())):
                self.speed.addItem(f"{speed:g}×" if speed else "Fastest", speed)

    def toggle(self) -> None:
        if source := self._source:
            if source.paused and source.position >= source.duration:
                source.seek(0)
            if source.paused:
                self.played.emit()
            source.paused = not source.paused
            self.refresh()

    def seek(self, seconds: float) -> None:
        if self._source:
            self._source.seek(seconds, self.lead_s if self._source.paused else 0.0)

    def skip(self, seconds: float) -> None:
        if self._source:
            self.seek(self._source.position + seconds)

    def refresh(self) -> None:
        if source := self._source:
            self.button.setText("Play" if source.paused or source.position >= source.duration else "Pause")
            self.time.setText(f"{clock(source.position)} / {clock(source.duration)}")
            if not self.slider.isSliderDown():
                self.slider.setValue(round(source.position * _STEPS_PER_S))

    def _ask_for_review(self) -> None:
        if self._source:
            self.review_requested.emit(self._source.path)

    def _set_speed(self) -> None:
        if self._source:
            self._source.throttle.speed = self.speed.currentData()
