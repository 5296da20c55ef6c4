"""The dialog for the filter, the channels, the folder and exams."""

from pathlib import Path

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
    QWidget,
)

from rtpcg.files.settings import RANGES, Settings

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
        self.setWindowTitle("Preferences")
        self._settings, self._folder = settings, settings.folder
        form = QFormLayout(self)
        self.numbers = {name: QSpinBox() for name in _NUMBERS}
        for name, box in self.numbers.items():
            box.setRange(RANGES[name][0], RANGES[name][-1])
            box.setValue(getattr(settings, name))
            form.addRow(_NUMBERS[name], box)
        self.notch = QComboBox()
        for value, text in (
            ("auto", "When it is heard"),
            ("50", "Always, 50 Hz"),
            ("60", "Always, 60 Hz"),
            ("off", "Never"),
        ):
            self.notch.addItem(text, value)
        self.notch.setCurrentIndex(self.notch.findData(settings.notch))
        form.addRow("Remove mains hum", self.notch)
        self.folder = QPushButton()
        self.folder.setAutoDefault(False)
        self.folder.clicked.connect(self._ask_for_folder)
        self._show_folder(settings.recordings())
        form.addRow("Save recordings in", self.folder)
        self.examiner, self.site_tone = QLineEdit(settings.examiner), QCheckBox("A soft tone when a site is done")
        self.examiner.setPlaceholderText("Named in new recordings' and exams' reports")
        self.site_tone.setChecked(settings.site_tone)
        form.addRow("Examiner", self.examiner)
        form.addRow("In an exam", self.site_tone)
        buttons = QDialogButtonBox()
        buttons.addButton(QDialogButtonBox.Ok)
        buttons.addButton(QDialogButtonBox.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        form.addRow(buttons)

    def accept(self) -> None:
        for name, box in self.numbers.items():
            setattr(self._settings, name, box.value())
        self._settings.notch, self._settings.folder = self.notch.currentData(), self._folder
        self._settings.examiner, self._settings.site_tone = self.examiner.text().strip(), self.site_tone.isChecked()
        super().accept()

    def _ask_for_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Save recordings in", str(self._settings.recordings())):
            self._folder = name
            self._show_folder(Path(name))

    def _show_folder(self, folder: Path) -> None:
        self.folder.setText(str(folder).replace("&", "&&"))
