"""Runs a source in the window, in the terminal, or as JSON lines."""

import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import Any

import typer

from ..errors import DeviceError, RtpcgError
from ..files.settings import Settings, load_settings
from ..live.engine import Engine
from ..live.events import EngineEvent, Problem
from ..live.listening.listener import FEEDBACK_WARNING, Listener
from ..live.setup import engine_for
from ..live.sources.source import Source
from ..remote.address import Address
from ..remote.qr import qr_for_terminal
from ..remote.share import Share
from .console import warn
from .session_options import Session
from .terminal import TerminalView
from .view import JsonLines


def run_session(
    session: Session,
    source: Source,
    *,
    seconds: float | None = None,
    record: Path | None = None,
    only_records: bool = False,
    same_heart: bool = False,
    notice: str = "",
) -> None:
    """With `only_records`, the run ends if the recording fails. The window shows the `notice`."""
    given = {"organ": session.organ, "band": session.band, "order": session.order, "same_heart": same_heart}
    options: dict[str, Any] = {name: value for name, value in given.items() if value}
    if session.notch:
        options["notch"] = Settings(notch=session.notch).pipeline_options()["notch"]  # for this run only
    if not (session.json or session.no_window):
        import rtpcg_gui

        if rtpcg_gui.has_display():
            engine = engine_for(source, settings := load_settings(), seconds=seconds, **options)
            with _sharing(session.address) as share:
                rtpcg_gui.run_window(engine, settings, record, notice, session.listening, share=share)
            return
        warn("There is no display, so this is the terminal view.")
    # Scripts get the same output whatever was last chosen in the window.
    engine = engine_for(source, Settings(), seconds=seconds, **options)
    _run_without_window(session, engine, record, only_records)
    if record and isinstance(engine.error, DeviceError):
        raise DeviceError(f"{engine.error} The {engine.seconds:.0f} s so far are saved in {record}.")
    if engine.error:
        raise engine.error
    if record:
        warn(f"Saved {record}" + f", with {engine.gaps} gap{'s' * (engine.gaps > 1)}" * bool(engine.gaps))
    if engine.faults and not only_records:
        raise RtpcgError("The results are incomplete, because of the failure above.")


def _run_without_window(session: Session, engine: Engine, record: Path | None, only_records: bool) -> None:
    reported: list[EngineEvent] = []

    def stop_with_the_recording(event: EngineEvent) -> None:
        if only_records and engine.error and event == Problem(str(engine.error)):
            reported.append(event)
            engine.request_stop()

    with _stopping_on_signals(engine) as stopped, ExitStack() as undo:
        undo.callback(engine.stop)
        if share := undo.enter_context(_sharing(session.address)):
            if engine.source.replayed:
                warn("The recording starts when the first listener has joined.")
                share.wait_for_listener(stopped)
            share.attach(engine)
        if session.listen:
            listener = Listener(session.listening, warn)
            listener.attach(engine)
            if engine.source.live:
                warn(FEEDBACK_WARNING)
            listener.start()
            undo.callback(listener.stop)
        if record:
            engine.start_recording(record)
        engine.on_event.append(stop_with_the_recording)
        with JsonLines(engine) if session.json else TerminalView(engine, share):
            engine.start()
            engine.wait()
            engine.stop()
    if reported:
        raise typer.Exit(1)


@contextmanager
def _sharing(address: Address | None) -> Iterator[Share | None]:
    """Share at `address`, if there is one, and print the link."""
    if address is None:
        yield None
        return
    share = Share(address, _warn_unless_closed)
    try:
        warn(share.link)
        if sys.stderr.isatty() and not share.local:
            with suppress(UnicodeEncodeError):
                print(qr_for_terminal(share.link), file=sys.stderr, flush=True)
        reach = " It opens on this computer only, or through a tunnel." * share.local
        warn(f"Sharing is on. Whoever has that link can listen.{reach}")
        for line in filter(None, (share.warning and f"Warning. {share.warning}", share.advice)):
            warn(line)
        yield share
    finally:
        share.stop()


def _warn_unless_closed(message: str) -> None:
    with suppress(OSError):  # whoever read the link may have closed the pipe
        warn(message)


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
