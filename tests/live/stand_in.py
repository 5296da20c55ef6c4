"""A stand-in for the sounddevice module, with the faults that PulseAudio cannot produce."""

import sys
import threading
import time
from dataclasses import dataclass, field
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from serial.tools.list_ports_common import ListPortInfo

from rtpcg.live.listening import listener
from rtpcg.live.sources import device as device_source
from rtpcg.live.sources import driver
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS

RATE = 8000


def heart(seconds, patient="normal", rate=RATE):
    return simulate(PATIENTS[patient], seconds, sample_rate=rate).samples


def until(condition, timeout_s=120):
    """Wait for another thread. The limit is only there to end a test that has failed."""
    deadline = time.monotonic() + timeout_s
    while not (value := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.005)
    return value


class PortAudioError(Exception):
    pass


@dataclass
class Card:
    name: str
    inputs: int = 1
    outputs: int = 0
    rate: int = RATE
    only_rate: int | None = None
    only_channels: int | None = None
    busy: bool = False
    sound: np.ndarray | None = None  # sent as soon as a stream starts
    hang: threading.Event | None = None  # closing waits for this
    streams: list = field(default_factory=list)

    @property
    def stream(self):
        """The running stream, once there is one."""
        return until(lambda: next((stream for stream in self.streams if stream.active), None))


def serial_port(device, description="n/a", vid=None):
    port = ListPortInfo(device, skip_link_detection=True)
    port.description, port.vid, port.hwid = description, vid, "USB" if vid else "n/a"
    return port


def list_ports_with(monkeypatch, comports):
    """In place of pyserial's whole module, which cannot be imported under Wine."""
    monkeypatch.setitem(sys.modules, "serial.tools.list_ports", SimpleNamespace(comports=comports))


def break_port_listing(monkeypatch):
    list_ports_with(monkeypatch, Mock(side_effect=AttributeError("function 'CM_Get_Parent' not found")))


class _Stream:
    def __init__(self, card, samplerate, blocksize, channels, callback):
        self.card, self.rate, self.channels, self.active = card, samplerate, channels, False
        self._size, self._callback = blocksize, callback

    def start(self):
        if self.card.sound is not None:
            self.send(self.card.sound)
        self.active = True

    def close(self):
        self.active = False
        if self.card.hang:
            self.card.hang.wait()

    def send(self, sound, overflow=False):
        sound = np.broadcast_to(sound.reshape(len(sound), -1), (len(sound), self.channels))
        whole = np.clip(sound * 2.0**31, -(2**31), 2**31 - 1).astype(np.int32)
        for at in range(0, len(whole), self._size):
            block = whole[at : at + self._size]
            self._callback(block, len(block), None, SimpleNamespace(input_overflow=overflow and not at))
            block[:] = 0  # PortAudio uses its buffer again

    def take(self, count, underflow=False):
        out = np.full((count, self.channels), np.nan, np.float32)
        self._callback(out, count, None, underflow)
        return out


class SoundDevice:
    """Like PortAudio, it sees the `cards` that were there when it last started."""

    PortAudioError = PortAudioError

    def __init__(self, *cards):
        self.cards = list(cards)
        self.ports = []  # serial ones, as pyserial lists them
        self.default = SimpleNamespace(device=(0, -1))
        self._initialize()

    def plug(self, *cards):
        """Have only these, from the start."""
        self.cards = list(cards)
        self._initialize()
        return cards[0] if cards else None

    def _initialize(self):
        self._seen, self._initialized = list(self.cards), 1

    def _terminate(self):
        assert not any(stream.active for card in self._seen for stream in card.streams), "a stream was left open"
        self._initialized = 0

    def _exit_handler(self):
        for card in self.cards:
            if card.hang:
                card.hang.wait()

    def get_portaudio_version(self):
        return 190_700, "PortAudio V19.7.0-devel, revision unknown"

    def query_hostapis(self, index=None):
        return ({"name": "Stand-in"},) if index is None else {"name": "Stand-in"}

    def query_devices(self):
        return [
            {"index": index, "name": card.name, "hostapi": 0, "default_samplerate": float(card.rate)}
            | {"max_input_channels": card.inputs, "max_output_channels": card.outputs}
            for index, card in enumerate(self._seen)
        ]

    def InputStream(self, *, device, samplerate, blocksize, channels, callback, dtype, latency):
        card = self._seen[device]
        if card.busy or not any(card is present for present in self.cards):
            raise PortAudioError("Device unavailable", -9985)
        if card.only_channels not in (None, channels):
            raise PortAudioError("Invalid number of channels", -9998)
        if card.only_rate not in (None, samplerate):
            raise PortAudioError("Invalid sample rate", -9997)
        card.streams.append(_Stream(card, samplerate, blocksize, channels, callback))
        card.streams[-1].timing = blocksize / samplerate, latency
        return card.streams[-1]

    OutputStream = InputStream


@pytest.fixture
def audio(monkeypatch):
    """The stand-in, with no cards yet."""
    monkeypatch.setitem(sys.modules, "sounddevice", module := SoundDevice())
    list_ports_with(monkeypatch, lambda: module.ports)
    monkeypatch.setattr(driver, "_streams", set())
    monkeypatch.setattr(driver, "_abandoned", [])
    monkeypatch.setattr(device_source, "RETRY_S", 0.01)
    monkeypatch.setattr(listener, "RETRY_S", 0.01)
    monkeypatch.setattr(listener, "WATCHDOG_S", 600)  # a test takes the output's sound in its own time
    return module
