"""The dialog for the examiner, the clinic and the folder, with the filter and the channels under Advanced."""

from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import QCheckBox, QDialogButtonBox, QFileDialog, QPushButton, QSpinBox, QTabWidget, QWidget

from rtpcg.files.settings import RANGES, Settings

from .widgets.controls import boxed, column, combo_box, configure, form, line_edit, select
from .widgets.dialogs import Dialog
from .widgets.text_box import TextBox

_NUMBERS = {
    "low_hz": "Heart waveform from (Hz)",
    "high_hz": "Heart waveform up to (Hz)",
    "order": "Filter order at each edge",
    "channels": "Input channels",
}
_NOTCHES = {"auto": "When it is heard", "50": "Always, 50 Hz", "60": "Always, 60 Hz", "off": "Never"}


class Preferences(Dialog):
    """Changes `settings` when it is accepted."""

    def __init__(self, settings: Settings, parent: QWidget) -> None:
        super().__init__(parent, "Settings", QDialogButtonBox.Ok | QDialogButtonBox.Cancel, minimumWidth=480)
        self._settings, self._folder = settings, settings.folder
        self.examiner = line_edit("Examiner", settings.examiner, placeholderText="Named in new notes")
        self.clinic = TextBox("Clinic", "The heading of a note: a name, and an address below it", 3)
        self.clinic.show_stored(settings.clinic)
        self.folder = configure(QPushButton(), autoDefault=False, clicked=self._ask_for_folder)
        self._show_folder(settings.recordings())
        self.site_tone = configure(QCheckBox("A soft tone when a site is done"), checked=settings.site_tone)
        self.numbers, self.notch = {name: QSpinBox() for name in _NUMBERS}, combo_box(_NOTCHES)
        for name, box in self.numbers.items():
            configure(box, minimum=RANGES[name][0], maximum=RANGES[name][-1], value=getattr(settings, name))
        select(self.notch, settings.notch)
        general = ("Examiner", self.examiner), ("Clinic", self.clinic), ("Save recordings in", self.folder)
        numbers, tabs = ((_NUMBERS[name], box) for name, box in self.numbers.items()), QTabWidget(self)
        tabs.addTab(boxed(form(*general, ("In an exam", self.site_tone))), "General")
        tabs.addTab(boxed(form(*numbers, ("Remove mains hum", self.notch))), "Advanced")
        self.setLayout(column(tabs, self.buttons, margin=12))
        self.examiner.setFocus()

    def accept(self) -> None:
        for name, box in self.numbers.items():
            setattr(self._settings, name, box.value())
        self._settings.notch, self._settings.folder = self.notch.currentData(), self._folder
        self._settings.examiner, self._settings.site_tone = self.examiner.text().strip(), self.site_tone.isChecked()
        self._settings.clinic = self.clinic.toPlainText().strip()
        super().accept()

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Save recordings in", str(self._settings.recordings())):
            self._folder = name
            self._show_folder(Path(name))

    def _show_folder(self, folder: Path) -> None:
        shown = self.fontMetrics().elidedText(str(folder), Qt.TextElideMode.ElideMiddle, 300)
        self.folder.setText(shown.replace("&", "&&"))
