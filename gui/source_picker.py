"""The list of inputs, with the simulated patient."""

from contextlib import suppress

from PyQt5.QtCore import Qt, pyqtSignal
from PyQt5.QtWidgets import QComboBox

from rtpcg.audio.devices import input_devices
from rtpcg.audio.source import Source
from rtpcg.errors import DeviceError


class SourcePicker(QComboBox):
    device_chosen = pyqtSignal(str)
    patient_chosen = pyqtSignal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setAccessibleName("Input")
        self.setFocusPolicy(Qt.FocusPolicy.TabFocus)
        self.setFixedWidth(250)
        self.activated.connect(self._choose)

    def show_source(self, source: Source) -> None:
        self.clear()
        with suppress(DeviceError):
            for name in dict.fromkeys(device.name for device in input_devices()):
                self.addItem(name, "device")
        self.addItem("Simulated patient", "patient")
        if self.findText(source.name) < 0:
            self.addItem(source.name)
        self.setCurrentText(source.name)

    def _choose(self, index: int) -> None:
        if self.itemData(index) == "device":
            self.device_chosen.emit(self.itemText(index))
        elif self.itemData(index) == "patient":
            self.patient_chosen.emit("normal")
