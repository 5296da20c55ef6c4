"""A soft tone, for an examiner whose eyes are on the patient."""

import threading
from contextlib import closing, suppress
from typing import Any

import numpy as np

from ...arrays import FloatArray, Samples
from ...errors import DeviceError
from ..sources import driver
from ..sources.devices import find_device

_PITCH_HZ = 880.0  # above a heart's sounds, so that it is never taken for one
_LENGTH_S, _ATTACK_S, _DECAY_S = 0.45, 0.015, 0.07
_BLOCK_S = 0.02
_PEAK = 0.15  # at full volume
_SILENCE_S = 0.25  # after it, for the output's own delay


def chime(rate: int, volume: float) -> FloatArray:
    times = np.arange(round(_LENGTH_S * rate)) / rate
    shape = np.minimum(times / _ATTACK_S, 1) * np.exp(-times / _DECAY_S)
    return np.asarray(_PEAK * volume * shape * np.sin(2 * np.pi * _PITCH_HZ * times))


def play_chime(device: str | None, volume: float) -> None:
    """Returns at once. Without an output there is no tone, and no error: the screen says the same."""
    threading.Thread(target=_play, args=(device, volume), name="listener", daemon=True).start()


def _play(device: str | None, volume: float) -> None:
    with suppress(DeviceError):
        found = find_device("output", device)
        left = np.concatenate((chime(found.sample_rate, volume), np.zeros(round(_SILENCE_S * found.sample_rate))))
        over = threading.Event()

        def on_audio(out: Samples, count: int, _time: Any, _status: Any) -> None:
            nonlocal left
            out[:] = np.pad(left[:count], (0, max(count - len(left), 0)))[:, None]
            if not len(left := left[count:]):
                over.set()

        form = found.index, found.sample_rate, min(found.channels, 2), _BLOCK_S
        with closing(driver.Stream("output", *form, latency="high", callback=on_audio)) as stream:
            stream.start()
            over.wait(4 * (_LENGTH_S + _SILENCE_S))
