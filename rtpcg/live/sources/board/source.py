"""A board as a source."""

from collections import deque
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....arrays import FloatArray
from ....dsp.limits import MAX_CHANNELS, MAX_SAMPLE_RATE, MIN_SAMPLE_RATE, check_format
from ....errors import DeviceError
from ....files.coding import Coding
from ....files.names import leads_among
from ....text import counted
from ..clock import LossDetector, RateMeter, nominal_rate, rate_warning
from ..ranges import Scaler, find_range
from ..source import DISCONNECTED, LOST_BYTES, RESCALED, Block, Loss, Source
from .frames import FrameDecoder, smoother_coding
from .lines import LineDecoder
from .link import Link
from .ports import is_socket
from .probe import USUAL_BAUD, Decoder, ProbeResult, probe

WATCHDOG_S = 1.5
GRACE_S = 10.0  # time to plug a cable in again, or for Wi-Fi to come back
_CLOSE_S = 1.0
_BITS_A_BYTE = 10  # with the start and stop bits
_FULL_TOLERANCE = 0.04  # a line that carries its baud rate within this share is full
_DAMAGED_SHARE, _MIN_DAMAGED = 0.02, 40  # of the lines, for a warning
# How unevenly samples may come, the least loss that shows, and how long to wait for late ones. In seconds.
_WIRE_TIMING, _NETWORK_TIMING = (0.03, 0.08, 0.5), (0.2, 0.3, 1.5)


@dataclass(frozen=True)
class Board:
    """What the user says of a board. What is None is found out."""

    address: str
    baud: int | None = None
    sample_rate: float | None = None
    raw: str | None = None  # None for lines of text
    channels: int | None = None
    dtr_rts: bool = True  # whether those two lines are raised


