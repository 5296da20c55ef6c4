import getpass
import os
import platform

import numpy as np
import pytest
from typer.testing import CliRunner

from rtpcg import __version__
from rtpcg.cli import doctor
from rtpcg.cli.app import app
from rtpcg.live.sources import device as device_source
from rtpcg.live.sources.board import probe
from tests.live import stand_in
from tests.live.boards import WirelessBoard
from tests.live.stand_in import RATE, Card, break_port_listing, heart, serial_port

audio = stand_in.audio


try_window = doctor._try_window


@pytest.fixture(autouse=True)
def without_starting_qt(monkeypatch):
    monkeypatch.setattr(doctor, "_try_window", lambda: "Window: not tried")


def run(*arguments):
    return CliRunner().invoke(app, ["doctor", *arguments], catch_exceptions=False)


def test_sound_set_up_is_described_and_passes(audio):
    audio.plug(Card("USB Audio (hw:1,0)", sound=heart(5)), Card("Headphones", 0, 2))
    done = run()
    for part in (
        f"rtpcg {__version__}",
        f"numpy {np.__version__}",
        "V19.7.0",
        "Window: ",
        "Host APIs: Stand-in",
        "1  Headphones",
    ):
        assert part in done.stdout
    assert done.exit_code == 0 and "Heard 5.0 s of USB Audio (hw:1,0)" in done.stdout and "No fault" in done.stdout


def test_faults_are_named_for_their_channel(audio, monkeypatch):
    monkeypatch.setattr(device_source, "QUEUE_S", 4)
    card = audio.plug(Card("USB", 2, sound=np.outer(heart(5), (1, 0))))
    read = device_source.DeviceSource.read
    more = np.outer(heart(2), (1, 0))
    monkeypatch.setattr(device_source.DeviceSource, "read", lambda s, _: read(s, 0) or card.stream.send(more))
    reported = run("--channels", "2").stdout
    assert "- Lost blocks: 1 gap (queue full: 1)" in reported and "- Channel 2. Silence" in reported
    assert "Channel 1. " not in reported and "No fault" not in reported


def test_input_that_stops_is_no_pass(audio, monkeypatch):
    monkeypatch.setattr(device_source, "WATCHDOG_S", 0.05)
    audio.plug(Card("USB", sound=np.zeros(RATE)))
    done = run()
    assert done.exit_code == 1 and "stopped sending sound" in done.stdout and "No fault" not in done.stdout


@pytest.mark.parametrize("wanted", ["0", "AirPods", 'Zoë"s'])
def test_no_name_of_a_person_or_a_machine_is_shown(audio, private_home, wanted):
    audio.plug(Card("Zoë’s AirPods", sound=heart(5)), Card("AirPods von 张伟 0171555"), Card("Zoë TV", 0, 2))
    audio.ports = [serial_port("/dev/cu.usbserial-A50285BI", "FT232R USB UART", 1), serial_port("/dev/cu.ZoëPhone")]
    reported = run("--device", wanted).output
    assert "* AirPods" in reported and "/dev/cu.usbserial* FT232R USB UART" in reported
    secrets = {"Zo", "张伟", "0171555", "A50285BI", str(private_home)}
    assert not [word for word in secrets if word in reported]
    assert not {getpass.getuser(), platform.node()} & set(reported.split())


def test_neither_a_board_s_address_nor_what_it_says_is_shown(audio, monkeypatch):
    monkeypatch.setattr(probe, "TIMEOUT_S", 0.5)
    with WirelessBoard([b"Joining SmithFamily\r\n"] * 9, 1000) as board:
        done = run("--serial", board.address)
    assert done.exit_code == 1 and "socket://* sends messages" in done.stdout
    assert "Smith" not in done.output and "127.0.0.1" not in done.output


def test_it_goes_on_when_the_serial_ports_cannot_be_listed(audio, monkeypatch):
    audio.plug(Card("USB", sound=heart(5)))
    break_port_listing(monkeypatch)
    done = run()
    assert done.exit_code == 0 and "Serial ports: they cannot be listed" in done.stdout


def test_a_qt_that_starts_is_described_and_keeps_a_scaling_of_one_and_a_half(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setenv("QT_FONT_DPI", "144")
    assert try_window().endswith("starts, on offscreen, at 150%")


@pytest.mark.skipif(os.name == "nt", reason="Qt would wait for a click on its own message")
def test_a_qt_that_ends_its_process_is_named(monkeypatch):
    monkeypatch.setenv("QT_QPA_PLATFORM", "no-such-plug-in")
    assert try_window().startswith("Window: Qt cannot start (Abort")
