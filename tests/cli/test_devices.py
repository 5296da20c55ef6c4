import builtins
import json

import pytest
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.errors import DeviceError
from rtpcg.files.settings import Settings
from rtpcg.live.sources.simulated import SimulatedSource
from tests.live import stand_in
from tests.live.stand_in import Card, break_port_listing, serial_port

audio = stand_in.audio


def run(*arguments):
    return CliRunner().invoke(app, arguments, catch_exceptions=False)


def test_inputs_and_outputs_are_listed_apart_and_names_stay_text(audio):
    audio.plug(Card("Scope\x1b[2J", 2), Card("Phones", 0, 2))
    assert run("devices").stdout == "  0  Scope\\x1b[2J (Stand-in, up to 2 channels, 8000 Hz)  [default]\n"
    assert json.loads(run("devices", "--outputs", "--json").stdout) == {
        **{"index": 1, "name": "Phones", "host_api": "Stand-in"},
        **{"channels": 2, "sample_rate": 8000, "default": False},
    }


def test_serial_ports_follow_the_inputs_and_stay_out_of_their_json(audio):
    audio.plug(Card("Scope"))
    audio.ports = [serial_port("/dev/ttyS4"), serial_port("COM3", "Arduino Uno (COM3)", 0x2341)]
    assert run("devices").stdout.splitlines()[1:] == ["     --serial COM3 (Arduino Uno)"]
    assert json.loads(run("devices", "--json").stdout)["name"] == "Scope"
    assert json.loads(run("devices", "--serial", "--json").stdout) == {"port": "COM3", "description": "Arduino Uno"}


def test_inputs_are_listed_though_the_serial_ports_cannot_be(audio, monkeypatch):
    audio.plug(Card("Scope"))
    break_port_listing(monkeypatch)
    done = run("devices")
    assert done.exit_code == 0 and "Scope" in done.stdout and "Cannot list the serial ports" in done.stderr
    with pytest.raises(DeviceError, match="Cannot list the serial ports"):
        run("devices", "--serial")


def test_no_input_is_said_on_standard_error(audio):
    done = run("devices", "--json")
    assert (done.exit_code, done.stdout) == (0, "")
    assert "No input device" in done.stderr


def test_missing_portaudio_says_what_to_install(monkeypatch):
    real = builtins.__import__

    def without(name, *rest, **named):
        if name == "sounddevice":
            raise OSError("PortAudio library not found")
        return real(name, *rest, **named)

    monkeypatch.setattr(builtins, "__import__", without)
    with pytest.raises(DeviceError, match="libportaudio2"):
        run("devices")


@pytest.mark.parametrize(("cards", "name"), [(["Laptop", "Scope"], "Scope"), (["Laptop"], None), ([], None)])
def test_bare_command_takes_the_remembered_input_or_else_says_that_it_simulates(audio, monkeypatch, cards, name):
    audio.plug(*map(Card, cards))
    Settings(device="Scope").save()
    sources = []
    monkeypatch.setattr("rtpcg.cli.session.run_session", lambda _, source, **__: sources.append(source))
    done = run()
    assert sources[0].name == (name or SimulatedSource().name)
    assert ("simulated patient" in done.stderr) == (name is None)
