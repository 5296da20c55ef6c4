"""Opens a board beside the window, since finding its rate takes seconds."""

import threading
from contextlib import suppress

from PyQt5.QtCore import QObject, pyqtSignal

from rtpcg.errors import RtpcgError
from rtpcg.live.sources.board.source import Board, BoardSource


class BoardOpener(QObject):
    """A board that is no longer `wanted` when it is ready is closed again."""

    opened = pyqtSignal(object)  # with the source
    failed = pyqtSignal(str)
    _ended = pyqtSignal(str, object)

    def __init__(self, parent: QObject) -> None:
        super().__init__(parent)
        self.wanted: str | None = None  # an address
        self._opening: set[str] = set()
        self._ended.connect(self._deliver)

    def open(self, board: Board) -> None:
        self.wanted = board.address
        if board.address not in self._opening:
            self._opening.add(board.address)
            threading.Thread(target=self._run, args=(board,), name="board opener", daemon=True).start()

    def cancel(self) -> None:
        self.wanted = None

    def _run(self, board: Board) -> None:
        outcome: BoardSource | str
        try:
            outcome = BoardSource(board)
        except Exception as error:
            outcome = str(error) if isinstance(error, RtpcgError) else f"Cannot open {board.address}: {error!r}."
        with suppress(RuntimeError):  # the window has gone
            self._ended.emit(board.address, outcome)

    def _deliver(self, address: str, outcome: BoardSource | str) -> None:
        self._opening.discard(address)
        if address == self.wanted:
            self.wanted = None
            (self.failed if isinstance(outcome, str) else self.opened).emit(outcome)
        elif not isinstance(outcome, str):
            outcome.close()
