"""Keeps a board's port open, and opens it again when the board comes back."""

import time
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from ....errors import DeviceError
from ..receiver import Receiver
from .ports import is_socket, open_port, serial_ports, set_baud

RETRY_S = 0.5
DEAD_SOCKET_S = 5.0  # a board that loses power closes nothing
_POLL_S = 0.004
_READ_BYTES = 2**16
_BUSY_READ_BYTES = 2048  # half of what a Linux terminal hands over at once


class Link(Receiver):
    """`baud` may be changed from any thread."""

    def __init__(self, address: str, baud: int, *, dtr_rts: bool = True) -> None:
        super().__init__()
        self.address, self.baud, self.dtr_rts = address, baud, dtr_rts
        self.allows_silence = True  # of a socket, while the board may still be starting
        ports = []
        with suppress(DeviceError):  # then it is found again by its name alone
            ports = [] if is_socket(address) else serial_ports()
        self._identity = next((port.identity for port in ports if port.port == address), None)
        self._others = {port.port for port in ports if port.port != address}
        self.start(self._receive(open_port(address, baud, dtr_rts=dtr_rts)))

    def _receive(self, port: Any) -> Iterator[bytes | None]:
        while port:
            try:
                with suppress(OSError):  # the other end is gone
                    yield from self._read(port)
                yield None
            finally:
                with suppress(OSError):
                    port.close()
            port = self._reconnect()

    def _read(self, port: Any) -> Iterator[bytes]:
        baud, silent_s = self.baud, 0.0
        while not self.closed.is_set():
            data = port.read(_READ_BYTES)
            if baud != self.baud:
                set_baud(port, baud := self.baud)
            silent_s = 0 if data else silent_s + _POLL_S
            if data:
                yield data
            elif silent_s > DEAD_SOCKET_S and is_socket(self.address) and not self.allows_silence:
                return
            if len(data) < _BUSY_READ_BYTES:
                time.sleep(_POLL_S)  # reading each line as it comes would wake us thousands of times a second

    def _reconnect(self) -> Any:
        while not self.closed.wait(RETRY_S):
            with suppress(DeviceError, OSError):
                for address in self._candidate_addresses():
                    return open_port(address, self.baud, dtr_rts=self.dtr_rts)
        return None

    def _candidate_addresses(self) -> list[str]:
        """A USB board may come back under another name, and another board may take its old one."""
        if self._identity is None:
            return [self.address]
        same = [port.port for port in serial_ports() if port.identity == self._identity]
        return [address for address in same if address not in self._others]
