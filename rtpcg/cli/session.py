"""Runs a source in the window, in the terminal, or as JSON lines."""

import signal
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..audio.source import Source
from ..engine import Engine
from ..settings import Settings, load_settings
from .console import warn
from .json_lines import JsonLines
from .terminal import TerminalView


@dataclass(frozen=True, kw_only=True)
class Session:
    """What the user asked for on the command line."""

    no_window: bool = False
    json: bool = False
    seconds: float | None = None
    record: Path | None = None
    band: tuple[float, float] | None = None
    order: int | None = None
    notch: str | None = None
    notice: str = ""

    def run(self, source: Source) -> None:
        if not (self.json or self.no_window):
            import rtpcg_gui

            if rtpcg_gui.has_display():
                settings = load_settings()
                rtpcg_gui.run_window(self._engine(source, settings), settings, self.record, self.notice)
                return
            warn("There is no display, so this is the terminal view.")
        # Scripts get the same output whatever was last chosen in the window.
        engine = self._engine(source, Settings())
        if self.record:
            engine.start_recording(self.record)
        with JsonLines(engine) if self.json else TerminalView(engine):
            run_until_stopped(engine)
        if self.record and self.record.exists():
            warn(f"Saved {self.record}")
        if engine.error:
            raise engine.error

    def _engine(self, source: Source, settings: Settings) -> Engine:
        if self.notch:
            settings.notch = self.notch
        given: dict[str, Any] = {name: value for name in ("band", "order") if (value := getattr(self, name))}
        return Engine(source, seconds=self.seconds, **settings.pipeline_options() | given)


def run_until_stopped(engine: Engine) -> None:
    """Ctrl-C, SIGTERM and a closed terminal all end the run properly."""
    for name in ("SIGINT", "SIGTERM", "SIGHUP"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), lambda *_: engine.request_stop())
    engine.run()
