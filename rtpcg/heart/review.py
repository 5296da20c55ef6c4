"""The review of a whole heart recording, which may look ahead."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from operator import attrgetter
from statistics import median

import numpy as np

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth, Prepared
from ..results import Ecg, Quality, Sound, Status
from .detection.detector import ReviewDetector
from .features import RATE, band_energies
from .findings import Findings
from .findings.short_clip import SHORT_CLIP_S, detect_looped
from .findings.whole import find_all
from .rate import cycles_of, rate_of
from .verdict import overall_quality, statuses_of

_SHORTEST_S = 1.5  # in less, one beat's S1 and S2 can pass for two beats


@dataclass(frozen=True, kw_only=True)
class HeartResult(Findings):
    """What one channel of a recording holds."""

    channel: int
    quality: Quality
    heart_rate: float | None
    snr_db: float | None
    advice: str | None
    sounds: list[Sound] = field(repr=False)
    ecg: Ecg | None = None
    statuses: list[Status] = field(repr=False, metadata={"json": False})


class HeartReview:
    """Takes a recording in blocks. It keeps the 2 kHz signal and its band energies, 45 MB for an hour."""

    def __init__(self, channels: int = 1, same_heart: bool = False) -> None:
        self._channels, self._borrows = channels, same_heart and channels > 1
        self._bands = band_energies(channels)
        self._new_detector = partial(ReviewDetector, channels, same_heart=same_heart)
        self._detector = self._new_detector()
        self._signal: list[FloatArray] = []
        self._energies: list[FloatArray] = []
        self._health: list[list[InputHealth]] = []
        self._gaps: list[float] = []
        self._sounds: list[Sound] = []
        self._detected: list[list[Sound]] | None = None

    def process(self, prepared: Prepared) -> None:
        energies = self._bands.process(prepared.signal)
        self._signal.append(prepared.signal.astype(np.float32))
        self._energies.append(energies.astype(np.float32))
        self._health += prepared.health
        self._gaps += prepared.gaps
        self._sounds += self._detector.process(energies)

    def finish(
        self, gaps: Sequence[float] = (), given: Mapping[int, Sequence[Sound]] | None = None
    ) -> list[HeartResult]:
        """A result for each channel. It may be asked for again, with other sounds `given`.

        `gaps` are the times at which samples were lost. `given` holds, by channel, sounds that take the place
        of the detector's.
        """
        signal, energies = np.concatenate(self._signal), np.concatenate(self._energies)
        self._signal, self._energies = [signal], [energies]  # so that the blocks are freed
        gaps = sorted((*gaps, *self._gaps))
        sounds = dict(enumerate(self.detected(gaps))) | dict(given or {})
        return [
            self._result(c, sorted(sounds[c], key=attrgetter("centre")), signal[:, c], energies[:, c], gaps)
            for c in range(self._channels)
        ]

    def detected(self, gaps: Sequence[float] = ()) -> list[list[Sound]]:
        """The detector's own sounds in each channel, once the input is over."""
        if self._detected is None:
            short = sum(map(len, self._signal)) < SHORT_CLIP_S * RATE and not (gaps or self._gaps)
            looped = detect_looped(self._new_detector, np.concatenate(self._energies)) if short else None
            sounds = looped or self._sounds + self._detector.flush()
            self._detected = [[s for s in sounds if s.channel == c] for c in range(self._channels)]
        return self._detected

    def _result(
        self, channel: int, found: list[Sound], signal: FloatArray, energies: FloatArray, gaps: Sequence[float]
    ) -> HeartResult:
        end = len(signal) / RATE
        sounds = [
            replace(s, start=max(s.start, 0.0), end=min(s.end, end)) if s.start < 0 or s.end > end else s
            for s in found
            if 0 <= s.centre < end
        ]
        cycles = cycles_of(sounds, gaps)
        if len(cycles) < 2:  # a clip that was looped has more beyond its ends
            cycles = cycles_of(found, gaps)
        health = [second[channel] for second in self._health] if end >= _SHORTEST_S else []
        statuses = statuses_of(channel, sounds, cycles, energies, health, self._borrows)
        quality = overall_quality(statuses)
        heard = quality != "none"
        snrs = [status.snr_db for status in statuses if status.snr_db is not None]
        advice = Counter(status.advice for status in statuses if status.quality == quality).most_common(1)
        return HeartResult(
            channel=channel,
            quality=quality,
            heart_rate=rate_of(cycles, fewest=2) if heard else None,
            snr_db=round(median(snrs), 1) if heard else None,
            advice=advice[0][0] if advice else "too_short",
            sounds=sounds if heard else [],
            statuses=statuses,
            **vars(find_all(sounds, signal, energies, statuses, quality, gaps, health)),
        )
