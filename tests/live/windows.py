"""A stand-in for sounddevice on Windows, which behaves as the sources of PortAudio 19.7 say."""

import ctypes
import sys
import threading
from types import SimpleNamespace

import pytest

from rtpcg.live.sources import driver
from tests.live import stand_in
from tests.live.stand_in import PortAudioError, SoundDevice

HOSTS = MME, DIRECT_SOUND, WASAPI, KERNEL = "MME", "Windows DirectSound", "Windows WASAPI", "Windows WDM-KS"
audio = stand_in.audio


class WindowsSoundDevice(SoundDevice):
    """Each card is listed by four host APIs. `faults` maps one to "open", "raw", "start" or "silent"."""

    _lib = SimpleNamespace(eStreamOptionRaw=1)

    def __init__(self):
        self.faults, self.com = {}, threading.local()
        super().__init__()

    def _initialize(self):
        super()._initialize()
        cards = self._seen
        entries = [(MME, "Microsoft Soundmapper - Input", card) for card in cards[:1]]
        entries += [(MME, card.name[:31], card) for card in cards]
        entries += [(DIRECT_SOUND, "Primärer Soundaufnahmetreiber", card) for card in cards[:1]]
        entries += [(DIRECT_SOUND, card.name, card) for card in cards]
        entries += [(WASAPI, card.name, card) for card in reversed(cards)]
        entries += [(KERNEL, f"Mikrofon (USB Wave {n})", card) for n, card in enumerate(cards)]
        self._entries, self._seen = entries, [card for _, _, card in entries]

    def query_hostapis(self, index):
        own = [n for n, (host, _, card) in enumerate(self._entries) if host == HOSTS[index] and card is self._seen[0]]
        return {"name": HOSTS[index], "default_input_device": own[0], "default_output_device": -1}

    def query_devices(self):
        listed = zip(super().query_devices(), self._entries, strict=True)
        return [entry | {"name": name, "hostapi": HOSTS.index(host)} for entry, (host, name, _) in listed]

    def WasapiSettings(self, exclusive=False, auto_convert=False):
        return SimpleNamespace(auto_convert=auto_convert, _streaminfo=SimpleNamespace(streamOption=0))

    def InputStream(self, *, extra_settings=None, **settings):
        host, _, card = self._entries[settings["device"]]
        fault, raw = self.faults.get(host), bool(extra_settings and extra_settings._streaminfo.streamOption)
        if extra_settings and host != WASAPI:
            raise PortAudioError("Incompatible host API specific stream info", -9984)
        if fault == "open" or (fault == "raw" and raw) or self._lacks_com(host):
            raise PortAudioError("Invalid device", -9996)
        if host == WASAPI and settings["samplerate"] != card.rate and not extra_settings.auto_convert:
            raise PortAudioError("Invalid sample rate", -9997)
        stream = super().InputStream(**settings)
        stream.host, stream.raw, stream.latency, start = host, raw, settings["latency"], stream.start

        def start_or_fail():
            if fault == "start" or self._lacks_com(host):
                raise PortAudioError("Unanticipated host error", -9999)
            if fault != "silent":
                start()

        stream.start = start_or_fail
        return stream

    OutputStream = InputStream

    def _lacks_com(self, host):
        return host == WASAPI and not hasattr(self.com, "mode")


@pytest.fixture
def windows(audio, monkeypatch):
    monkeypatch.setitem(sys.modules, "sounddevice", module := WindowsSoundDevice())
    ole32 = SimpleNamespace(CoInitializeEx=lambda _, mode: setattr(module.com, "mode", mode))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(ole32=ole32), raising=False)
    monkeypatch.setattr(driver, "_worker", None)
    return module
