"""Runs a source in the window, in the terminal, or as JSON lines."""

import signal
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import typer

from ..errors import DeviceError, RtpcgError
from ..files.settings import Settings, load_settings
from ..live.engine import Engine
from ..live.events import News, Problem
from ..live.listening.listener import FEEDBACK_WARNING, Listener, ListenOptions
from ..live.setup import engine_for
from ..live.sources.source import Source
from ..remote.address import Address
from .console import warn
from .invitation import sharing
from .json_lines import JsonLines
from .terminal import TerminalView


@dataclass(frozen=True, kw_only=True)
class Session:
    """What the user asked for on the command line."""

    no_window: bool = False
    json: bool = False
    seconds: float | None = None
    record: Path | None = None
    only_records: bool = False  # so there is no point in going on if the recording fails
    listen: ListenOptions | None = None
    share: Address | None = None
    organ: str | None = None
    same_heart: bool = False
    band: tuple[float, float] | None = None
    order: int | None = None
    notch: str | None = None
    notice: str = ""

    def run(self, source: Source) -> None:
        if not (self.json or self.no_window):
            import rtpcg_gui

            if rtpcg_gui.has_display():
                settings = load_settings()
                engine = self._engine(source, settings)
                with sharing(self.share) as share:
                    rtpcg_gui.run_window(engine, settings, self.record, self.notice, self.listen, share=share)
                return
            warn("There is no display, so this is the terminal view.")
        # Scripts get the same output whatever was last chosen in the window.
        engine = self._engine(source, Settings())
        self._run_without_window(engine)
        if self.record and isinstance(engine.error, DeviceError):
            raise DeviceError(f"{engine.error} The {engine.seconds:.0f} s so far are saved in {self.record}.")
        if engine.error:
            raise engine.error
        if self.record:
            gaps = f", with {engine.gaps} gap{'s' * (engine.gaps > 1)}" if engine.gaps else ""
            warn(f"Saved {self.record}{gaps}")
        if engine.faults and not self.only_records:
            raise RtpcgError("The results are incomplete, because of the failure above.")

    def _engine(self, source: Source, settings: Settings) -> Engine:
        asked = {name: value for name in ("organ", "band", "order", "same_heart") if (value := getattr(self, name))}
        if self.notch:
            asked["notch"] = Settings(notch=self.notch).pipeline_options()["notch"]  # for this run only
        return engine_for(source, settings, seconds=self.seconds, **asked)

    def _run_without_window(self, engine: Engine) -> None:
        told: list[News] = []

        def stop_with_the_recording(event: News) -> None:
            if self.only_records and engine.error and event == Problem(str(engine.error)):
                told.append(event)
                engine.request_stop()

        with _stopping_on_signals(engine) as stopped, ExitStack() as undo:
            undo.callback(engine.stop)
            if share := undo.enter_context(sharing(self.share)):
                if engine.source.replayed:
                    warn("The recording starts when the first listener has joined.")
                    share.wait_for_listener(stopped)
                share.attach(engine)
            if self.listen:
                listener = Listener(self.listen, warn)
                listener.attach(engine)
                if engine.source.live:
                    warn(FEEDBACK_WARNING)
                listener.start()
                undo.callback(listener.stop)
            if self.record:
                engine.start_recording(self.record)
            engine.on_event.append(stop_with_the_recording)
            with JsonLines(engine) if self.json else TerminalView(engine, share):
                engine.start()
                engine.wait()
                engine.stop()
        if told:
            raise typer.Exit(1)


@contextmanager
def _stopping_on_signals(engine: Engine) -> Iterator[Callable[[], bool]]:
    """Ctrl-C, SIGTERM and a closed terminal all end the run properly. A signal that nohup ignores stays ignored."""
    numbers = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP", "SIGBREAK") if hasattr(signal, name)]
    numbers = [n for n in numbers if n.name != "SIGHUP" or signal.getsignal(n) != signal.SIG_IGN]
    received: list[int] = []

    def stop(number: int, _: object) -> None:
        engine.request_stop()
        received.append(number)

    before = {number: signal.signal(number, stop) for number in numbers}
    try:
        yield lambda: bool(received)
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
