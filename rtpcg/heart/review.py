"""The review of a whole heart recording, which may look ahead."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from operator import attrgetter
from statistics import median

import numpy as np

from ..arrays import FloatArray
from ..auscultation.organ import EcgGuide
from ..dsp.front_end import InputHealth, Prepared
from ..results import FRAME_S, LONGEST_CYCLE_S, Ecg, Quality, Sound, Status, overall_quality
from .decoder import REVIEW_LAG_FRAMES
from .detector import Detector
from .features import RATE, band_energies
from .findings import Findings
from .findings.beats import beats_of, last_beat
from .findings.reading import indeterminate, with_rhythm
from .findings.rhythm import assess_rhythm, s1_intervals
from .findings.whole import findings_over
from .frames import Frames
from .network.model import CausalNetwork, load_weights, smoothed
from .quality import ENOUGH_GOOD_S, WINDOW_S, assess, measures_of
from .rate import Cycle, cycles_of, heart_rate_of

_SHORTEST_S = 1.5  # in less, one beat's S1 and S2 can pass for two beats
# The backward layer runs in stretches, so that the causal layers' states need not be kept.
_STRETCH_FRAMES, _LOOK_AHEAD_FRAMES = round(40 / FRAME_S), round(7 / FRAME_S)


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
    """Takes a recording in blocks. It keeps the 2 kHz signal and the network's frames, 80 MB for an hour."""

    def __init__(self, channels: int = 1, same_heart: bool = False, ecg: EcgGuide | None = None) -> None:
        self._channels, self._ecg, self._weights = channels, ecg, load_weights()
        self._bands, self._network = band_energies(channels), CausalNetwork(self._weights, channels)
        self._detector = Detector(self._weights.confidence[1], REVIEW_LAG_FRAMES, channels, same_heart, ecg)
        self._states = np.empty((0, channels, self._network.width), np.float32)
        self._parts: list[list[FloatArray]] = [[], [], [], []]  # of each array of Frames
        self._health: list[list[InputHealth]] = []
        self._gaps: list[float] = []

    def process(self, prepared: Prepared) -> None:
        energies = self._bands.process(prepared.signal)
        self._parts[2].append(energies.astype(np.float32))
        self._parts[3].append(prepared.signal.astype(np.float32))
        self._health += prepared.health
        self._gaps += prepared.gaps
        self._states = np.concatenate((self._states, self._network.process(energies)[1]))
        while len(self._states) >= _STRETCH_FRAMES + _LOOK_AHEAD_FRAMES:
            self._smooth(_STRETCH_FRAMES)

    def _smooth(self, count: int) -> None:
        outputs, embeddings = smoothed(self._weights, self._states[: count + _LOOK_AHEAD_FRAMES])
        self._parts[0].append(outputs[:count])
        self._parts[1].append(embeddings[:count].astype(np.float16))
        self._states = self._states[count:]

    def _whole(self) -> tuple[list[Frames], list[Sound]]:
        """Each channel's frames, and the sounds of all, once the input is over."""
        self._smooth(len(self._states))
        arrays = [np.concatenate(self._parts.pop(0)) for _ in range(4)]  # so that the blocks are freed in turn
        frames = [Frames(0, *(array[:, channel] for array in arrays)) for channel in range(self._channels)]
        return frames, self._detector.process(arrays[0].copy(), last=True)

    def finish(
        self, gaps: Sequence[float] = (), given: Mapping[int, Sequence[Sound]] | None = None
    ) -> list[HeartResult]:
        """A result for each channel.

        `gaps` are the times at which samples were lost. `given` holds, by channel, sounds that take the place
        of the detector's.
        """
        (frames, detected), gaps, given = self._whole(), sorted((*gaps, *self._gaps)), given or {}
        results = []
        for channel, own in enumerate(frames):
            end, found = len(own.signal) / RATE, given.get(channel, [s for s in detected if s.channel == channel])
            sounds = [
                replace(s, start=max(s.start, 0.0), end=min(s.end, end)) if s.start < 0 or s.end > end else s
                for s in sorted(found, key=attrgetter("centre"))
                if 0 <= s.centre < end
            ]
            results.append(self._result(channel, own.between(0, end), sounds, gaps, channel in given))
        return results

    def _statuses(self, channel: int, frames: Frames, sounds: list[Sound], cycles: list[Cycle]) -> list[Status]:
        """One for each whole second, which is judged by what lies on both sides of it."""
        seconds = range(1, len(self._health) + 1 if frames.end >= _SHORTEST_S else 0)
        starts = [max(min(second - 0.5 - WINDOW_S / 2, frames.end - WINDOW_S), 0) for second in seconds]
        ends, statuses = [cycle.end for cycle in cycles], list[Status]()
        for second, start, measures in zip(seconds, starts, measures_of(frames, sounds, starts), strict=True):
            near = cycles[bisect_left(ends, start) : bisect_left(ends, start + WINDOW_S + LONGEST_CYCLE_S)]
            rate = heart_rate_of(near, fewest=1 + (frames.end > WINDOW_S))
            ecg = self._ecg.beats(channel, second) if self._ecg else None
            beats_found, was_good = (
                rate is not None or bool(ecg and ecg.heard),
                statuses[-1:] and statuses[-1].quality == "good",
            )
            quality, snr_db, advice = assess(measures, beats_found, self._health[second - 1][channel], bool(was_good))
            statuses.append(
                Status(
                    channel=channel,
                    time=float(second),
                    heart_rate=None if quality == "none" else ecg.rate if ecg else rate,
                    quality=quality,
                    snr_db=snr_db,
                    advice=advice,
                    ecg=self._ecg.result(channel, second, (), ()) if self._ecg else None,
                )
            )
        return statuses

    def _result(
        self, channel: int, frames: Frames, sounds: list[Sound], gaps: list[float], edited: bool
    ) -> HeartResult:
        cycles = cycles_of(sounds, gaps)
        statuses = self._statuses(channel, frames, sounds, cycles)
        quality = overall_quality(statuses, ENOUGH_GOOD_S)

        def is_heard(time: float) -> bool:
            return statuses[min(int(time), len(statuses) - 1)].quality != "none"

        if quality == "none":
            sounds, rate, snr_db = [], None, None
            findings = indeterminate("no_heart", category="artifact" if len(statuses) >= 2 else None)
        else:
            ecg, clear = self._ecg.beats(channel, None) if self._ecg else None, quality == "good"
            rate = ecg.rate if ecg else heart_rate_of(cycles, fewest=1)
            snr_db = round(median(status.snr_db for status in statuses if status.snr_db is not None), 1)
            beats = [b for b in beats_of(sounds, gaps) + last_beat(sounds, frames.end, gaps) if is_heard(b.s2.centre)]
            health, given = [second[channel] for second in self._health], edited or bool(ecg and ecg.heard)
            findings = findings_over(frames, sounds, beats, health, clear=clear, marks_given=given)
            intervals = [i for i in s1_intervals(sounds, frames.energies, gaps) if is_heard((i.start + i.end) / 2)]
            findings = with_rhythm(findings, assess_rhythm(intervals, clear, ecg=ecg))
        advice = Counter(status.advice for status in statuses if status.quality == quality).most_common(1)
        return HeartResult(
            channel=channel,
            quality=quality,
            heart_rate=rate,
            snr_db=snr_db,
            advice=advice[0][0] if advice else "too_short",
            sounds=sounds,
            statuses=statuses,
            ecg=self._ecg.result(channel, None, sounds, findings.marks) if self._ecg else None,
            **vars(findings),
        )
