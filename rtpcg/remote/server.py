"""Gives the page, and then the broadcast, to whoever has the link. It acts on nothing that they send."""

import asyncio
import hmac
import logging
import socket
import ssl
from collections.abc import Iterable
from contextlib import suppress
from urllib.parse import urlsplit

from aiohttp import WSCloseCode, web

from .access import AccessControl
from .broadcast import Broadcast, Message, encode
from .page import assemble

MAX_LISTENERS = 50
GUESS_DELAY_S = 1.0
_PING_S = 10.0
_QUEUE = 256  # messages
_MAX_UNSENT = 16_384  # bytes, beyond the system's own buffer: two seconds of sound
_CLOSE_S = 0.5
WRONG_LINK = "This link is not valid, or no longer is. Ask whoever sent it for a new one."

# What unknown clients send is not worth a line in the host's terminal, and a log of requests would hold the token.
_QUIET = logging.Logger(__name__, logging.CRITICAL + 1)


class _Client:
    """One listener's queue of messages. A listener who falls too far behind is cut off, and their page joins again."""

    def __init__(self, connection: web.WebSocketResponse, transport: asyncio.Transport) -> None:
        self._connection, self._transport = connection, transport
        self._queue: asyncio.Queue[Message | None] = asyncio.Queue(_QUEUE)
        self.sender = asyncio.create_task(self._send())

    def offer(self, messages: Iterable[Message | None]) -> None:
        """None closes the connection."""
        for message in messages:
            if self._queue.full():
                self._transport.abort()
                return
            self._queue.put_nowait(message)

    async def _send(self) -> None:
        with suppress(ConnectionError):
            while (message := await self._queue.get()) is not None and not self._transport.is_closing():
                if self._transport.get_write_buffer_size() > _MAX_UNSENT:
                    self._transport.abort()
                    return
                if isinstance(message, bytes):
                    await self._connection.send_bytes(message)
                else:
                    await self._connection.send_str(message)
            await self._connection.close()


class Server:
    """Make it inside the loop that runs it."""

    def __init__(self, listening: socket.socket, tls: ssl.SSLContext | None, token: str, broadcast: Broadcast) -> None:
        self._path, self._broadcast = f"/{token}".encode(), broadcast
        self._page, policy = assemble()
        self._headers = {
            "Content-Security-Policy": policy,
            "Cache-Control": "no-store",
            "Referrer-Policy": "no-referrer",
            "X-Content-Type-Options": "nosniff",
            "X-Robots-Tag": "noindex",
            "Server": "rtpcg",
        }
        self._clients: set[_Client] = set()
        self._admitted = 0  # clients, including those still in their handshake
        http = web.Server(
            self._answer, logger=_QUIET, access_log=None, handler_cancellation=True, auto_decompress=False
        )
        self._access = AccessControl(listening, tls, http)
        self._accepting = asyncio.create_task(self._access.run())

    @property
    def listeners(self) -> int:
        return len(self._clients)

    def send(self, messages: list[Message]) -> None:
        for client in self._clients:
            client.offer(messages)

    async def shut_down(self) -> None:
        self._accepting.cancel()
        for client in self._clients:
            client.offer([encode("ended"), None])
        await asyncio.wait([self._accepting, *(client.sender for client in self._clients)], timeout=_CLOSE_S)

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        if not self._is_authorised(request):
            await asyncio.sleep(GUESS_DELAY_S)
            response = web.Response(status=404, text=WRONG_LINK, headers={"Server": ""})
        elif (connection := _websocket()).can_prepare(request):
            await self._serve_listener(request, connection)
            return connection
        else:
            response = web.Response(body=self._page, content_type="text/html", charset="utf-8", headers=self._headers)
        response.force_close()
        return response

    def _is_authorised(self, request: web.BaseRequest) -> bool:
        """Browsers say which page asks. Other programs do not, and need only the link."""
        path = request.raw_path.partition("?")[0].encode(errors="replace")  # mail and chat programs add a query
        origin = request.headers.get("Origin")
        same_origin = origin is None or _is_same_host(origin, request.headers.get("Host", ""))
        return hmac.compare_digest(path, self._path) and same_origin and request.method == "GET"

    async def _serve_listener(self, request: web.BaseRequest, connection: web.WebSocketResponse) -> None:
        full, transport = self._admitted >= MAX_LISTENERS, request.transport
        if transport is None:
            raise ConnectionResetError
        if full:
            await connection.prepare(request)
            await connection.send_str(encode("full", limit=MAX_LISTENERS))
            await connection.close(code=WSCloseCode.TRY_AGAIN_LATER)
            return
        self._admitted += 1
        client = _Client(connection, transport)
        try:
            await connection.prepare(request)
            self._access.admit(request.protocol)
            client.offer(self._broadcast.greeting())
            self._clients.add(client)
            await connection.receive()  # a listener has nothing to say, so anything at all is the end
            await connection.close(code=WSCloseCode.POLICY_VIOLATION)
        finally:
            self._admitted -= 1
            self._clients.discard(client)
            client.sender.cancel()
            asyncio.get_running_loop().call_later(_CLOSE_S, transport.abort)


def _is_same_host(origin: str, host: str) -> bool:
    """A proxy may drop the port from the Host header, or add one, so ports count only where both are given."""
    try:
        page, own = urlsplit(origin), urlsplit(f"//{host}")
        return bool(own.hostname) and page.hostname == own.hostname and len({page.port, own.port} - {None}) < 2
    except ValueError:
        return False


def _websocket() -> web.WebSocketResponse:
    return web.WebSocketResponse(timeout=_CLOSE_S, heartbeat=_PING_S, compress=False, max_msg_size=256)
