"""Stand-ins for a home-made stethoscope: a board behind a real pseudo-terminal, and one behind a loopback socket."""

import os
import socket
import threading
import time
from contextlib import suppress

import numpy as np
import pytest

from rtpcg.live.sources import clock
from rtpcg.live.sources.board import link, probe
from rtpcg.live.sources.board import source as board_source
from tests.live.stand_in import heart

BOOT = b"ets Jun  8 2016 00:22:57\r\n\r\nrst:0x1 (POWERON_RESET),boot:0x13\r\nload:0x3fff0018,len:4\r\n3\r\nReady\r\n"


def adc(seconds, rate=2000, bits=10, rest=0.5):
    """A heart as a converter counts it."""
    sound = heart(seconds, rate=rate)
    noise = np.random.default_rng(0).normal(0, 1, len(sound))
    return np.round(2**bits * (rest + 0.2 * sound / np.abs(sound).max()) + noise).astype(int)


def lines(values):
    return [b"%d\r\n" % value for value in values]


class Sender:
    """Sends `pieces`, `rate` of them a second, to each reader in turn. It goes on where it left off."""

    def __init__(self, pieces, rate, boot=b""):
        self.pieces, self.rate, self.boot, self.sent = pieces, rate, boot, 0
        self._unplugged = threading.Event()
        self._thread = None

    def plug_in(self):
        self._unplugged.clear()
        self._open()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._thread.start()

    def unplug(self):
        self._unplugged.set()
        self._thread.join()
        self._close()

    def _run(self):
        while not self._has_reader():
            if self._unplugged.wait(0.005):
                return
        began, first = time.perf_counter(), self.sent
        with suppress(OSError):
            self._write(self.boot)
            while not self._unplugged.wait(0.005):
                due = min(first + int((time.perf_counter() - began) * self.rate), len(self.pieces))
                self._write(b"".join(self.pieces[self.sent : due]))
                self.sent = due

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()


class WiredBoard(Sender):
    """With `baud`, a reader at another rate gets noise. Like an Uno, it starts when the port has been opened."""

    def __init__(self, folder, pieces, rate, boot=b"", baud=None):
        super().__init__(pieces, rate, boot)
        self.address, self._baud = str(folder / "ttyUSB0"), baud
        self._termios = pytest.importorskip("termios", reason="this system has no pseudo-terminals")

    def _open(self):
        self._master, self._slave = os.openpty()
        os.set_blocking(self._master, False)
        os.symlink(os.ttyname(self._slave), self.address)  # noqa: PTH211

    def _close(self):
        with suppress(FileNotFoundError):
            os.remove(self.address)  # noqa: PTH107
            os.close(self._master)
            os.close(self._slave)

    def _has_reader(self):
        raw = not self._termios.tcgetattr(self._slave)[3] & self._termios.ICANON
        return raw and not self._unplugged.wait(0.1)  # opening ends by emptying the port

    def _write(self, data):
        if self._baud and self._termios.tcgetattr(self._slave)[4] != getattr(self._termios, f"B{self._baud}"):
            data = np.random.default_rng(self.sent).bytes(len(data))
        while data and not self._unplugged.is_set():
            try:
                data = data[os.write(self._master, data) :]
            except BlockingIOError:
                time.sleep(0.005)


class WirelessBoard(Sender):
    _port, _client = 0, None

    def _open(self):
        self._server = socket.create_server(("127.0.0.1", self._port))
        self._server.setblocking(False)
        self._port = self._server.getsockname()[1]
        self.address = f"socket://127.0.0.1:{self._port}"

    def _close(self):
        self._server.close()
        if self._client:
            self._client.close()

    def _has_reader(self):
        with suppress(BlockingIOError):
            self._client = self._server.accept()[0]
            self._client.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return True
        return False

    def _write(self, data):
        self._client.sendall(data)


@pytest.fixture
def quick(monkeypatch):
    """Shorter waits, for tests that run the source in their own process."""
    monkeypatch.setattr(probe, "PROBE_S", 0.6)
    monkeypatch.setattr(clock, "SHORTEST_S", 0.1)
    for name in ("NOISE_TIMEOUT_S", "FIRST_DWELL_S", "DWELL_S"):
        monkeypatch.setattr(probe, name, 0.25)
    monkeypatch.setattr(link, "RETRY_S", 0.02)
    monkeypatch.setattr(board_source, "WATCHDOG_S", 600)
