"""Makes a source and an engine from the user's settings, for the command and the window alike."""

from typing import Any

from ..files.settings import Settings
from .engine import Engine
from .sources.board.source import Board, BoardSource
from .sources.device import DeviceSource
from .sources.source import Source

BOARD = "serial:"  # before a port, in the name of a remembered input


def open_input(name: str | None, channels: int) -> Source:
    """One channel means the side that the chest piece is on. A board gives all that it sends."""
    if name and name.startswith(BOARD):
        return BoardSource(Board(name.removeprefix(BOARD)))
    return DeviceSource(name or None, channels if channels > 1 else None)


def engine_for(source: Source, settings: Settings, **asked: Any) -> Engine:
    """`asked` overrides what a file was recorded with, which overrides `settings`. Sets `settings.organ` to match."""
    options = dict(source.recorded_options) | asked
    settings.organ = options.get("organ", settings.organ)
    return Engine(source, **settings.pipeline_options() | options)
