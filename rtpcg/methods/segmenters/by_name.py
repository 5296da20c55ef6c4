"""Every published segmenter, by name."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

from numpy.typing import ArrayLike

from ...arrays import FloatArray
from ...errors import InputError
from ...results import Sound
from ..signals import as_signal
from .liu import liu_segment
from .shannon import shannon_segment
from .springer import springer_segment
from .wavelet_entropy import wavelet_entropy_segment

CHILD_MAX_BPM = 140  # the best of 120 to 200 on CirCor's validation recordings; beyond it, systole passes for a cycle

SEGMENTERS: dict[str, Callable[[FloatArray, float], list[Sound]]] = {
    "springer": springer_segment,
    "springer-child": partial(springer_segment, max_bpm=CHILD_MAX_BPM),
    "shannon": shannon_segment,
    "wavelet-entropy": wavelet_entropy_segment,
    "hilbert": partial(liu_segment, envelope="hilbert"),
    "nase": partial(liu_segment, envelope="nase"),
    "fahf": partial(liu_segment, envelope="fahf"),
}


def segment(name: str, samples: ArrayLike, sample_rate: float) -> list[Sound]:
    """S1 and S2 by the segmenter `name`, from samples shaped (n,) or (n, channels): by channel, then by time.

    The names are springer, springer-child, shannon, wavelet-entropy, hilbert, nase and fahf. Silence gives no
    sounds. NaN, and less than a second of sound, raise ValueError.
    """
    if name not in SEGMENTERS:
        raise InputError(f'There is no segmenter "{name}". Choose one of: {", ".join(SEGMENTERS)}.')
    signal = as_signal(samples, channels=True)
    return [
        replace(sound, channel=channel)
        for channel, column in enumerate(signal.reshape(len(signal), -1).T)
        for sound in SEGMENTERS[name](column, sample_rate)
    ]
