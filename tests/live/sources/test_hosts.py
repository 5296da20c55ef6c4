"""Several host APIs, against a stand-in for Windows."""

import sys
from contextlib import nullcontext
from types import SimpleNamespace

import numpy as np
import pytest

from rtpcg.enhancement.options import ListenOptions
from rtpcg.errors import DeviceError
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import Listener
from rtpcg.live.sources import device as device_source
from rtpcg.live.sources import devices, microphone_access
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.simulated import SimulatedSource
from tests.live import windows as stand_in
from tests.live.stand_in import RATE, Card, until
from tests.live.windows import MME, WASAPI

audio, windows = stand_in.audio, stand_in.windows
LAPTOP, SCOPE = "Microphone Array (Realtek(R) Audio)", "Microphone (USB PnP Sound Device)"
MOVED = "Microphone (2- USB PnP Sound Device)"
SOUND = np.full(160, 0.25)


def started(*arguments, **options):
    source = DeviceSource(*arguments, **options)
    source.start()
    return source


def test_each_device_is_listed_once_with_its_whole_name(windows):
    windows.plug(Card(LAPTOP), Card(SCOPE))
    listed = [(device.name, device.host_api, device.default) for device in devices.input_devices()]
    assert listed == [(SCOPE, WASAPI, False), (LAPTOP, WASAPI, True)]


@pytest.mark.parametrize("wanted", ["USB", SCOPE, SCOPE[:31], MOVED, MOVED[:31]])
def test_part_of_a_name_or_a_remembered_one_opens_wasapi_without_enhancements(windows, wanted):
    windows.plug(Card(LAPTOP), scope := Card(SCOPE))
    assert started(wanted).name == SCOPE
    assert (scope.stream.host, scope.stream.raw) == (WASAPI, True)


def test_every_number_of_portaudio_still_opens_its_own_entry(windows):
    windows.plug(Card(LAPTOP), Card(SCOPE))
    for number, (host, _, card) in enumerate(windows._entries):
        source = started(str(number))
        assert card.stream.host == host
        source.close()


@pytest.mark.parametrize(
    ("fault", "host", "latency"),
    [("raw", WASAPI, 0.5), ("open", MME, 0.08), ("start", MME, 0.08), ("silent", MME, 0.08)],
)
def test_wasapi_that_fails_gives_way_by_itself(windows, monkeypatch, fault, host, latency):
    monkeypatch.setattr(device_source, "FIRST_SOUND_S", 0.02)
    windows.plug(Card(LAPTOP), scope := Card(SCOPE, sound=SOUND))
    windows.faults[WASAPI] = fault
    source = started("USB")
    assert until(lambda: source.read(0.01)).loss is None
    assert (source.host_api, scope.stream.host, scope.stream.raw, scope.stream.latency) == (host, host, False, latency)


def test_headphones_give_way_too(windows):
    phones = windows.plug(Card("Headphones (USB)", 0, 2))
    windows.faults[WASAPI] = "start"
    listener = Listener(ListenOptions(device="USB"))
    listener.attach(Engine(SimulatedSource()))
    listener.start()
    assert phones.stream.host == MME
    listener.stop()


def test_two_with_one_name_are_kept_apart_and_neither_stands_in_for_the_other(windows):
    windows.plug(second := Card(SCOPE), first := Card(SCOPE))
    assert [device.name for device in devices.input_devices()] == [SCOPE, f"{SCOPE} #2"]
    started(f"{SCOPE} #2").close()
    assert second.streams and not first.streams
    with pytest.raises(DeviceError, match="matches several inputs"):
        devices.find_device("input", "USB")
    windows.faults[WASAPI] = "open"
    with pytest.raises(DeviceError, match="is busy"):
        started(SCOPE)


def test_two_that_mme_cuts_to_one_name_fall_back_to_the_right_one(windows):
    windows.plug(Card(f"{SCOPE[:-1]} A)"), wanted := Card(f"{SCOPE[:-1]} B)"))
    windows.faults[WASAPI] = "open"
    assert len(devices.input_devices()) == 2
    assert started("Device B").host_api == wanted.stream.host == stand_in.DIRECT_SOUND


@pytest.mark.parametrize(
    ("other", "back"),
    [(LAPTOP, MOVED), (MOVED, MOVED.replace("2", "3")), (SCOPE, SCOPE)],
    ids=["another socket", "beside one of its make", "beside its twin"],
)
def test_reconnection_finds_the_same_device_and_no_other(windows, monkeypatch, other, back):
    monkeypatch.setattr(device_source, "WATCHDOG_S", 0.02)
    bystander = windows.plug(Card(other), Card(SCOPE, sound=SOUND))
    source, searches = started(SCOPE, reconnect=True), []
    windows.cards, windows._terminate = [bystander], lambda: searches.append(1)
    until(lambda: source.read(0.01) is None and len(searches) > 2)
    windows.cards = [bystander, Card(back, rate=48_000, sound=SOUND)]
    assert until(lambda: source.read(0.01)).loss.cause == "disconnected"
    assert (windows.cards[1].stream.rate, bystander.streams) == (RATE, [])
    source.close()


def test_sound_that_wasapi_drops_without_a_flag_is_a_gap_at_its_place(windows, monkeypatch):
    card, now = windows.plug(Card(SCOPE)), [0.0]
    monkeypatch.setattr(device_source, "time", SimpleNamespace(perf_counter=lambda: now[0]))
    source = started()
    for n in range(200):
        now[0] += 0.01
        if not 100 <= n < 105:
            card.stream.send(SOUND[:80])
    blocks = [block for _ in range(400) if (block := source.read(0))]
    assert len(blocks) == 195
    assert {n: block.loss.samples for n, block in enumerate(blocks) if block.loss} == {100: 400}


@pytest.mark.parametrize(
    ("denied", "cause"),
    [
        (None, "is busy"),
        (("machine", "microphone"), "privacy setting"),
        (("user", "microphone"), "privacy setting"),
        (("user", "NonPackaged"), "privacy setting"),
    ],
)
def test_a_busy_microphone_is_distinguished_from_a_blocked_one(windows, monkeypatch, denied, cause):
    def open_key(root, path):
        if (key := (root, path.rpartition("\\")[2])) == ("machine", "NonPackaged"):
            raise FileNotFoundError
        return nullcontext(key)

    registry = SimpleNamespace(HKEY_LOCAL_MACHINE="machine", HKEY_CURRENT_USER="user", OpenKey=open_key)
    registry.QueryValueEx = lambda key, _: ("Deny" if key == denied else "Allow", 1)
    monkeypatch.setitem(sys.modules, "winreg", registry)
    monkeypatch.setattr(microphone_access, "sys", SimpleNamespace(platform="win32"))
    windows.plug(Card(SCOPE))
    windows.faults = dict.fromkeys(stand_in.HOSTS, "open")
    with pytest.raises(DeviceError, match=cause):
        started()


def test_headphones_that_another_program_holds_are_called_busy(windows):
    windows.plug(Card("Headphones (USB)", 0, 2))
    windows.faults = dict.fromkeys(stand_in.HOSTS, "open")
    listener = Listener(ListenOptions(device="USB"), (reported := []).append)
    listener.attach(Engine(SimulatedSource()))
    listener.start()
    assert "is busy" in until(lambda: reported)[0]
    listener.stop()
