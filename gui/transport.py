"""Pause and seek, for a replay."""

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QHBoxLayout, QPushButton, QSlider, QWidget

from rtpcg.audio.file_source import FileSource
from rtpcg.text import clock

from .labels import PlainLabel

_STEPS_PER_S = 10


class Transport(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._source: FileSource | None = None
        self.button = QPushButton("Pause")
        self.button.clicked.connect(self.toggle)
        self.slider = QSlider(Qt.Orientation.Horizontal)
        self.slider.setPageStep(5 * _STEPS_PER_S)
        self.slider.actionTriggered.connect(lambda _: self.seek(self.slider.sliderPosition() / _STEPS_PER_S))
        self.time = PlainLabel()
        layout = QHBoxLayout(self)
        for widget in (self.button, self.slider, self.time):
            widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
            layout.addWidget(widget)

    def set_source(self, source: FileSource | None) -> None:
        self._source = source
        self.setVisible(source is not None)
        if source:
            self.slider.setMaximum(round(source.duration * _STEPS_PER_S))

    def toggle(self) -> None:
        if source := self._source:
            if source.paused and source.position >= source.duration:
                source.seek(0)
            source.paused = not source.paused
            self.refresh()

    def seek(self, seconds: float) -> None:
        if self._source:
            self._source.seek(seconds)

    def skip(self, seconds: float) -> None:
        if self._source:
            self.seek(self._source.position + seconds)

    def refresh(self) -> None:
        if source := self._source:
            self.button.setText("Play" if source.paused or source.position >= source.duration else "Pause")
            self.time.setText(f"{clock(source.position)} / {clock(source.duration)}")
            if not self.slider.isSliderDown():
                self.slider.setValue(round(source.position * _STEPS_PER_S))
