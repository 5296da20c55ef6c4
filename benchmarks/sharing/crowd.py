"""What listeners cost the host. A second host, which does not share, records the same stethoscope as a control."""

import asyncio
import socket
import struct
import tempfile
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from urllib.parse import urlsplit

import aiohttp
import numpy as np
import soundfile

from rtpcg.remote import sound
from tests.pulse import PulseServer

from .ears import chest_sound
from .host import Host, hosting

LISTENERS = 30
RATE = 44_100
_PESTS_OF_A_KIND = 5
_PACKET_BYTES = 52  # of IPv4 and TCP, with timestamps
_TCP_INFO = struct.Struct("128xQ4xI")  # Linux's bytes_received and segs_in
_SETTLING_S = 35  # until the host holds the 30 s that it keeps
_MB = 2**20


@dataclass
class _Reception:
    kbit_per_s: float = 0.0
    missed: int = 0  # samples
    longest_wait_s: float = 0.0


async def _listen(link: str, seconds: float) -> _Reception:
    reception, expected = _Reception(), None
    async with aiohttp.ClientSession() as session, session.ws_connect(link) as connection:
        began = last = time.monotonic()
        while last - began < seconds:
            message = await connection.receive()
            if message.type == aiohttp.WSMsgType.BINARY:
                position = int(sound.HEADER.unpack_from(message.data)[0])
                reception.missed += position - (position if expected is None else expected)
                expected = position + (len(message.data) - sound.HEADER.size) // 2
                reception.longest_wait_s, last = (
                    max(reception.longest_wait_s, time.monotonic() - last),
                    time.monotonic(),
                )
            elif message.type != aiohttp.WSMsgType.TEXT:
                raise SystemExit("A listener was cut off.")
        info = connection.get_extra_info("socket").getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, _TCP_INFO.size)
        received, packets = _TCP_INFO.unpack(info)
        reception.kbit_per_s = 8 * (received + _PACKET_BYTES * packets) / (last - began) / 1000
    return reception


async def _misbehave(link: str, kind: str) -> None:
    """Again and again: join and never read, join and flood, or ask for a wrong link."""
    parts = urlsplit(link)
    request = (
        f"GET {'/wrong' if kind == 'guess' else parts.path} HTTP/1.1\r\nHost: {parts.netloc}\r\nUpgrade: websocket\r\n"
        f"Connection: Upgrade\r\nSec-WebSocket-Version: 13\r\nSec-WebSocket-Key: {'A' * 22}==\r\n\r\n"
    )
    loop, pings = asyncio.get_running_loop(), b"\x89\x80\0\0\0\0" * 10_000
    while True:
        with socket.socket() as connection, suppress(ConnectionError):
            connection.setblocking(False)
            await loop.sock_connect(connection, (parts.hostname, parts.port))
            await loop.sock_sendall(connection, request.encode())
            await loop.sock_recv(connection, 12)
            while kind == "flood":
                await loop.sock_sendall(connection, pings)
                await asyncio.sleep(0)
            await asyncio.sleep(20 if kind == "stall" else 0)


async def _measure_hosts(
    hosts: list[Host], seconds: float, with_abusers: bool
) -> tuple[list[_Reception], list[float], list[str]]:
    listening = asyncio.gather(*(_listen(hosts[0].link, _SETTLING_S + seconds) for _ in range(LISTENERS)))
    kinds = ("stall", "flood", "guess") * _PESTS_OF_A_KIND * with_abusers
    abusers = [asyncio.create_task(_misbehave(hosts[0].link, kind)) for kind in kinds]
    await asyncio.sleep(_SETTLING_S)
    began, before = time.monotonic(), [sum(host.process.cpu_times()[:2]) for host in hosts]
    sizes = [[host.process.memory_info().rss / _MB for host in hosts]]
    for _ in range(2):
        await asyncio.sleep(seconds / 2)
        sizes.append([host.process.memory_info().rss / _MB for host in hosts])
    used = [sum(host.process.cpu_times()[:2]) - then for host, then in zip(hosts, before, strict=True)]
    cores = [each / (time.monotonic() - began) for each in used]
    for abuser in abusers:
        abuser.cancel()
    return (
        await listening,
        cores,
        [", ".join(f"{size:.1f}" for size in own) + " MB" for own in zip(*sizes, strict=True)],
    )


def lost_samples(recording: Path, played: bytes) -> str:
    """Finds each second of the recording in what was played. One that lies later than it should follows a loss."""
    recorded = soundfile.read(recording, dtype="int16")[0]
    offsets, at = [], 0
    for start in range(int(np.flatnonzero(recorded)[0]) + RATE, len(recorded) - RATE, RATE):
        if (
            recorded[start : start + 64].any()
            and (found := played.find(recorded[start : start + 64].tobytes(), at)) >= 0
        ):
            offsets.append(found // 2 - start)
            at = found
    if len(offsets) < 2:
        raise SystemExit(f"{recording} does not hold what was played.")
    return f"{np.maximum(np.diff(offsets), 0).sum()} in {len(offsets)} s"


def measure(seconds: float, *, with_abusers: bool) -> list[list[str]]:
    with tempfile.TemporaryDirectory() as name, PulseServer(RATE) as server:
        folder = Path(name)
        played = np.rint(chest_sound(_SETTLING_S + seconds + 30, RATE) * 32_767).astype(np.int16)
        soundfile.write(folder / "chest.wav", played, RATE)
        recordings = folder / "sharing.wav", folder / "alone.wav"
        with (
            hosting(folder / "a", server.env, "--record", str(recordings[0]), "--share", "127.0.0.1:0") as sharing,
            hosting(folder / "b", server.env, "--record", str(recordings[1])) as alone,
        ):
            server.play(folder / "chest.wav")
            reception, cores, sizes = asyncio.run(_measure_hosts([sharing, alone], seconds, with_abusers))
        lost = [lost_samples(path, played.tobytes()) for path in recordings]
    return [
        [f"Over {seconds:.0f} s", f"{LISTENERS} listeners{' and the abusers' * with_abusers}", "Not sharing"],
        ["Cores used", f"{cores[0]:.3f} ({cores[0] - cores[1]:.3f} more)", f"{cores[1]:.3f}"],
        ["Memory at the start, middle and end", *sizes],
        ["Samples lost from the recording", *lost],
        ["Sound that a listener missed, at most", f"{max(one.missed for one in reception) / sound.RATE:.1f} s", ""],
        ["Longest wait between frames", f"{1000 * max(one.longest_wait_s for one in reception):.0f} ms", ""],
        ["To each listener, with TCP and IP", f"{max(one.kbit_per_s for one in reception):.0f} kbit/s", ""],
    ]
