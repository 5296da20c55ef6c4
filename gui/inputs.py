"""Changes what the session listens to, and how."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtpcg.audio import devices
from rtpcg.audio.device_source import DeviceSource
from rtpcg.audio.file_source import FileSource
from rtpcg.audio.simulated_source import SimulatedSource
from rtpcg.audio.source import Source
from rtpcg.engine import Engine
from rtpcg.errors import RtpcgError
from rtpcg.settings import Settings

from .session import Session


class Inputs:
    """What fails is told through the session's `problem`."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings

    def open_device(self, name: str) -> None:
        if self._source(DeviceSource):
            self._session.stop()  # some devices cannot be open twice
        channels = self._settings.channels if self._settings.channels > 1 else None
        if self._open(lambda: DeviceSource(name, channels)):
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
            self._open(lambda: DeviceSource(device.name, device.channels if device.channels > 1 else None))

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

    def _open(self, make_source: Callable[[], Source], organ: str | None = None) -> bool:
        try:
            source = make_source()
            recorded = dict(source.recorded_options) if isinstance(source, FileSource) else {}
            self._settings.organ = organ or recorded.get("organ", self._settings.organ)
            self._session.run(Engine(source, **self._settings.pipeline_options() | recorded))
        except RtpcgError as error:
            self._session.problem.emit(str(error))
            return False
        return True
