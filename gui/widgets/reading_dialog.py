"""Asks for what a file does not say about itself: its rate, its coding or its column."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from PyQt5.QtCore import QRegularExpression, Qt
from PyQt5.QtGui import QRegularExpressionValidator
from PyQt5.QtWidgets import QComboBox, QDialogButtonBox, QSpinBox, QWidget

from rtpcg.dsp.limits import MAX_CHANNELS
from rtpcg.files.reading import NO_OVERRIDES, RAW_FORMATS, MissingOptionError, Reading
from rtpcg.files.tables import number
from rtpcg.text import printable

from .controls import configure, form
from .dialogs import Dialog
from .labels import PlainLabel

_Opened = TypeVar("_Opened")
_USUAL_RATES = ("500", "1000", "2000", "4000", "8000", "16000", "22050", "44100", "48000")
_RATE = r"([1-9]\d{0,5}([.,]\d{0,6})?)?"
_AS_STATED = "As the file says"


class ReadingDialog(Dialog):
    """Shows the fields for what is `missing`, and those already given. With nothing `missing`, it shows all."""

    def __init__(self, parent: QWidget | None, path: Path, given: Reading, missing: MissingOptionError | None) -> None:
        buttons = QDialogButtonBox.Open | QDialogButtonBox.Cancel
        super().__init__(parent, f"Open {printable(path.name)}", buttons, minimumWidth=440)
        self.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose, False)  # it is read after it has closed
        self._given, self._needs = given, missing.needs if missing else None
        self.rate, self.raw, self.column = QComboBox(), QComboBox(), QComboBox()
        self.channels, self.ecg = QSpinBox(), QSpinBox()
        self._fill(missing.choices if missing else ())
        question = missing.question if missing else "Fill in what the file lacks, or states wrongly."
        self.question = PlainLabel(printable(question.replace(str(path), path.name)), wrap=True)
        is_raw = self._needs in (None, "raw") or given.raw is not None
        fields = (
            ("&Column", self.column, self._needs in (None, "column") or given.column is not None),
            ("Sample &rate, Hz", self.rate, is_raw or self._needs == "sample_rate" or given.sample_rate is not None),
            ("C&oding", self.raw, is_raw),
            ("C&hannels", self.channels, is_raw),
            ("&ECG in channel", self.ecg, self._needs is None or given.ecg_channel is not None),
        )
        self.setLayout(form(self.question, *((label, field) for label, field, shown in fields if shown), self.buttons))
        for box in (self.rate, self.raw, self.column):
            box.currentTextChanged.connect(self._check)
        (self.column if self._needs in (None, "column") else self.rate).setFocus()
        self._check()

    @property
    def reading(self) -> Reading:
        return replace(
            self._given,
            sample_rate=number(self.rate.currentText()),
            raw=self.raw.currentText() if self.raw.currentText() in RAW_FORMATS else None,
            channels=self.channels.value() or None,
            column=self.column.currentText().strip() or None,
            ecg_channel=self.ecg.value() - 1 if self.ecg.value() else None,
        )

    def _fill(self, choices: tuple[str, ...]) -> None:
        """No rate and no column is chosen in advance, as a wrong one gives a wrong result that looks right."""
        given, needs = self._given, self._needs
        for box, items, text in (
            (self.rate, choices if needs == "sample_rate" and choices else _USUAL_RATES, f"{given.sample_rate or ''}"),
            (self.column, choices if needs == "column" else (), given.column or ""),
        ):
            box.setEditable(True)
            box.setCompleter(None)  # or 500 could not be typed without a 5000 after it
            box.addItems(items)
            box.setCurrentIndex(-1)
            box.setEditText(text.removesuffix(".0") if box is self.rate else text)
        self.rate.setValidator(QRegularExpressionValidator(QRegularExpression(_RATE), self))
        self.raw.addItems([_AS_STATED] * (needs != "raw") + list(RAW_FORMATS))
        self.raw.setCurrentText(given.raw or ("s16le" if needs == "raw" else _AS_STATED))
        self.raw.setToolTip("Signed, unsigned or float; the bits; little or big-endian. Most boards write s16le.")
        for count, needed in ((self.channels, needs == "raw"), (self.ecg, False)):
            configure(count, minimum=int(needed), maximum=MAX_CHANNELS, specialValueText="" if needed else _AS_STATED)
        self.channels.setValue(given.channels or 0)
        self.ecg.setValue(0 if given.ecg_channel is None else given.ecg_channel + 1)

    def _check(self) -> None:
        needed = {None: (), "raw": ("raw", "sample_rate")}.get(self._needs, (self._needs or "",))
        if button := self.buttons.button(QDialogButtonBox.Open):
            button.setEnabled(all(getattr(self.reading, field) is not None for field in needed))


def ask_for_reading(
    parent: QWidget | None, path: Path, given: Reading = NO_OVERRIDES, missing: MissingOptionError | None = None
) -> Reading | None:
    dialog = ReadingDialog(parent, path, given, missing)
    reading = dialog.reading if dialog.exec() else None
    dialog.deleteLater()
    return reading


def open_asking(
    parent: QWidget | None, path: Path, open_as: Callable[[Reading], _Opened], given: Reading = NO_OVERRIDES
) -> _Opened | None:
    """Calls `open_as` until the user has given all that the file lacks. None on Cancel. Other errors pass."""
    reading: Reading | None = given
    while reading is not None:
        try:
            return open_as(reading)
        except MissingOptionError as missing:
            reading = ask_for_reading(parent, path, reading, missing)
    return None
