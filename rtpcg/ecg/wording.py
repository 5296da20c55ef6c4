"""What an ECG showed, in plain words. Its shape is not interpreted."""

from collections.abc import Iterable
from typing import Any

from ..auscultation.advice import advice_text
from ..results import Ecg, Timed

_REMEDY = "give --ecg-channel {}, or choose it under Input > ECG in the window"


def _timed(found: Timed) -> str:
    name = found.label[0].upper() + found.label[1:]
    if found.label == "murmur":
        return f"{name} from {found.start_ms:.0f} to {found.end_ms:.0f} ms after Q"
    middle = (found.start_ms + found.end_ms) / 2
    return f"{name} {abs(middle):.0f} ms {'before' if middle < 0 else 'after'} Q"


def headline(ecg: Ecg | None) -> str:
    """The lead's quality and rate, or "" without an ECG."""
    if ecg is None:
        return ""
    if ecg.advice:
        return advice_text(ecg.advice)
    if ecg.quality != "good":
        return "ECG: waiting for beats"
    rate = f", {ecg.heart_rate:.0f} bpm" if ecg.heart_rate else ""
    return f"ECG good{rate}" + (f"; no usable lead for {ecg.off_s:.0f} s" if ecg.off_s else "")


def timings(ecg: Ecg | None) -> list[str]:
    if ecg is None:
        return []
    intervals = (("Q to S1 (EMAT)", ecg.emat_ms, ecg.emat_spread_ms), ("Q to S2", ecg.qs2_ms, ecg.qs2_spread_ms))
    lines = [f"{name} {ms:.0f} ms, spread {spread:.0f} ms" for name, ms, spread in intervals if ms is not None]
    lines += map(_timed, ecg.timed)
    if count := ecg.silent_beats:
        lines.append(f"{count} beat{'s' * (count > 1)} with an R wave and no sound")
    return lines


def describe_ecg(heard: Any) -> list[str]:
    """All that a status or a result says of its ECG; nothing without one."""
    return [headline(heard.ecg), *timings(heard.ecg)] if heard.ecg else []


def undeclared_ecg_warnings(channels: Iterable[Any], remedy: str = _REMEDY) -> list[str]:
    """A line for each status or result whose channel looks like an ECG, though it was given as sound."""
    return [
        f"Channel {own.channel + 1} looks like an ECG, so it gets no findings. "
        f"If it is one, {remedy.format(own.channel + 1)}."
        for own in channels
        if own.advice == "looks_like_ecg"
    ]
