"""The list of inputs and serial ports, with the simulated patient."""

from contextlib import suppress

from PyQt5.QtCore import pyqtSignal

from rtpcg.errors import DeviceError
from rtpcg.live.setup import BOARD
from rtpcg.live.sources.board.ports import serial_ports
from rtpcg.live.sources.devices import input_devices

from ..widgets.controls import Choice


class SourcePicker(Choice):
    device_chosen = pyqtSignal(str)
    patient_chosen = pyqtSignal()
    search_chosen = pyqtSignal()

    def __init__(self) -> None:
        super().__init__("Stethoscope")
        self.setToolTip("The stethoscope, or other input")
        self.setMinimumWidth(150)
        self.setMaximumWidth(260)
        self.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self._current = ""
        self.activated.connect(self._choose)

    def show_source(self, name: str) -> None:
        self._current = name
        self.clear()
        with suppress(DeviceError):
            for device in dict.fromkeys(device.name for device in input_devices()):
                self.addItem(device, "device")
        with suppress(DeviceError):
            for port in serial_ports():
                self.addItem(port.name, BOARD + port.port)
                name = port.name if port.port == name else name
        if self.findText(name) < 0:
            self.addItem(name or "Choose a stethoscope", name and "current")
        self.insertSeparator(self.count())
        self.addItem("A simulated patient", "patient")
        self.addItem("Look for new devices", "search")
        self.setCurrentText(name or "Choose a stethoscope")

    def _choose(self, index: int) -> None:
        kind, text = self.itemData(index), self.itemText(index)
        if kind == "device":
            self.device_chosen.emit(text)
        elif kind and kind.startswith(BOARD):
            self.device_chosen.emit(kind)
        elif kind == "patient":
            self.patient_chosen.emit()
        elif kind == "search":
            self.search_chosen.emit()
        self.show_source(self._current)  # what is really playing, whether or not the choice worked
