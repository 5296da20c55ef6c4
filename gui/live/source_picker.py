"""The list of inputs and serial ports, with the simulated patient."""

from contextlib import suppress

from rtpcg.errors import DeviceError
from rtpcg.live.setup import BOARD
from rtpcg.live.sources.board.ports import serial_ports
from rtpcg.live.sources.devices import input_devices

from ..widgets.controls import Choice
from .inputs import Inputs
from .session import Session


class SourcePicker(Choice):
    def __init__(self, inputs: Inputs, session: Session) -> None:
        super().__init__("Stethoscope", toolTip="The stethoscope, or other input", minimumWidth=150, maximumWidth=260)
        self._inputs, self._session = inputs, session
        self.setSizeAdjustPolicy(Choice.SizeAdjustPolicy.AdjustToContents)
        self.activated.connect(self._choose)
        inputs.changed.connect(self.refresh)

    def refresh(self) -> None:
        name = self._session.engine.source.name if self._session.engine else ""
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
        kind = self.itemData(index) or ""
        if kind == "device" or kind.startswith(BOARD):
            self._inputs.open_device(self.itemText(index) if kind == "device" else kind)
        elif kind == "patient":
            self._inputs.open_patient()
        elif kind == "search":
            self._inputs.look_for_devices()
        self.refresh()  # to what is really playing, whether or not the choice worked
