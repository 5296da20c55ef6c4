"""One invitation to listen, from its fresh link to its end."""

import asyncio
import secrets
import socket
import ssl
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from importlib.util import find_spec

from ..errors import RtpcgError
from ..live.engine import Engine
from ..text import counted
from .address import Address, exposure_warning, firewall_advice, host_for_link, is_loopback, listen_on
from .broadcast import Broadcast, Hidden

LEAD_IN_S = 4.0
_TOKEN_BYTES = 16
_TICK_S = 0.25  # with no sound to wake it
_BETWEEN_COUNTS_S = 1.0
_STOP_TIMEOUT_S = 2.0


def check_extra() -> None:
    if missing := [name for name in ("aiohttp", "segno", "psutil") if find_spec(name) is None]:
        raise RtpcgError(f'Sharing needs {", ".join(missing)}. Install with: pip install "rtpcg[share]"')


class Share:
    """Serves on a thread of its own from when it is made until `stop`. Raises RtpcgError if it cannot.

    `on_message` gets what the host should know, on that thread: a new count of listeners, or a failure.

    Attributes:
        link: all that a listener needs.
        local: only this computer can reach it.
        warning: for the host, or "".
        advice: for a host whose listeners cannot connect, or "".
    """

    def __init__(self, address: Address, on_message: Callable[[str], None] | None = None) -> None:
        check_extra()
        ip, tls = address.resolve(), address.tls()
        host = host_for_link(address.host, ip)
        self._broadcast = Broadcast(self._wake)
        listening = listen_on(ip, address.port)
        token = secrets.token_hex(_TOKEN_BYTES)  # a chat program may cut a link that ends in "-" or "_"
        self.address, self.local, self.warning = address, is_loopback(ip), exposure_warning(ip, bool(tls))
        port = listening.getsockname()[1]
        self.link = f"http{'s' * bool(tls)}://{replace(address, host=host, port=port)}/{token}"
        self.advice = "" if self.local else firewall_advice(port)
        self.listeners = 0
        self.failure = ""
        self._on_message = on_message or (lambda _: None)
        self._stopping = False
        self._loop, self._due = asyncio.new_event_loop(), asyncio.Event()
        self._thread = threading.Thread(target=self._run, args=(listening, tls, token), name="share", daemon=True)
        self._thread.start()

    @property
    def on(self) -> bool:
        return not self._stopping

    @property
    def summary(self) -> str:
        return f"Sharing: {counted(self.listeners, 'listener')}" if self.on else self.failure or "Sharing has ended."

    def attach(self, engine: Engine | None) -> None:
        """Listeners hear this engine from now on."""
        self._broadcast.attach(engine)

    def follow(self, engine: Engine | None, channel: int | None = None, hidden: Hidden = "") -> None:
        """As `attach`, unless listeners hear it already. With no `channel`, they get the one that is heard best."""
        self._broadcast.hidden, self._broadcast.channel = hidden, channel
        if engine is not self._broadcast.engine:
            self.attach(engine)

    def wait_for_listener(self, cancelled: Callable[[], bool]) -> None:
        """Until the first has had the time to press Listen, or until sharing ends or the wait is `cancelled`."""
        self._broadcast.attach(None, "starting")
        waited_s = 0.0
        while self.on and not cancelled() and waited_s < LEAD_IN_S:
            time.sleep(_TICK_S)
            waited_s = waited_s + _TICK_S if self.listeners else 0.0

    def stop(self) -> None:
        """Tell the listeners, close the port and invalidate the link. No later sound is sent."""
        self._broadcast.detach()
        self._stopping = True
        self._wake()
        self._thread.join(_STOP_TIMEOUT_S)

    def _wake(self) -> None:
        with suppress(RuntimeError):  # the loop is closed
            self._loop.call_soon_threadsafe(self._due.set)

    def _run(self, listening: socket.socket, tls: ssl.SSLContext | None, token: str) -> None:
        self._loop.set_exception_handler(lambda *_: None)  # a client's broken connection is not the host's concern
        try:
            with listening, asyncio.Runner(loop_factory=lambda: self._loop) as runner:
                runner.run(self._serve(listening, tls, token))
        except Exception as error:
            self.failure = f"Sharing failed, and has ended: {error!r}. Any recording goes on."
            self._on_message(self.failure)
        finally:
            self._stopping, self.listeners = True, 0

    async def _serve(self, listening: socket.socket, tls: ssl.SSLContext | None, token: str) -> None:
        from .server import Server  # only now is aiohttp known to be there

        server = Server(listening, tls, token, self._broadcast)
        reported, reported_at = 0, -_BETWEEN_COUNTS_S
        while not self._stopping:
            tick = self._loop.call_later(_TICK_S, self._due.set)
            await self._due.wait()
            tick.cancel()
            self._due.clear()
            server.send(self._broadcast.messages())
            self.listeners = server.listeners
            if self.on and reported != self.listeners and self._loop.time() - reported_at >= _BETWEEN_COUNTS_S:
                reported, reported_at = self.listeners, self._loop.time()
                self._on_message(self.summary)
        server.send(self._broadcast.messages())
        await server.shut_down()
