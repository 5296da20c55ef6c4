import re
import socket
import subprocess
import sys

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.errors import RtpcgError
from rtpcg.live.sources.source import Throttle
from rtpcg.remote import address
from rtpcg.remote.qr import qr_for_terminal, qr_modules
from tests.remote.client import Client


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False)


@pytest.fixture(autouse=True)
def without_waiting(monkeypatch):
    monkeypatch.setattr(Throttle, "wait", lambda *_: True)


def test_the_link_goes_to_standard_error_and_the_port_is_closed_at_the_end():
    done = run("demo --json --seconds 1 --share 127.0.0.1:0")
    port = re.fullmatch(r"http://127\.0\.0\.1:(\d+)/[0-9a-f]{32}", done.stderr.splitlines()[0])[1]
    assert "http" not in done.stdout and "can hear" not in done.stderr
    socket.create_server(("127.0.0.1", int(port))).close()


def test_a_replay_waits_for_its_first_listener_and_says_that_it_has_ended(tmp_path):
    soundfile.write(tmp_path / "a.wav", np.random.default_rng(0).normal(0, 0.05, 2000), 4000)
    program = "from rtpcg.remote import share; share.LEAD_IN_S = 0.1; from rtpcg.cli import main; main()"
    line = [sys.executable, "-c", program, "replay", tmp_path / "a.wav", "--json", "--share", "127.0.0.1:0"]
    with subprocess.Popen(line, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True) as host:
        try:
            with Client(host.stderr.readline().strip()) as client:
                assert client.next("status", state="starting") and client.next("sound").position == 0
                assert client.next("status", state="finished") and client.next("ended")
            assert host.wait(60) == 0
        finally:
            host.kill()


def test_beyond_loopback_it_warns(monkeypatch):
    monkeypatch.setattr("rtpcg.remote.share.listen_on", lambda _, port: address.listen_on("127.0.0.1", port))
    done = run("demo --json --seconds 0.1 --share 192.0.2.7:0")
    assert done.stderr.startswith("http://192.0.2.7:") and "others on the network can hear" in done.stderr


def test_a_port_in_use_stops_the_command():
    with socket.create_server(("127.0.0.1", 0)) as taken, pytest.raises(RtpcgError, match="already in use"):
        run(f"demo --json --seconds 0.1 --share 127.0.0.1:{taken.getsockname()[1]}")


@pytest.mark.parametrize("line", ["demo --share-cert a --share-key b", "replay a.wav --speed 0 --share 127.0.0.1:0"])
def test_options_that_cannot_work_are_refused(line):
    done = run(line)
    assert done.exit_code == 2 and "--share" in done.stderr


def test_the_terminals_code_has_the_same_modules_as_the_windows():
    link = f"http://127.0.0.1:8000/{'a' * 32}"
    lines = re.sub(r"\x1b\[[\d;]+m", "", qr_for_terminal(link)).splitlines()
    rows = [[char in dark for char in line] for line in lines for dark in ("▀█", "▄█")]
    assert rows[:-1] == qr_modules(link)
    assert rows[4][3:12] == [False, *[True] * 7, False]  # the top of a finder pattern, inside the quiet zone
