"""Changes what the session listens to, and how."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from rtpcg.errors import RtpcgError
from rtpcg.files.reading import AS_STATED, Reading
from rtpcg.files.settings import Settings
from rtpcg.live.setup import BOARD, engine_for, open_input
from rtpcg.live.sources import devices
from rtpcg.live.sources.board.source import Board, BoardSource
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Source

from .board_opener import BoardOpener
from .session import Session

_SIMULATED = "simulated:"


def _name_of(source: Source) -> str:
    return _SIMULATED if isinstance(source, SimulatedSource) else source.name


class Inputs:
    """What fails is told through the session's `problem`."""

    def __init__(self, session: Session, settings: Settings) -> None:
        self._session, self._settings = session, settings
        self._boards: dict[str, Board] = {}  # as the command line described them
        self._ecg_channels: dict[str, int | None] = {}  # by the input's name
        self._patients: dict[str, str] = {}  # the last simulated one of each organ
        self._opener = BoardOpener(session)
        self._opener.opened.connect(self._run_board)
        self._opener.failed.connect(session.problem)
        session.started.connect(self._on_started)

    def open_device(self, name: str) -> None:
        if name.startswith(BOARD):
            self._open_board(name.removeprefix(BOARD))
            return
        if self._source(DeviceSource):
            self._session.stop()  # some devices cannot be open twice
        ecg_channel = self._ecg_channels.get(name)
        channels = max(self._settings.channels, 1 if ecg_channel is None else max(ecg_channel + 1, 2))
        if self._open(lambda: open_input(name, channels)):
            self._settings.device = name

    def open_patient(self, name: str, organ: str) -> None:
        ecg = self._ecg_channels.get(_SIMULATED) is not None
        self._open(lambda: SimulatedSource(name, organ=organ, ecg=ecg), organ=organ)

    def ecg_choices(self) -> list[int]:
        """The channels that could hold an ECG. A sound card is opened with both of its own for one."""
        if self._source(SimulatedSource):
            return [1]
        source = self._source(Source)
        count = max(source.channels if source else 0, 2 if self._source(DeviceSource) else 0)
        return list(range(count)) if count > 1 else []

    def set_ecg(self, channel: int | None) -> None:
        if not (engine := self._session.engine):
            return
        self._ecg_channels[_name_of(engine.source)] = channel
        if simulated := self._source(SimulatedSource):
            self.open_patient(simulated.patient, simulated.organ)
        elif device := self._source(DeviceSource):
            self.open_device(device.name)
            if not self._session.running:  # it has one channel only
                self._ecg_channels[device.name] = None
                self.open_device(device.name)
        else:
            engine.switch(ecg_channel=channel)

    def open_usual(self) -> None:
        """The remembered input, for a window that was opened on a file."""
        self.open_device(self._settings.device)

    def replay(self, path: Path, reading: Reading = AS_STATED) -> None:
        self._open(lambda: FileSource(path, reading=reading))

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
            self.open_patient(self._patients.get(organ, "normal"), organ)
        else:
            self._switch(organ)

    def apply_settings(self) -> None:
        engine, device = self._session.engine, self._source(DeviceSource)
        if engine and device and device.channels != self._settings.channels and not engine.recorder:
            self.open_device(device.name)
        else:
            self._switch(self._settings.organ)

    def _open_board(self, address: str) -> None:
        if self._session.running and (playing := self._source(BoardSource)) and playing.board.address == address:
            self._opener.cancel()
        else:
            self._session.message.emit(f"Listening to {address}, to learn how it sends its samples.")
            self._opener.open(self._boards.get(address, Board(address)))

    def _run_board(self, source: BoardSource) -> None:
        if self._open(lambda: source) and source.board == Board(source.board.address):
            self._settings.device = BOARD + source.board.address

    def _on_started(self) -> None:
        self._opener.cancel()
        if engine := self._session.engine:
            self._ecg_channels[_name_of(engine.source)] = engine.options.get("ecg_channel")
        if simulated := self._source(SimulatedSource):
            self._patients[simulated.organ] = simulated.patient
        if source := self._source(BoardSource):
            self._boards[source.board.address] = source.board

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
            source = make_source()
            if source.live and (channel := self._ecg_channels.get(_name_of(source))) in range(source.channels):
                asked["ecg_channel"] = channel
            self._session.run(engine_for(source, self._settings, **asked))
        except RtpcgError as error:
            self._session.problem.emit(str(error))
            return False
        return True