class BoardSource(Source):
    """Making one takes some seconds, in which the rate and the range are found. That sound is kept.

    A board that goes away is waited for: without end if `reconnect` is set, and otherwise for GRACE_S.
    """

    live = True

    def __init__(self, board: Board) -> None:
        self.board, self.name = board, board.address
        if board.sample_rate is not None:
            check_format(round(board.sample_rate), board.channels or 1)
        self._coding = Coding.named(board.raw) if board.raw else None
        self._decoder: Decoder = FrameDecoder(self._coding, board.channels or 1) if self._coding else LineDecoder()
        self._wired = not is_socket(board.address)
        self._blocks: deque[Block] = deque()
        self.warnings: dict[str, str] = {}
        self._loss: Loss | None = None  # for the next samples
        self._disconnected = False
        self._silent_s, self._count = 0.0, 0
        self._link = Link(board.address, board.baud or USUAL_BAUD, dtr_rts=board.dtr_rts)
        try:
            self._begin(probe(self._link, self._decoder, find_baud=self._wired and not (board.baud or board.raw)))
        except BaseException:
            self.close()
            raise

    def read(self, timeout_s: float) -> Block | None:
        if not self._blocks:
            self._receive(timeout_s)
        if self._blocks:
            self.lost = None
            return self._blocks.popleft()
        if self._disconnected:
            self.lost = f"{self.name} stopped sending sound. Check that the board is {self._attached}."
            if not self.reconnect and self._silent_s > GRACE_S:
                raise DeviceError(self.lost)
        return None

    def stream_facts(self) -> dict[str, Any]:
        return {
            "coding": self.board.raw or "text",
            "baud": self._link.baud if self._wired else None,
            "rate_stated": self.board.sample_rate is not None,
            "measured_rate": self._meter.rate_hz and round(self._meter.rate_hz, 2),
            "ranges": [[low, high] for low, high, _ in self._scaler.ranges],
            "offsets": self._offsets,
        }

    def close(self) -> None:
        self._link.close(_CLOSE_S)

    @property
    def _attached(self) -> str:
        return "plugged in" if self._wired else "on, and in reach of the network"

    def _begin(self, probed: ProbeResult) -> None:
        rows = np.concatenate(probed.runs)
        self.sample_rate = self._choose_rate(probed)
        self._columns, clocks = _sound_columns(rows, self.board)
        self.channels = len(self._columns)
        if isinstance(self._decoder, LineDecoder) and self.channels > 1:
            leads = leads_among([self._decoder.labels[column] for column in self._columns])
            self.ecg_channel = leads[0] if len(leads) == 1 else None
        self._scaler = Scaler([find_range(values, self._coding) for values in rows.T[self._columns]], self._coding)
        self._offsets = np.median(rows[:, self._columns], axis=0).tolist()
        self._meter = RateMeter(probed.rate_hz)
        self.jitter_s, min_loss_s, confirm_s = _WIRE_TIMING if self._wired else _NETWORK_TIMING
        self._loss_detector = LossDetector(probed.rate_hz or self.sample_rate, min_loss_s, confirm_s)
        self.summary = self._summary(clocks)
        self._link.allows_silence = False
        self._last_arrival_s = self._last_chunk_s = probed.last_arrival_s
        self._take(probed.runs, None)
        self._disconnected = probed.broken
        self._check_probe(probed)

    def _choose_rate(self, probed: ProbeResult) -> int:
        if self.board.sample_rate is not None:
            return round(self.board.sample_rate)
        if probed.rate_hz is None or probed.rate_hz > MAX_SAMPLE_RATE:
            cause = "sent a burst, not a steady stream"
            raise DeviceError(f"{self.name} {cause}, so its rate is unknown. Give --sample-rate.")
        rate = nominal_rate(probed.rate_hz)
        if rate < MIN_SAMPLE_RATE:
            full = f"{self._link.baud} baud carries no more: raise it in the sketch."
            raise DeviceError(
                f"{self.name} sends only {rate} samples a second, and a heart needs {MIN_SAMPLE_RATE} or more. "
                + (full if self._line_is_full(probed) else "Shorten the sketch's delay.")
            )
        return rate

    def _line_is_full(self, probed: ProbeResult) -> bool:
        """A board with USB of its own ignores the baud rate, and may send far more."""
        return self._wired and abs((probed.bytes_per_s or 0) * _BITS_A_BYTE / self._link.baud - 1) < _FULL_TOLERANCE

    def _summary(self, clocks: list[int]) -> str:
        parts = [f"{self.sample_rate} Hz, {'as stated' if self.board.sample_rate else 'measured'}"]
        parts += [f"{self._link.baud} baud"] * self._wired + [counted(self.channels, "channel")]
        spans = zip(self._scaler.ranges, self._offsets, strict=True)
        parts += [f"range {', '.join(f'{span} resting at {offset:.6g}' for span, offset in spans)}"]
        parts += [f"value {column + 1} of each line is a clock, and is left out" for column in clocks]
        if self.ecg_channel is not None:
            parts.append(f"channel {self.ecg_channel + 1} is labelled as an ECG")
        return f"{self.name}: {'; '.join(parts)}."

    def _check_probe(self, probed: ProbeResult) -> None:
        if self._line_is_full(probed):
            self.warnings["baud"] = (
                f"The line is full at {self._link.baud} baud, so it sets the pace, and samples may be unevenly spaced. "
                "Raise the baud rate in the sketch."
            )
        if self._coding and (other := smoother_coding(probed.last_bytes, self._coding, self.channels)):
            self.warnings["coding"] = f"The samples look like {other.name}, not {self.board.raw}. Check --raw."

    def _receive(self, timeout_s: float) -> None:
        """Silence is added up from timeouts, since the clock also runs while the program is suspended."""
        chunk = self._link.get(timeout_s)
        if chunk and chunk.data and (runs := self._decoder.process(chunk.data)):
            if self._disconnected:
                missed = round((chunk.arrival_s - self._last_arrival_s) * self.sample_rate) - sum(map(len, runs))
                self._loss, self._disconnected = Loss(max(missed, 0), DISCONNECTED), False
            self._take(runs, chunk.arrival_s)
            self._silent_s, self._last_arrival_s, self._last_chunk_s = 0.0, chunk.arrival_s, chunk.arrival_s
            return
        if chunk:  # bytes with no samples in them
            self._silent_s += min(chunk.arrival_s - self._last_chunk_s, timeout_s)
            self._last_chunk_s = chunk.arrival_s
        else:
            self._silent_s += timeout_s
        if (chunk and chunk.data is None) or (self._silent_s > WATCHDOG_S and not self._disconnected):
            self._take(self._decoder.flush(), None)
            self._blocks += self._loss_detector.flush()
            self._meter.reset()
            self._disconnected = True

    def _take(self, runs: list[FloatArray], arrival_s: float | None) -> None:
        """`arrival_s` is None for samples that were held back, which say nothing of the clock."""
        for n, rows in enumerate(runs):
            if n:
                self._loss = self._loss or Loss(None, LOST_BYTES)
            if not len(rows):
                continue
            samples, widened = self._scaler.process(rows[:, self._columns])
            block, self._loss = Block(samples, self._loss or (Loss(0, RESCALED) if widened else None)), None
            self._count += len(rows)
            if arrival_s is not None:
                self._meter.add(len(rows), arrival_s)
            if arrival_s is None or self._meter.rate_hz is None:
                self._blocks += (*self._loss_detector.flush(), block)
            else:
                self._loss_detector.rate_hz = self._meter.rate_hz
                self._blocks += self._loss_detector.process(block, arrival_s)
        if warning := rate_warning(self.sample_rate, self._meter.rate_hz):
            self.warnings.setdefault("rate", warning)
        skipped = self._decoder.skipped if isinstance(self._decoder, LineDecoder) else 0
        if skipped > max(_DAMAGED_SHARE * self._count, _MIN_DAMAGED):
            self.warnings["lines"] = f"Many lines from {self.name} hold no sample. Check the cable and the sketch."


def _sound_columns(rows: FloatArray, board: Board) -> tuple[list[int], list[int]]:
    """The values of a line that become channels, and those that are a time stamp or a counter."""
    clocks = [] if board.raw else [n for n, values in enumerate(rows.T) if _is_clock(values)]
    clocks = clocks if len(clocks) < rows.shape[1] else []
    columns = [n for n in range(rows.shape[1]) if n not in clocks]
    if board.channels and board.channels > len(columns):
        raise DeviceError(f"{board.address} sends {counted(len(columns), 'channel')}, not {board.channels}.")
    if not board.channels and len(columns) > MAX_CHANNELS:
        raise DeviceError(
            f"{board.address} sends {len(columns)} values in a line, and {MAX_CHANNELS} channels are the most. "
            "Send one sample of each channel in a line."
        )
    return columns[: board.channels], clocks


def _is_clock(values: FloatArray) -> bool:
    """Whether the values only rise, but for wrapping round, and at much the same rate throughout."""
    steps = np.diff(values)
    falls = steps < 0
    if falls.sum() > len(steps) / 200 + 1 or (steps > 0).sum() < 20 or (-steps[falls] < 0.9 * np.ptp(values)).any():
        return False
    slopes = [part.mean() for part in np.array_split(steps[~falls], 4)]
    return bool(min(slopes) > 0.6 * max(slopes))
