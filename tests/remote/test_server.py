"""The real server, on loopback."""

import asyncio
import re
import shutil
import socket
import ssl
import subprocess
import time
from contextlib import suppress
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import pytest

from rtpcg.errors import InputError, RtpcgError
from rtpcg.live.engine import Engine
from rtpcg.remote import access, server
from rtpcg.remote.address import Address
from rtpcg.remote.share import Share
from tests.live.stand_in import until
from tests.remote.client import TIMEOUT_S, Client, FedSource


@pytest.fixture
def share(monkeypatch):
    monkeypatch.setattr(server, "GUESS_DELAY_S", 0.05)
    share = Share(Address())
    yield share
    share.stop()
    assert not share.failure


def connect(link):
    return socket.create_connection(("127.0.0.1", urlsplit(link).port), TIMEOUT_S)


def read_all(connection):
    data = b""
    with suppress(ConnectionError):
        while more := connection.recv(65_536):
            data += more
    return data


def ask(link, path=None, method="GET", headers=""):
    parts = urlsplit(link)
    with connect(link) as connection:
        connection.sendall(f"{method} {path or parts.path} HTTP/1.1\r\nHost: {parts.netloc}\r\n{headers}\r\n".encode())
        head, _, body = read_all(connection).partition(b"\r\n\r\n")
    return head.decode(), body.decode()


def join_raw(link):
    connection = connect(link)
    connection.sendall(
        f"GET {urlsplit(link).path} HTTP/1.1\r\nHost: x\r\nUpgrade: websocket\r\nConnection: Upgrade\r\n"
        f"Sec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n".encode()
    )
    assert connection.recv(12).endswith(b"101")
    return connection


def test_each_link_is_fresh_and_gives_one_page_that_loads_nothing(share):
    other = Share(Address())
    other.stop()
    tokens = {re.fullmatch(r"http://127\.0\.0\.1:\d+/([0-9a-f]{32})", one.link)[1] for one in (share, other)}
    assert len(tokens) == 2 and share.local and not share.warning
    head, page = ask(share.link)
    assert " 200 " in head and "default-src 'none'" in head and "no-store" in head and "no-referrer" in head
    assert re.findall(r'(?:src|href)="([^"]*)"', page) == ["data:,"] and "class Player" in page


def test_any_other_path_method_or_origin_gets_one_fixed_sentence_and_slowly(share):
    path = urlsplit(share.link).path
    wrong = [{"path": one} for one in ("/", path[:-1], f"{path}0", f"{path}/", f"{path}/page.js", "/page.js", "/%ff")]
    wrong += [{"method": "POST"}, *({"headers": f"Origin: {one}\r\n"} for one in ("http://a.example", "null", "//["))]
    for how in wrong:
        began = time.monotonic()
        head, body = ask(share.link, **how)
        assert " 404 " in head and body == server.WRONG_LINK and "aiohttp" not in head, how
        assert time.monotonic() - began >= 0.04
    with pytest.raises(aiohttp.WSServerHandshakeError), Client(share.link, origin="http://127.0.0.1:1"):
        pass
    with Client(share.link, origin=share.link.rpartition("/")[0]) as client:
        assert client.next("scene")


@pytest.mark.parametrize(
    ("origin", "host"), [("https://clinic.test:8443", "clinic.test"), ("https://Clinic.test", "clinic.test:443")]
)
def test_a_proxy_may_drop_or_add_the_port(share, origin, host):
    with Client(share.link, origin=origin, headers={"Host": host}) as client:
        assert client.next("scene")


def test_connections_are_taken_at_a_limited_rate():
    bucket = access.TokenBucket(capacity=3, per_s=2, now=0)
    assert [bucket.spend(1, 0) for _ in range(5)] == [0, 0, 0, 0.5, 1]
    assert [bucket.spend(1, 100) for _ in range(4)] == [0, 0, 0, 0.5]


