"""Compares a count of samples with the computer's clock, to measure the true rate and to detect lost sound.

Sound can reach us late, but never early. So both stages go by the earliest arrivals, and a burst or a busy
computer does not mislead them. Times are seconds of `time.perf_counter`: `monotonic` ticks every 16 ms on Windows.
"""

from collections import deque
from itertools import pairwise
from statistics import median

from .source import MISSING, Block, Loss

SHORTEST_S = 1.0  # less says too little about a rate
_WINDOW_S = 5.0
_WINDOWS = 5
_FLOOR_S = 2.0  # two clocks that differ by 0.5% drift apart by 10 ms in this time
_REAL_TIME_RATIO = 1.4  # sound that comes within this factor of its own duration comes in real time
_USUAL_RATES = (250, 256, 300, 360, 400, 500, 512, 600, 750, 800, 1024, 1200, 1250, 1500, 2048, 2500, 4096, 8192)
_CD_RATES = (11_025, 22_050, 44_100, 88_200)
_CRYSTAL_ERROR = 0.003  # a ceramic resonator's, with that of a short measurement
_WRONG_RATE = 0.02  # a beat or two a minute


def measured_rate(arrivals: list[tuple[float, int]]) -> float | None:
    """Samples a second, from (time, samples so far): the slope of their upper convex hull, at the middle time."""
    if len(arrivals) < 3 or arrivals[-1][0] - arrivals[0][0] < SHORTEST_S:
        return None
    hull: list[tuple[float, int]] = []
    for time_s, count in arrivals:
        while len(hull) > 1:
            (time_a, count_a), (time_b, count_b) = hull[-2:]
            if (count_b - count_a) * (time_s - time_a) > (count - count_a) * (time_b - time_a):
                break
            hull.pop()
        hull.append((time_s, count))
    middle = (arrivals[0][0] + arrivals[-1][0]) / 2
    (time_a, count_a), (time_b, count_b) = next(edge for edge in pairwise(hull) if edge[1][0] > middle)
    return (count_b - count_a) / (time_b - time_a) or None


def nominal_rate(measured_hz: float) -> int:
    """The round rate that was probably meant, or else the nearest whole one."""
    usual = min((*_USUAL_RATES, *_CD_RATES, round(measured_hz / 1000) * 1000), key=lambda hz: abs(hz - measured_hz))
    return usual if abs(usual - measured_hz) <= _CRYSTAL_ERROR * measured_hz else round(measured_hz)


def rate_warning(used_hz: int, measured_hz: float | None) -> str | None:
    if measured_hz is None or abs(measured_hz / used_hz - 1) <= _WRONG_RATE:
        return None
    true_hz, error = nominal_rate(measured_hz), used_hz / measured_hz - 1
    return (
        f"The true sample rate is {true_hz} Hz, not {used_hz} Hz, so rates and pitches read "
        f"{abs(error):.0%} too {'high' if error > 0 else 'low'}. Start again with --sample-rate {true_hz}."
    )


class RateMeter:
    """`rate_hz` is the median over the last few windows, so that one with a loss in it does not count."""

    def __init__(self, first_hz: float | None = None) -> None:
        self.rate_hz = first_hz
        self._rates = deque([first_hz] * 2 if first_hz else [], _WINDOWS)
        self._count = 0
        self.reset()

    def reset(self) -> None:
        """After a gap."""
        self._arrivals: list[tuple[float, int]] = []

    def add(self, count: int, arrival_s: float) -> None:
        self._count += count
        self._arrivals.append((arrival_s, self._count))
        if arrival_s - self._arrivals[0][0] >= _WINDOW_S:
            if rate_hz := measured_rate(self._arrivals):
                self._rates.append(rate_hz)
                self.rate_hz = median(self._rates)
            self.reset()


class LossDetector:
    """Marks sound that went missing although the driver reported nothing.

    A block that is over `min_loss_s` late is held back. If the stream catches up, nothing was lost. If it goes on
    behind for `confirm_s`, the first late block gets the loss. Blocks that are on time are not delayed.
    """

    def __init__(self, rate_hz: float, min_loss_s: float, confirm_s: float) -> None:
        self.rate_hz, self._min_loss_s, self._confirm_s = rate_hz, min_loss_s, confirm_s
        self._held: list[tuple[Block, float, float]] = []  # with its arrival and its delay
        self._floor: deque[tuple[float, float]] = deque()  # a running minimum of the delay: (arrival, delay)
        self._received_s = 0.0

    def process(self, block: Block, arrival_s: float) -> list[Block]:
        ready = self.flush() if block.loss else []
        self._received_s += len(block.samples) / self.rate_hz
        self._held.append((block, arrival_s, late_s := arrival_s - self._received_s))
        if self._floor and late_s > self._floor[0][1] + self._min_loss_s:
            if not self._stays_behind():
                return ready
            late_s = min(late for _, _, late in self._held)
            loss = Loss(round((late_s - self._floor[0][1]) * self.rate_hz), MISSING)
            self._held[0] = (self._held[0][0]._replace(loss=loss), *self._held[0][1:])
            self._floor.clear()
        while self._floor and self._floor[-1][1] >= late_s:
            self._floor.pop()
        self._floor.append((arrival_s, late_s))
        while self._floor[0][0] < arrival_s - _FLOOR_S:
            self._floor.popleft()
        return ready + self._release()

    def flush(self) -> list[Block]:
        """What is held back. The count starts afresh, as it must after a gap that is already known."""
        self._floor.clear()
        return self._release()

    def _stays_behind(self) -> bool:
        """Whether the last `confirm_s` of sound came in real time, and not as a burst that makes up for a stall."""
        block, now_s, late_s = self._held[-1]
        if len(self._held) < 2 or now_s - self._held[-2][1] < len(block.samples) / self.rate_hz / 2:
            return False
        for _, then_s, then_late_s in reversed(self._held):
            if (sound_s := now_s - late_s - (then_s - then_late_s)) >= self._confirm_s:
                held_s = now_s - late_s - (self._held[0][1] - self._held[0][2])
                slowness = (now_s - then_s) / sound_s
                return slowness > 1 / _REAL_TIME_RATIO and (slowness < _REAL_TIME_RATIO or held_s > 4 * self._confirm_s)
        return False

    def _release(self) -> list[Block]:
        blocks = [block for block, _, _ in self._held]
        self._held.clear()
        return blocks
