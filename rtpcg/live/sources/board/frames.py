"""Reads bare binary samples from a line that has no markers, and that may drop a byte.

Sound changes little from one sample to the next. Read a byte out of step, its fast low bytes land in high places.
So each alignment of the frames gets a cost, the bits needed to encode its sample-to-sample steps, and the
cheapest is the true one. A slip is a loss of that alignment.
"""

import re

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ....arrays import FloatArray
from ....files.coding import Coding
from ..ranges import counts

SETTLING_FRAMES = 256
_WINDOW = 24  # frames over which a slip must show; twice as many are held back
_SLIP_BITS = 3.0  # a frame, for one channel; a slip costs up to 8
_TIE_BITS = 0.15  # two shifts differ by one step at each end
_NOISE_MARGIN_BITS = 2.8  # random bytes cost 2.1 bits less than a sample's size
_SLIP_MARGIN = 4  # frames on each side of a slip, whose exact place is unknown
_STRAY_FRAMES = 32
_OUTLIER_STEP = 8  # times the largest that follows
_MISREAD_BITS = 0.4
_EARLY_TEXT = re.compile(rb"[\t -~]{2}\r\n|[\t -~]{8}\n|\n[-\d]{1,8}\n[-\d]{1,8}\n")
_MESSAGE = re.compile(rb"(?<![\t -~])(?=[\t -~]{12})[\t -~]{0,80}?[A-Za-z]{3}[ :][\t -~]{0,120}\r\n")


def _step_bits(data: bytes, coding: Coding, channels: int, padding: int = 0) -> FloatArray:
    """For a sample at each byte of `data`, the cost of the step from it to the sample one frame later.

    `padding` low bytes are expected never to change, as when 24 bits are sent in 32.
    """
    width, frame = coding.width, coding.width * channels
    places = sliding_window_view(np.frombuffer(data, np.uint8), width)
    places = places if coding.byte_order == "<" else places[:, ::-1]
    penalties: FloatArray = np.zeros(len(places) - frame)
    if width == 1:
        values = coding.decode(data) * 128
    elif coding.kind == "f":
        with np.errstate(invalid="ignore"):
            size = np.abs(np.ascontiguousarray(places).view(f"<f{width}")[:, 0])
            likely = (size == 0) | ((size > 1e-12) & (size < 1e10))
        values, penalties = size.view(f"u{width}").astype(float), 8.0 * width * ~likely[frame:]
    else:
        values = places[:, padding:] @ 256.0 ** np.arange(width - padding)
        if coding.kind == "i":
            values -= 256.0 ** (width - padding) * (places[:, -1] > 127)
        if padding:
            penalties = 8.0 * width * (places[frame:, :padding] != places[:-frame, :padding]).any(axis=1)
    bits: FloatArray = np.log2(1 + np.abs(values[frame:] - values[:-frame])) + penalties
    return bits


def _frame_bits(data: bytes, coding: Coding, channels: int, padding: int = 0) -> FloatArray:
    """Shaped (steps, shifts): the cost of each step between frames, for each byte at which frames might begin."""
    width, frame = coding.width, coding.width * channels
    bits = _step_bits(data, coding, channels, padding)
    count = (len(bits) - frame + width) // frame * frame
    total: FloatArray = np.sum([bits[at : at + count] for at in range(0, frame, width)], axis=0)
    return total.reshape(-1, frame)


def _best_alignment(data: bytes, coding: Coding, channels: int) -> tuple[float, int, int]:
    """The least cost of a sample, and the shift and the padding that give it."""
    width = coding.width
    paddings = range(width if coding.kind in "iu" else 1)
    costs = np.array([_frame_bits(data, coding, channels, n)[:, :width].mean(axis=0) / channels for n in paddings])
    # Steady high bytes read as well as padding. Converters on I2S send 24 bits in 32; other sizes are seldom padded.
    usual = 1 if width == 4 else 0
    tied = np.argwhere(costs <= costs.min() + _TIE_BITS).tolist()
    padding, shift = min(tied, key=lambda reading: abs(reading[0] - usual))
    return float(costs.min()), shift, padding


def smoother_coding(data: bytes, coding: Coding, channels: int) -> Coding | None:
    """Another sign or byte order, if `data` plainly read better with it."""
    if coding.kind not in "iu" or len(data) < SETTLING_FRAMES * coding.width * channels:
        return None
    others = [Coding(kind, coding.width, order) for kind in (coding.kind, "iu"[coding.kind == "i"]) for order in "<>"]
    costs = {other: _best_alignment(data, other, channels)[0] for other in (coding, *others)}
    best = min(costs, key=costs.__getitem__)
    return best if costs[best] < costs[coding] - _MISREAD_BITS else None


