"""Changes what the session listens to, and how."""

from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from PyQt5.QtCore import QObject, pyqtSignal

from rtpcg.errors import RtpcgError
from rtpcg.files.reading import NO_OVERRIDES, Reading
from rtpcg.files.settings import Settings
from rtpcg.live.setup import BOARD, engine_for, open_input
from rtpcg.live.sources import devices
from rtpcg.live.sources.board.source import Board, BoardSource
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Source

from ..widgets.controls import errors_to
from ..widgets.job import Job
from .session import Session

_SIMULATED = "simulated:"


def _name_of(source: Source) -> str:
    return _SIMULATED if isinstance(source, SimulatedSource) else source.name


class Inputs(QObject):
    """What fails is reported through the session's `problem`."""

    changed = pyqtSignal()  # the inputs on offer, or the one in use, may have changed

    def __init__(self, session: Session, settings: Settings) -> None:
        super().__init__(session)
        self._session, self._settings = session, settings
        self._boards: dict[str, Board] = {}  # as the command line described them
        self._ecg_channels: dict[str, int | None] = {}  # by the input's name
        self._patients: dict[str, str] = {}  # the last simulated one of each organ
        self._opening: set[str] = set()  # the addresses of the boards that are being opened
        self._wanted: str | None = None  # the one of them that is to be used, unless another input is chosen first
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

    def open_patient(self, name: str = "normal", organ: str = "") -> None:
        organ = organ or self._settings.organ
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

    def replay(self, path: Path, reading: Reading = NO_OVERRIDES) -> None:
        self._open(lambda: FileSource(path, reading=reading))

    def look_for_devices(self) -> None:
        """PortAudio finds new devices only by restarting, which would interrupt a recording."""
        engine, device = self._session.engine, self._source(DeviceSource)
        if engine and engine.recorder and device:
            self._session.problem.emit("Stop the recording first: looking for devices interrupts the input.")
            return
        if device:
            self._session.stop()
        with errors_to(self._session.problem.emit):
            devices.refresh()
        if device:
            self._open(lambda: open_input(device.name, device.channels))
        self.changed.emit()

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
        """Open it on another thread, since finding its sample rate takes seconds."""
        if self._session.running and (playing := self._source(BoardSource)) and playing.board.address == address:
            self._wanted = None
            return
        self._session.message.emit(f"Listening to {address}, to learn how it sends its samples.")
        self._wanted, ended = address, partial(self._on_board_opened, address)
        if address not in self._opening:
            self._opening.add(address)
            board = self._boards.get(address, Board(address))
            Job(self._session, ended, ended, daemon=True).start(partial(BoardSource, board))

    def _on_board_opened(self, address: str, outcome: BoardSource | str) -> None:
        """`outcome` is the source, or the error in words."""
        self._opening.discard(address)
        if isinstance(outcome, str):
            if address == self._wanted:
                self._session.problem.emit(outcome)
        elif address != self._wanted:
            outcome.close()
        elif self._open(lambda: outcome) and outcome.board == Board(outcome.board.address):
            self._settings.device = BOARD + outcome.board.address

    def _on_started(self) -> None:
        self._wanted = None
        if engine := self._session.engine:
            self._ecg_channels[_name_of(engine.source)] = engine.options.get("ecg_channel")
        if simulated := self._source(SimulatedSource):
            self._patients[simulated.organ] = simulated.patient
        if source := self._source(BoardSource):
            self._boards[source.board.address] = source.board
        self.changed.emit()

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
        with errors_to(self._session.problem.emit):
            source = make_source()
            if source.live and (channel := self._ecg_channels.get(_name_of(source))) in range(source.channels):
                asked["ecg_channel"] = channel
            self._session.run(engine_for(source, self._settings, **asked))
            return True
        return False
