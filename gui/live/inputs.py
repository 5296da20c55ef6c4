"""Changes what the session listens to, and how."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtpcg.errors import RtpcgError
from rtpcg.files.settings import Settings
from rtpcg.live.setup import engine_for, open_input
from rtpcg.live.sources import devices
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Source

from .session import Session


class Inputs:
    """What fails is told through the session's `problem`."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings

    def open_device(self, name: str) -> None:
        if self._source(DeviceSource):
            self._session.stop()  # some devices cannot be open twice
        if self._open(lambda: open_input(name, self._settings.channels)):
            self._settings.device = name

    def open_patient(self, name: str, organ: str) -> None:
        self._open(lambda: SimulatedSource(name, organ=organ), organ=organ)

    def replay(self, path: Path) -> None:
        self._open(lambda: FileSource(path))

    def look_for_devices(self) -> None:
        """PortAudio finds new devices only by restarting, which would interrupt a recording."""
        engine, device = self._session.engine, self._source(DeviceSource)
        if engine and engine.recorder and device:
            self._session.problem.emit("Stop the recording first: looking for devices interrupts the input.")
            return
        if device:
            self._session.stop()
        try:
            devices.refresh()
        except RtpcgError as error:
            self._session.problem.emit(str(error))
        if device:
            self._open(lambda: open_input(device.name, device.channels))

    def set_organ(self, organ: str) -> None:
        if self._source(SimulatedSource):
            self.open_patient("normal", organ)
        else:
            self._switch(organ)

    def apply_settings(self) -> None:
        engine, device = self._session.engine, self._source(DeviceSource)
        if engine and device and device.channels != self._settings.channels and not engine.recorder:
            self.open_device(device.name)
        else:
            self._switch(self._settings.organ)

    def _source(self, kind: type[Any]) -> Any:
        engine = self._session.engine
        return engine.source if engine and isinstance(engine.source, kind) else None

    def _switch(self, organ: str) -> None:
        before, self._settings.organ = self._settings.organ, organ
        try:
            if self._session.engine:
                self._session.engine.switch(**self._settings.pipeline_options())
        except RtpcgError as error:
            self._settings.organ = before
            self._session.problem.emit(str(error))

    def _open(self, make_source: Callable[[], Source], **asked: Any) -> bool:
        try:
            self._session.run(engine_for(make_source(), self._settings, **asked))
        except RtpcgError as error:
            self._session.problem.emit(str(error))
            return False
        return True
