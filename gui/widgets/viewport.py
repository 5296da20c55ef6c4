"""Zooming, panning and calipers, which work alike on the frozen live plot and in review."""

from collections.abc import Callable
from dataclasses import dataclass

from PyQt5.QtCore import Qt
from PyQt5.QtGui import QWheelEvent

GRIP_PIXELS = 4  # how near the pointer must be to take hold of a line
KEY_ZOOM, KEY_PAN = 1.6, 0.25  # a factor on the span, and a share of it
WHEEL_GESTURE = "zoom; with Shift, pan"
_WHEEL_ZOOM, _WHEEL_PAN = 1.25, 0.1  # likewise, for each notch
_PLAYHEAD_MARGIN = 0.05  # of the span
_NOTCH = 120  # in Qt's units
_BPM_RANGE_S = (0.2, 30.0)


@dataclass
class Viewport:
    """The seconds that are in view, and those between the calipers."""

    start: float = 0.0
    span: float = 6.0
    calipers: tuple[float, float] | None = None

    @property
    def end(self) -> float:
        return self.start + self.span

    def __contains__(self, time: float) -> bool:
        return self.start <= time <= self.end

    def start_following(self, playhead: float) -> float:
        """Where the view starts when it jumps ahead to `playhead`."""
        return max(playhead - _PLAYHEAD_MARGIN * self.span, 0.0)

    def zoomed(self, factor: float, anchor: float, narrowest: float, widest: float) -> tuple[float, float]:
        """The start and the span after a zoom that keeps `anchor` in its place."""
        span = min(max(self.span * factor, narrowest), widest)
        return anchor - (anchor - self.start) * span / self.span, span

    def opposite_caliper(self, x: float, x_of: Callable[[float], float]) -> float | None:
        """If the pointer at `x` is on one caliper, the time of the other, which a drag leaves in place."""
        pairs = (self.calipers, self.calipers[::-1]) if self.calipers else ()
        return next((other for one, other in pairs if abs(x_of(one) - x) <= GRIP_PIXELS), None)


def follow_wheel(event: QWheelEvent, pan: Callable[[float], None], zoom: Callable[[float], None]) -> None:
    """Call `pan` with a share of the span, or `zoom` with a factor on it."""
    across, up = event.angleDelta().x() / _NOTCH, event.angleDelta().y() / _NOTCH
    if abs(across) > abs(up) or event.modifiers() & Qt.KeyboardModifier.ShiftModifier:
        pan(-_WHEEL_PAN * max(across, up, key=abs))
    else:
        zoom(_WHEEL_ZOOM**-up)


def caliper_text(calipers: tuple[float, float]) -> str:
    """The interval in milliseconds, and the rate at which it would repeat."""
    milliseconds = round((calipers[1] - calipers[0]) * 1000)
    if not _BPM_RANGE_S[0] <= milliseconds / 1000 <= _BPM_RANGE_S[1]:
        return f"{milliseconds} ms" if milliseconds < 1000 else f"{milliseconds / 1000:.1f} s"
    return f"{milliseconds} ms · {60_000 / milliseconds:.0f} bpm"
