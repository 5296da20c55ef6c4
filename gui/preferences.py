"""The dialog for the examiner, the clinic and the folder, with the filter and the channels under Advanced."""

from pathlib import Path

from PyQt5.QtCore import Qt
from PyQt5.QtWidgets import (
    QCheckBox,
    QComboBox,
    QDialog,
    QDialogButtonBox,
    QFileDialog,
    QFormLayout,
    QLineEdit,
    QPushButton,
    QSpinBox,
    QTabWidget,
    QWidget,
)

from rtpcg.files.settings import RANGES, Settings

from .widgets.controls import boxed, column
from .widgets.text_box import TextBox

_NUMBERS = {
    "low_hz": "Heart waveform from (Hz)",
    "high_hz": "Heart waveform up to (Hz)",
    "order": "Filter order at each edge",
    "channels": "Input channels",
}


class Preferences(QDialog):
    """Changes `settings` when it is accepted."""

    def __init__(self, settings: Settings, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Settings")
        self._settings, self._folder = settings, settings.folder
        self.setMinimumWidth(480)
        form, advanced, self.tabs = QFormLayout(), QFormLayout(), QTabWidget()
        self.tabs.addTab(boxed(form), "General")
        self.tabs.addTab(boxed(advanced), "Advanced")
        self.numbers = {name: QSpinBox() for name in _NUMBERS}
        for name, box in self.numbers.items():
            box.setRange(RANGES[name][0], RANGES[name][-1])
            box.setValue(getattr(settings, name))
            advanced.addRow(_NUMBERS[name], box)
        self.notch = QComboBox()
        for value, text in (
            ("auto", "When it is heard"),
            ("50", "Always, 50 Hz"),
            ("60", "Always, 60 Hz"),
            ("off", "Never"),
        ):
            self.notch.addItem(text, value)
        self.notch.setCurrentIndex(self.notch.findData(settings.notch))
        advanced.addRow("Remove mains hum", self.notch)
        self.folder = QPushButton()
        self.folder.setAutoDefault(False)
        self.folder.clicked.connect(self._ask_for_folder)
        self._show_folder(settings.recordings())
        self.examiner, self.site_tone = QLineEdit(settings.examiner), QCheckBox("A soft tone when a site is done")
        self.examiner.setPlaceholderText("Named in new notes")
        self.clinic = TextBox("Clinic", "The heading of a note: a name, and an address below it", 3)
        self.clinic.show_stored(settings.clinic)
        self.site_tone.setChecked(settings.site_tone)
        form.addRow("Examiner", self.examiner)
        form.addRow("Clinic", self.clinic)
        form.addRow("Save recordings in", self.folder)
        form.addRow("In an exam", self.site_tone)
        buttons = QDialogButtonBox()
        buttons.addButton(QDialogButtonBox.Ok)
        buttons.addButton(QDialogButtonBox.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.setLayout(column(self.tabs, buttons, margin=12))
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
