"""No test here opens a socket beyond loopback."""

import errno
import socket
from pathlib import Path
from types import SimpleNamespace

import pytest

from rtpcg.errors import InputError, RtpcgError
from rtpcg.remote.address import Address, exposure_warning, host_for_link, listen_on, network_addresses


@pytest.mark.parametrize(
    ("text", "host", "port"), [("127.0.0.1:0", "127.0.0.1", 0), ("[::1]:80", "::1", 80), ("ward:65535", "ward", 65535)]
)
def test_host_and_port_are_read_and_written_back(text, host, port):
    assert Address.parse(text) == Address(host, port)
    assert str(Address(host, port)) == text


@pytest.mark.parametrize("text", ["", "8000", ":8000", "[]:1", "a:", "a:-1", "a:65536", "a:²", "::1:80", "http://a:80"])
def test_a_missing_host_is_never_taken_for_every_address(text):
    with pytest.raises(InputError):
        Address.parse(text)


def test_a_certificate_needs_its_key_and_both_must_be_pem(tmp_path):
    with pytest.raises(InputError, match="both"):
        Address(cert=Path("cert.pem"))
    text = tmp_path / "notes.txt"
    with pytest.raises(InputError, match="no file"):
        Address(cert=text, key=text).tls()
    text.write_text("hello")
    with pytest.raises(InputError, match="not a certificate"):
        Address(cert=text, key=text).tls()


@pytest.mark.parametrize(
    ("ip", "warns"),
    [("127.0.0.1", False), ("127.8.0.1", False), ("::1", False), ("0.0.0.0", True), ("::", True), ("192.0.2.7", True)],
)
def test_plain_http_beyond_loopback_is_warned_of(ip, warns):
    assert ("can hear" in exposure_warning(ip, encrypted=False)) == warns
    assert exposure_warning(ip, encrypted=True) == ""


def test_the_link_for_every_address_names_one_that_a_phone_can_open(monkeypatch):
    cards = {"lo": "127.0.0.1", "docker": "172.17.0.1", "cable": "192.168.0.9", "wifi": "10.0.4.5"}
    cards |= {"Ethernet 2": "192.168.56.1", "vEthernet (WSL)": "192.168.80.7", "utun3": "192.168.200.4"}
    addresses = {name: [SimpleNamespace(family=socket.AF_INET, address=ip)] for name, ip in cards.items()}
    monkeypatch.setattr("psutil.net_if_addrs", lambda: addresses)
    monkeypatch.setattr("psutil.net_if_stats", lambda: {name: SimpleNamespace(isup=name != "cable") for name in cards})
    assert network_addresses()[0] == "10.0.4.5" and len(network_addresses()) == 5
    assert host_for_link("0.0.0.0", "0.0.0.0") == "10.0.4.5"
    assert host_for_link("localhost", "127.0.0.1") == "localhost"


@pytest.mark.parametrize(
    ("system", "number", "port", "words"),
    [
        ("linux", errno.EADDRNOTAVAIL, 80, "not an address of"),
        ("linux", errno.EACCES, 80, "1024"),
        ("linux", errno.EACCES, 8000, "firewall"),
        ("win32", errno.EACCES, 80, "firewall"),
    ],
)
def test_a_refusal_by_the_system_is_explained(monkeypatch, system, number, port, words):
    monkeypatch.setattr("rtpcg.remote.address.sys", SimpleNamespace(platform=system))

    def refuse(*_, **__):
        raise OSError(number, "refused")

    monkeypatch.setattr(socket, "create_server", refuse)
    with pytest.raises(RtpcgError, match=words):
        listen_on("127.0.0.1", port)
