"""Bounds what the network can make this process do, before any HTTP is read.

The server shares its interpreter with the sound and the window. So connections are taken at a limited rate, only so
many stay open, and each may send only a little.
"""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress

CONNECTIONS_PER_S = 40  # this also limits guesses at the link, since each connection gets one answer
BURST = 120  # a class that scans the code at once: each needs the page, then the sound
MAX_PENDING = 64  # open connections that are not listening; the oldest makes room
TIMEOUT_S = 10.0  # for a new connection to become a listener
REQUEST_BYTES = 16_384  # one request, with a browser's cookies
LISTENER_BYTES = 128  # for pings and their answers
_BYTES_PER_S = 16
_READ_BYTES = 2_048
_SOCKET_BUFFER = 16_384  # or the system would queue minutes of old sound for a stalled listener


class TokenBucket:
    """Allows `per_s` on average, in bursts of up to `capacity`."""

    def __init__(self, capacity: float, per_s: float, now: float) -> None:
        self._capacity, self._per_s, self._left, self._at = capacity, per_s, capacity, now

    def spend(self, amount: float, now: float) -> float:
        """Returns the seconds until that much would have been allowed: 0 if it is now."""
        self._left, self._at = min(self._left + (now - self._at) * self._per_s, self._capacity) - amount, now
        return max(-self._left / self._per_s, 0.0)


class _MeteredProtocol(asyncio.BufferedProtocol):
    """Passes a connection on to `inner`, and aborts it once it has sent too much.

    What it sends also counts against `connections`, so that long requests cannot come as often as short ones.
    """

    def __init__(self, inner: asyncio.Protocol, connections: TokenBucket) -> None:
        self._inner, self._connections, self._loop = inner, connections, asyncio.get_running_loop()
        self._buffer = memoryview(bytearray(_READ_BYTES))
        self.bucket = TokenBucket(REQUEST_BYTES, _BYTES_PER_S, self._loop.time())
        self.transport: asyncio.Transport | None = None
        self.closed = asyncio.Event()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self.transport = transport  # type: ignore[assignment]
        self._inner.connection_made(transport)

    def get_buffer(self, _: int) -> memoryview:
        return self._buffer

    def buffer_updated(self, count: int) -> None:
        self._connections.spend(count / _READ_BYTES, self._loop.time())
        if self.bucket.spend(count, self._loop.time()):
            self.abort()
        else:
            self._inner.data_received(bytes(self._buffer[:count]))

    def abort(self) -> None:
        if self.transport:
            self.transport.abort()

    def connection_lost(self, error: Exception | None) -> None:
        self.transport = None
        self.closed.set()
        self._inner.connection_lost(error)


class AccessControl:
    """Hands each connection to a new `protocol()`. One that is not `admit`ted is soon closed."""

    def __init__(
        self, listening: socket.socket, tls: ssl.SSLContext | None, protocol: Callable[[], asyncio.Protocol]
    ) -> None:
        self._listening, self._tls, self._protocol = listening, tls, protocol
        self._pending: dict[asyncio.Protocol, tuple[_MeteredProtocol, asyncio.Task[None], asyncio.TimerHandle]] = {}
        self._tasks: set[asyncio.Task[None]] = set()

    async def run(self) -> None:
        """Until it is cancelled."""
        loop = asyncio.get_running_loop()
        bucket = TokenBucket(BURST, CONNECTIONS_PER_S, loop.time())
        self._listening.setblocking(False)
        while True:
            await asyncio.sleep(bucket.spend(1, loop.time()))
            try:
                connection, _ = await loop.sock_accept(self._listening)
            except OSError:  # it was reset while it waited, or there are no more handles
                continue
            if len(self._pending) >= MAX_PENDING:
                self._forget(next(iter(self._pending)), cancel=True)
            inner = self._protocol()
            metered = _MeteredProtocol(inner, bucket)
            task = loop.create_task(self._serve(connection, inner, metered))
            self._pending[inner] = metered, task, loop.call_later(TIMEOUT_S, task.cancel)
            self._tasks.add(task)
            task.add_done_callback(self._tasks.discard)

    def admit(self, protocol: asyncio.Protocol) -> None:
        if protocol in self._pending:
            now = asyncio.get_running_loop().time()
            self._pending[protocol][0].bucket = TokenBucket(LISTENER_BYTES, _BYTES_PER_S, now)
        self._forget(protocol, cancel=False)

    def _forget(self, protocol: asyncio.Protocol, *, cancel: bool) -> None:
        if protocol in self._pending:
            _, task, deadline = self._pending.pop(protocol)
            deadline.cancel()
            if cancel:
                task.cancel()

    async def _serve(self, connection: socket.socket, inner: asyncio.Protocol, metered: _MeteredProtocol) -> None:
        try:
            with suppress(OSError):  # as from a failed TLS handshake
                connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SOCKET_BUFFER)
                await asyncio.get_running_loop().connect_accepted_socket(lambda: metered, connection, ssl=self._tls)
                await metered.closed.wait()
        finally:
            metered.abort()
            self._forget(inner, cancel=False)
