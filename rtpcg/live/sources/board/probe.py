"""Listens to a board's first seconds, to learn how to read it or why it cannot be read."""

import time
from dataclasses import dataclass, field
from itertools import cycle

import numpy as np

from ....arrays import FloatArray
from ....errors import DeviceError
from ..clock import measured_rate
from .frames import FrameDecoder
from .lines import LineDecoder
from .link import Link
from .ports import is_socket

USUAL_BAUD = 115_200
PROBE_S = 2.0
TIMEOUT_S = 12.0  # an Uno restarts in 2 s, and an ESP32 may first join a network
NOISE_TIMEOUT_S = 4.0
FIRST_DWELL_S, DWELL_S = 1.5, 0.4  # at the first baud rate, a boot message at another one must be waited out
_OTHER_BAUDS = (230_400, 500_000, 921_600, 1_000_000, 460_800, 2_000_000, 250_000, 57_600, 9_600, 38_400, 19_200)
_POLL_S = 0.05
_KEPT_BYTES = 2**14
_MAX_ROWS = 2**20
_TEXT = bytes(range(32, 127)) + b"\t\r\n"

Decoder = LineDecoder | FrameDecoder


@dataclass
class ProbeResult:
    """What arrived during the probe, which becomes the start of the stream, and how fast."""

    runs: list[FloatArray] = field(default_factory=list)  # sound is missing between them
    rate_hz: float | None = None
    bytes_per_s: float | None = None
    last_bytes: bytes = b""
    last_arrival_s: float = 0.0
    broken: bool = False  # the stream ended during the probe


def probe(link: Link, decoder: Decoder, *, find_baud: bool) -> ProbeResult:
    """Raises DeviceError, with the likely cause, if no samples come."""
    probed = ProbeResult()
    runs = [_wait_for_samples(link, decoder, probed, find_baud)]
    count, size = len(runs[0][0]), 0
    rows_so_far, bytes_so_far = [(probed.last_arrival_s, count)], [(probed.last_arrival_s, 0)]
    deadline = probed.last_arrival_s + PROBE_S
    while not probed.broken and count < _MAX_ROWS and probed.last_arrival_s < deadline:
        if (chunk := link.get(_POLL_S)) is None:
            if time.perf_counter() > deadline:
                break
            continue
        probed.broken = chunk.data is None
        for n, rows in enumerate(decoder.flush() if chunk.data is None else decoder.process(chunk.data)):
            runs += [[]] * bool(n)
            runs[-1].append(rows)
            count += len(rows)
        if chunk.data:
            size += len(chunk.data)
            probed.last_bytes = (probed.last_bytes + chunk.data)[-_KEPT_BYTES:]
            probed.last_arrival_s = chunk.arrival_s
            rows_so_far.append((chunk.arrival_s, count))
            bytes_so_far.append((chunk.arrival_s, size))
    probed.runs += (np.concatenate(run) for run in runs)
    probed.rate_hz, probed.bytes_per_s = measured_rate(rows_so_far), measured_rate(bytes_so_far)
    return probed


def _wait_for_samples(link: Link, decoder: Decoder, probed: ProbeResult, find_baud: bool) -> list[FloatArray]:
    """Returns the latest run of samples. Any earlier runs go into `probed`."""
    search = cycle((*_OTHER_BAUDS, link.baud)) if find_baud else None
    deadline, dwell_s = time.perf_counter() + TIMEOUT_S, FIRST_DWELL_S if find_baud else NOISE_TIMEOUT_S
    received, noisy_since, gone = b"", None, False
    while not gone and (now := time.perf_counter()) < deadline:
        chunk = link.get(_POLL_S)
        gone = bool(chunk and chunk.data is None)
        if not (chunk and chunk.data):
            continue
        if any(map(len, runs := decoder.process(chunk.data))):
            probed.runs, probed.last_arrival_s = runs[:-1], chunk.arrival_s
            return runs[-1:]
        received = (received + chunk.data)[-_KEPT_BYTES:]
        noisy_since = None if _is_text(received[-64:]) else noisy_since or now
        if noisy_since and now > noisy_since + dwell_s:
            if search is None:
                break
            link.baud, noisy_since, dwell_s = next(search), None, DWELL_S
    raise DeviceError(_failure_reason(link, received, isinstance(decoder, FrameDecoder), find_baud, gone))


def _is_text(data: bytes) -> bool:
    return len(data.translate(None, _TEXT)) <= 0.1 * len(data)


def _failure_reason(link: Link, received: bytes, raw: bool, searched: bool, gone: bool) -> str:
    name, wired = link.address, not is_socket(link.address)
    if not received:
        if gone:
            return f"{name} went away before it sent anything. Check the board, and that no other program reads it."
        reset = " Some ESP32 boards are held in reset, unless you give --no-dtr-rts."
        more = reset if link.dtr_rts else " Some boards send only without --no-dtr-rts."
        return f"{name} sends nothing. Check that the sketch runs{', and its baud rate' * wired}.{more * wired}"
    if _is_text(received[-512:]):
        if raw and LineDecoder().process(received):
            return f"{name} sends lines of text, not bare samples. Leave out --raw."
        lines = received.decode(errors="replace").splitlines()
        if len(lines) < 2 and len(received) > 512:
            return f"{name} sends text with no line ends. Use Serial.println for the last value of each sample."
        last = next((line.strip() for line in reversed(lines[:-1] or lines) if line.strip()), "")
        wanted = "samples" if raw else "steady run of lines with the same values in each"
        return f'{name} sends messages, but no {wanted}. One of the last was "{last[:80]}". Check the sketch.'
    binary = "Check --raw and --channels" if raw else "If it sends binary samples, give their format, as in --raw s16le"
    if not wired:
        return f"What {name} sends is unreadable. {binary}."
    at = "at every usual baud rate" if searched else f"at {link.baud} baud"
    return f"What {name} sends is unreadable {at}. Give the baud rate of its Serial.begin with --baud. {binary}."
