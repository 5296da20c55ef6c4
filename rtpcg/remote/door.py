"""Bounds what the network can make this process do, before any HTTP is read.

The server shares its interpreter with the sound and the window. So connections are taken at a limited rate, only so
many stay open, and each may send only a little.
"""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress

CONNECTIONS_PER_S = 40  # and so guesses at the link, since each connection gets one answer
BURST = 120  # a class that scans the code at once: each needs the page, then the sound
MAX_STRANGERS = 64  # open connections that are not listening; the oldest makes room
TIMEOUT_S = 10.0  # for a stranger to become a listener
ALLOWANCE = 16_384  # bytes: one request, with a browser's cookies
LISTENERS_ALLOWANCE = 128  # bytes, for pings and their answers
_ALLOWANCE_PER_S = 16
_READ_BYTES = 2_048
_SOCKET_BUFFER = 16_384  # or the system would queue minutes of old sound for a stalled listener


class Allowance:
    """A token bucket."""

    def __init__(self, most: float, per_s: float, now: float) -> None:
        self._most, self._per_s, self._left, self._at = most, per_s, most, now

    def spend(self, amount: float, now: float) -> float:
        """Returns the seconds until that much would have been allowed: 0 if it is now."""
        self._left, self._at = min(self._left + (now - self._at) * self._per_s, self._most) - amount, now
        return max(-self._left / self._per_s, 0.0)


class _Metered(asyncio.BufferedProtocol):
    """Passes a connection on to `inner`, and cuts it once it has sent too much.

    What it sends also counts against `connections`, so that long requests cannot come as often as short ones.
    """

    def __init__(self, inner: asyncio.Protocol, connections: Allowance) -> None:
        self._inner, self._connections, self._loop = inner, connections, asyncio.get_running_loop()
        self._buffer = memoryview(bytearray(_READ_BYTES))
        self.allowance = Allowance(ALLOWANCE, _ALLOWANCE_PER_S, self._loop.time())
        self.transport: asyncio.Transport | None = None
        self.closed = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]
        self._inner.connection_made(transport)

    def get_buffer(self, _: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, count: int) -> None:
        self._connections.spend(count / _READ_BYTES, self._loop.time())
        if self.allowance.spend(count, self._loop.time()):
            self.cut()
        else:
            self._inner.data_received(bytes(self._buffer[:count]))

    def cut(self) -> None:
        if self.transport:
            self.transport.abort()

    def connection_lost(self, error: Exception | None) -> None:
        self.transport = None
        self.closed.set()
        self._inner.connection_lost(error)


class Door:
    """Hands each connection to a new `protocol()`. One that is not `admit`ted is soon closed."""

    def __init__(
        self, listening: socket.socket, tls: ssl.SSLContext | None, protocol: Callable[[], asyncio.Protocol]
    ) -> None:
        self._listening, self._tls, self._protocol = listening, tls, protocol
        self._strangers: dict[asyncio.Protocol, tuple[_Metered, asyncio.Task[None], asyncio.TimerHandle]] = {}
        self._visits: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Until it is cancelled."""
        loop = asyncio.get_running_loop()
        allowance = Allowance(BURST, CONNECTIONS_PER_S, loop.time())
        self._listening.setblocking(False)
        while True:
            await asyncio.sleep(allowance.spend(1, loop.time()))
            try:
                connection, _ = await loop.sock_accept(self._listening)
            except OSError:  # it was reset while it waited, or there are no more handles
                continue
            if len(self._strangers) >= MAX_STRANGERS:
                self._forget(next(iter(self._strangers)), cancel=True)
            inner = self._protocol()
            metered = _Metered(inner, allowance)
            visit = loop.create_task(self._visit(connection, inner, metered))
            self._strangers[inner] = metered, visit, loop.call_later(TIMEOUT_S, visit.cancel)
            self._visits.add(visit)
            visit.add_done_callback(self._visits.discard)

    def admit(self, protocol: asyncio.Protocol) -> None:
        if protocol in self._strangers:
            now = asyncio.get_running_loop().time()
            self._strangers[protocol][0].allowance = Allowance(LISTENERS_ALLOWANCE, _ALLOWANCE_PER_S, now)
        self._forget(protocol, cancel=False)

    def _forget(self, protocol: asyncio.Protocol, *, cancel: bool) -> None:
        if protocol in self._strangers:
            _, visit, deadline = self._strangers.pop(protocol)
            deadline.cancel()
            if cancel:
                visit.cancel()

    async def _visit(self, connection: socket.socket, inner: asyncio.Protocol, metered: _Metered) -> None:
        try:
            with suppress(OSError):  # as from a failed TLS handshake
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER)
                await asyncio.get_running_loop().connect_accepted_socket(lambda: metered, connection, ssl=self._tls)
                await metered.closed.wait()
        finally:
            metered.cut()
            self._forget(inner, cancel=False)
