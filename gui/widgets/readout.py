"""What the live page and review both show of a result: its rate, signal quality, advice and findings."""

from typing import Any

from rtpcg.auscultation.organ import Organ
from rtpcg.ecg.wording import headline
from rtpcg.results import Quality

from .controls import Card
from .heart_panel import HeartPanel
from .labels import PlainLabel
from .lung_panel import LungPanel

# For each signal quality: a symbol, so that colour is not the only cue, and the role of its label.
_QUALITY_STYLES = {"good": ("●", "good"), "poor": ("◐", "poor"), "none": ("○", "faint")}


def quality_text(organ: Organ, quality: Quality) -> str:
    return f"{_QUALITY_STYLES[quality][0]} {organ.describe_quality(quality)}"


class Readout(Card):
    """A subclass lays out the parts, and words the `unit` and the `advice`."""

    def __init__(self, width: int, rate_pixels: int, unit_pixels: int, quality_pixels: int) -> None:
        super().__init__(width=width)
        self.rate = PlainLabel("--", pixels=rate_pixels, bold=True)
        self.quality = PlainLabel(pixels=quality_pixels, bold=True)
        self.unit, self.advice = (PlainLabel(pixels=size, wrap=True, role="faint") for size in (unit_pixels, 12))
        self.ecg = PlainLabel(pixels=12, wrap=True, visible=False)
        self.heart, self.lung = self.panels = HeartPanel(), LungPanel()

    def show_readings(self, result: Any, per_minute: float | None, quality: str, rate_is_sure: bool = False) -> None:
        """`result` is a live status, the result of a review, or None. `quality` is its signal quality in words."""
        good = result and result.quality == "good"
        self.rate.show_text(f"{per_minute:.0f}" if per_minute else "--", "" if good or rate_is_sure else "faint")
        self.quality.show_text(quality, _QUALITY_STYLES[result.quality if result else "none"][1])
        if ecg := result and result.ecg:
            self.ecg.show_text(headline(ecg), "poor" if ecg.advice else "good" if ecg.quality == "good" else "faint")
        else:
            self.ecg.hide()

    def show_findings(self, organ: Organ, result: Any, visible: bool) -> None:
        """In the panel that suits the organ's kind of result."""
        for panel in self.panels:
            suits = issubclass(organ.result, panel.result_type)
            panel.setVisible(suits and visible)
            panel.show_result(result if suits else None)