class FrameDecoder:
    """Skips messages and noise until the bytes read as sound, and finds the frames again after a slip.

    Which channel is the first cannot be known: it is the one whose sample came first.
    """

    def __init__(self, coding: Coding, channels: int) -> None:
        self._coding, self._channels, self._frame = coding, channels, coding.width * channels
        self._waiting = b""
        self._padding: int | None = None  # None until the frames are found
        self._continuous = False  # what comes next joins what was given last
        self._after_noise = False

    def process(self, data: bytes) -> list[FloatArray]:
        """Runs of rows, shaped (samples, channels). Sound is missing between one run and the next."""
        self._waiting += data
        runs = [b""]
        while self._synchronise(runs) if self._padding is None else self._track(runs, self._padding):
            pass
        return [self._rows(run) for run in runs] if runs != [b""] else []

    def flush(self) -> list[FloatArray]:
        """What is held back, when the stream breaks off."""
        rest = self._waiting[: len(self._waiting) // self._frame * self._frame] if self._continuous else b""
        self._waiting, self._padding, self._continuous = b"", None, False
        return [self._rows(rest)] if rest else []

    def _rows(self, data: bytes) -> FloatArray:
        return counts(self._coding, data).reshape(-1, self._channels)

    def _emit(self, runs: list[bytes], frames: int) -> None:
        size = max(frames, 0) * self._frame
        runs[-1] += self._waiting[:size]
        self._waiting, self._continuous = self._waiting[size:], True

    def _drop(self, runs: list[bytes], size: int) -> None:
        self._waiting = self._waiting[size:]
        if size and self._continuous:
            runs.append(b"")
            self._continuous = False

    def _synchronise(self, runs: list[bytes]) -> bool:
        """One step of the search for the frames' alignment. False when more bytes are needed."""
        size = SETTLING_FRAMES * self._frame
        if len(window := self._waiting[:size]) < size:
            return False
        if texts := list(_EARLY_TEXT.finditer(window)):
            self._drop(runs, texts[-1].end())
        elif window[self._frame :] == window[: -self._frame]:  # a constant shows no frames, and is passed as it came
            self._emit(runs, SETTLING_FRAMES // 2)
        elif self._is_noise(window):
            self._drop(runs, size // 4)
            self._after_noise = True
        elif self._after_noise:  # its end is still in the window
            self._drop(runs, size // 2)
            self._after_noise = False
        elif window[size // 2 + self._frame :] == window[size // 2 : -self._frame]:
            self._drop(runs, size // 2)
        else:
            _, shift, self._padding = _best_alignment(window[size // 2 :], self._coding, self._channels)
            steps = np.abs(np.diff(self._rows(window[shift : shift + size - self._frame]), axis=0)).max(axis=1)
            # Stray bytes before the first sample would be a click, and would spoil the search for the range.
            usual = steps[_STRAY_FRAMES : 2 * _STRAY_FRAMES].max()
            stray = not self._continuous and (shift or steps[:_STRAY_FRAMES].max() > _OUTLIER_STEP * usual)
            self._drop(runs, shift + (_STRAY_FRAMES * self._frame if stray else 0))
        return True

    def _is_noise(self, window: bytes) -> bool:
        quarters = np.array_split(_frame_bits(window, self._coding, self._channels), 4)
        worst = max(float(quarter.mean(axis=0).min()) for quarter in quarters)
        return worst > self._channels * (8 * self._coding.width - _NOISE_MARGIN_BITS)

    def _track(self, runs: list[bytes], padding: int) -> bool:
        """Emit what has been checked for slips. True after a fault, as the rest is then still to be checked."""
        if message := _MESSAGE.search(self._waiting):  # the board has restarted
            self._emit(runs, message.start() // self._frame - 1)
            self._drop(runs, self._frame + message.start() % self._frame + len(message[0]))
            self._padding = None
            return True
        if len(self._waiting) < (2 * _WINDOW + 3) * self._frame:
            return False
        bits = _frame_bits(self._waiting, self._coding, self._channels, padding)
        saved = np.cumsum(np.pad(bits[:, :1] - bits, ((1, 0), (0, 0))), axis=0)
        checked = len(bits) - 2 * _WINDOW + 1
        gains = (saved[_WINDOW : _WINDOW + checked] - saved[:checked]).max(axis=1)
        slips = np.flatnonzero(gains > _SLIP_BITS * _WINDOW * np.sqrt(self._channels))
        if not len(slips):
            self._emit(runs, checked)
            return False
        first = int(slips[0])
        near = saved[first : first + 2 * _WINDOW + 1]
        gained = near[-1] - near.min(axis=0)
        # Shifts a whole sample apart differ only in the order of the channels. The fewest lost bytes are likeliest.
        width = self._coding.width
        shift = self._frame - width + int(gained.argmax()) % width
        at = first + int(near[:, shift].argmin())
        self._emit(runs, at - _SLIP_MARGIN)
        self._drop(runs, (min(at, _SLIP_MARGIN) + _SLIP_MARGIN) * self._frame + shift)
        return True
