"""What the terminal view and the JSON lines share."""

from abc import ABC, abstractmethod

from ..live.engine import Engine
from ..live.events import Disconnected, News, Preparing, Problem, Reconnected
from .console import warn, writing_output


class View(ABC):
    """Shows an engine's events while it is entered. If the output fails, as a closed pipe does, the run ends."""

    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._failure: OSError | None = None

    def __enter__(self) -> None:
        self._engine.on_event.append(self._take)

    def __exit__(self, *_: object) -> None:
        self._engine.on_event.remove(self._take)
        if self._failure:
            raise self._failure

    @abstractmethod
    def show(self, event: News) -> None: ...

    def _take(self, event: News) -> None:
        try:
            if isinstance(event, Problem | Preparing):
                warn(event.message)
            elif isinstance(event, Disconnected):
                warn(f"{event.message} Waiting for it.")
            elif isinstance(event, Reconnected):
                warn("The input is back. The gap is marked.")
            with writing_output():
                self.show(event)
        except OSError as error:
            self._failure = error
            self._engine.request_stop()