def test_listeners_past_the_limit_are_told_and_get_in_when_one_leaves(share, monkeypatch):
    monkeypatch.setattr(server, "MAX_LISTENERS", 1)
    with Client(share.link) as first, Client(share.link) as second:
        assert first.next("scene") and second.next("full") == {"type": "full", "limit": 1}
        until(lambda: share.listeners == 1)
    until(lambda: share.listeners == 0)
    with Client(share.link) as third:
        assert third.next("scene")


def test_a_listener_who_sends_anything_is_disconnected(share):
    with Client(share.link) as client:
        client.run(client.socket.send_str('{"type": "record"}'))
        client.next(None)
        assert client.socket.close_code == aiohttp.WSCloseCode.POLICY_VIOLATION


def test_a_flood_of_pings_is_cut_off(share):
    with join_raw(share.link) as flooder:
        with suppress(ConnectionError):
            flooder.sendall(b"\x89\x80\0\0\0\0" * 100_000)
        assert read_all(flooder).count(b"\x8a\x00") <= access.LISTENER_BYTES / 6


def test_idle_connections_make_room_and_run_out_of_time(share, monkeypatch):
    monkeypatch.setattr(access, "MAX_PENDING", 2)
    monkeypatch.setattr(access, "TIMEOUT_S", 10 * TIMEOUT_S)
    with Client(share.link) as client, connect(share.link) as oldest, connect(share.link), connect(share.link):
        assert read_all(oldest) == b""
        monkeypatch.setattr(access, "TIMEOUT_S", 0.01)
        with connect(share.link) as idle:
            assert read_all(idle) == b""
        share.stop()
        assert client.next("ended")


def test_a_stalled_listener_is_cut_off_and_the_others_miss_nothing(share, monkeypatch):
    monkeypatch.setattr(server, "_PING_S", 10 * TIMEOUT_S)
    share.attach(engine := Engine(source := FedSource(4000)))
    with join_raw(share.link), Client(share.link) as client:
        until(lambda: share.listeners == 2)
        position = 0
        while share.listeners == 2:
            assert position < 120 * 4000
            source.feed(np.zeros(2000))
            while source.blocks:
                engine.step()
            while position < engine.samples - 80:
                frame = client.next("sound")
                assert frame.position == position
                position += len(frame.samples)
        share.stop()
        assert client.next("ended") and not engine.faults and not engine.on_capture


def test_a_port_in_use_is_a_clear_error_and_free_again_after_a_stop(share):
    address = Address(port=urlsplit(share.link).port)
    with pytest.raises(RtpcgError, match=f"port {address.port} is already in use"):
        Share(address)
    share.stop()
    again = Share(address)
    assert " 404 " in ask(share.link)[0] and " 200 " in ask(again.link)[0]
    again.stop()


def test_without_the_extra_it_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr("rtpcg.remote.share.find_spec", lambda name: None if name == "aiohttp" else name)
    with pytest.raises(RtpcgError, match=r"needs aiohttp.*rtpcg\[share\]"):
        Share(Address())


@pytest.mark.skipif(not shutil.which("openssl"), reason="openssl is not installed")
def test_a_certificate_gives_https(tmp_path, monkeypatch):
    (tmp_path / "openssl.cnf").write_text("[req]\ndistinguished_name = name\n[name]\n")  # Windows may have none
    monkeypatch.setenv("OPENSSL_CONF", str(tmp_path / "openssl.cnf"))
    cert, key, locked = (tmp_path / name for name in ("cert.pem", "key.pem", "locked.pem"))
    make = "openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=rtpcg -addext"
    subprocess.run([*make.split(), "subjectAltName=IP:127.0.0.1", "-keyout", key, "-out", cert], check=True)
    share = Share(Address(cert=cert, key=key))
    try:
        assert share.link.startswith("https://")
        assert "HTTP" not in ask(share.link)[0]
        with Client(share.link, ssl=ssl.create_default_context(cafile=cert)) as client:
            assert client.next("scene")
            client.run(asyncio.to_thread(share.stop))
            assert client.next("ended")
    finally:
        share.stop()
    subprocess.run(["openssl", "pkey", "-in", key, "-out", locked, "-aes128", "-passout", "pass:word"], check=True)
    with pytest.raises(InputError, match="passphrase"):
        Share(Address(cert=cert, key=locked))
