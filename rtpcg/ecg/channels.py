"""Keeps the ECG's channel apart from those of sound, while all keep the numbers that the input gave them."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ..arrays import FloatArray

_Item = TypeVar("_Item")


class ChannelMap:
    """An organ hears only the channels of sound, and numbers them from 0: their sound index.

    Attributes:
        channels: the input's channel of each sound index.
    """

    def __init__(self, ecg_channel: int, channels: int) -> None:
        self.ecg_channel = int(ecg_channel)
        self.channels = [channel for channel in range(channels) if channel != ecg_channel]

    def split(self, signal: FloatArray) -> tuple[FloatArray, FloatArray]:
        """The sound, shaped (samples, channels), and the ECG, shaped (samples, 1)."""
        at = self.ecg_channel
        return signal.take(self.channels, axis=1), signal[:, at : at + 1].copy()

    def of_sound(self, by_channel: Sequence[_Item]) -> list[_Item]:
        return [by_channel[channel] for channel in self.channels]

    def sound_index(self, channel: int) -> int:
        return channel - (channel > self.ecg_channel)

    def renumbered(self, found: Any) -> Any:
        """A result, and all that it holds, with the input's channel in place of its sound index."""
        if found.channel < self.ecg_channel:
            return found
        lists = {name: value for name, value in getattr(found, "__dict__", {}).items() if isinstance(value, list)}
        within = {
            name: [self.renumbered(item) for item in items]
            for name, items in lists.items()
            if items and hasattr(items[0], "channel")
        }
        return replace(found, channel=found.channel + 1, **within)

    def with_ecg(self, by_index: Sequence[Any], own: Any) -> list[Any]:
        every = [self.renumbered(result) for result in by_index]
        every.insert(self.ecg_channel, own)
        return every
