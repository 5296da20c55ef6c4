"""Listens to an input for a few seconds, and names what is wrong with its sound. It says nothing of the patient."""

import math
import time
from collections import Counter
from dataclasses import dataclass, field

import numpy as np
from scipy.ndimage import median_filter
from scipy.signal import welch

from ...arrays import FloatArray
from ...auscultation.advice import ADVICE, input_advice
from ...dsp.front_end import FrontEnd
from ...dsp.hum import MAINS_HZ
from ...dsp.intake import CLIPPING_LEVEL, InputLevel, to_float
from ...errors import DeviceError
from ...text import counted
from ..sources.clock import measured_rate
from ..sources.source import RESCALED, Loss, Source

SHORTEST_S = 2  # hum takes this long to be sure of
_POLL_S = 0.1
_LATE_S = 0.05  # and 1% of the time, for the clocks' own difference
_WORKING_RATE = 2000
_BASS_HZ, _HEART_HZ = (20, 70), (20, 500)
_NO_BASS = 0.01  # of the power; even white noise has ten times this
_FRAME_S = 0.02
_GATE_DEPTH = 10 ** (-70 / 20)  # no microphone is this much quieter between sounds
_GATED_SHARE = 0.05
_FINE_STEPS = 50  # a coarser converter stands still between sounds with no gate
_HUM_FRAME = _WORKING_RATE // 10  # whole cycles of either mains
_HUM_OF_QUIET, _HUM_OF_ALL = 0.7, 0.01  # of the power
_FLAT_TOP_S, _FLAT_TOPS = 0.001, 3


@dataclass
class Excerpt:
    samples: FloatArray  # (samples, channels)
    sample_rate: int
    losses: list[Loss] = field(default_factory=list)
    behind_s: float = 0.0  # by the clock, beyond the losses that were marked
    true_rate_hz: float | None = None
    source_errors: list[str] = field(default_factory=list)  # in the source's own words

    @property
    def seconds(self) -> float:
        return len(self.samples) / self.sample_rate


def listen(source: Source, seconds: float) -> Excerpt:
    """Read `source`, and close it. Nothing is kept on disk."""
    excerpt = Excerpt(np.empty((0, source.channels)), source.sample_rate)
    pieces, count, arrivals = [excerpt.samples], 0, []
    try:
        source.start()
        while count < seconds * source.sample_rate:
            if block := source.read(_POLL_S):
                pieces.append(to_float(block.samples))
                count += len(block.samples)
                arrivals.append((time.perf_counter(), count))
                excerpt.losses += [block.loss] if block.loss and block.loss.cause != RESCALED else []
    except DeviceError as error:
        excerpt.source_errors.append(str(error))
    finally:
        source.close()
    excerpt.samples, excerpt.true_rate_hz = np.concatenate(pieces), measured_rate(arrivals)
    excerpt.source_errors += source.warnings.values()
    if arrivals and not excerpt.losses and not source.stream_facts():  # a board checks its own timing
        times, counts = np.array(arrivals).T
        late = times - counts / source.sample_rate
        excerpt.behind_s = float(late[counts >= 0.8 * count].min() - late[counts <= max(0.2 * count, counts[0])].min())
    return excerpt


def levels(samples: FloatArray) -> str:
    """Of one channel."""
    sound = samples - samples.mean()
    if not np.ptp(samples):
        return f"constant at {samples[0]:+.3f}"
    peak_db, mean_db = 20 * math.log10(np.abs(sound).max()), 20 * math.log10(sound.std())
    return f"peak {peak_db:.0f} dB, RMS {mean_db:.0f} dB, offset {samples.mean():+.3f}"


def stream_faults(excerpt: Excerpt) -> list[str]:
    faults = list(excerpt.source_errors)
    if excerpt.losses:
        causes = ", ".join(f"{cause}: {n}" for cause, n in Counter(loss.cause for loss in excerpt.losses).items())
        gaps = counted(len(excerpt.losses), "gap")
        faults.append(f"Lost blocks: {gaps} ({causes}). Close other busy programs, and check the connection.")
    elif excerpt.behind_s > _LATE_S + 0.01 * excerpt.seconds:
        faults.append(
            f"Lost blocks: {excerpt.behind_s:.2f} s less sound came than the clock shows, and no loss was flagged. "
            "Close other busy programs, or try another input."
        )
    return faults


def sound_faults(samples: FloatArray, sample_rate: int) -> list[str]:
    """Of one channel, of at least SHORTEST_S."""
    level = InputLevel(float(np.ptp(samples)) / 2, float(np.mean(np.abs(samples) >= CLIPPING_LEVEL)))
    advice = input_advice(level, heard_well=False)
    if advice == "no_signal":
        return [f"Silence: {_remedy(advice)}"]
    faults = []
    if advice == "too_quiet":
        faults.append(f"Near silence: {_remedy(advice)}")
    elif advice == "clipping":
        faults.append(f"Clipping: {level.clipped_share:.1%} of the samples are at full scale. {_remedy(advice)}")
    elif _has_flat_tops(samples, sample_rate):
        faults.append("Clipping: peaks are flat below full scale. Turn down the gain of the amplifier or the boost.")
    prepared = FrontEnd(sample_rate, _WORKING_RATE, 1, "auto", 0.85).process(samples[:, None])
    power = welch(prepared.raw[:, 0], window=np.hanning(_WORKING_RATE))[1]  # 1 Hz a bin
    smoothed = median_filter(power, 9, mode="nearest")  # without the lines of any hum
    if smoothed[slice(*_BASS_HZ)].sum() < _NO_BASS * smoothed[slice(*_HEART_HZ)].sum():
        faults.append(f"No bass: the heart's own band, below 100 Hz, is filtered out. {_remedy('no_bass')}")
    if (share := _gated_share(samples, sample_rate)) > _GATED_SHARE:
        faults.append(
            f"Gating: the input is muted for {share:.0%} of the time, which would remove a murmur. "
            "Turn off noise suppression and any noise gate."
        )
    if any(second[0].hum for second in prepared.health) or _hums_between_sounds(prepared.raw[:, 0]):
        mains_hz = max(MAINS_HZ, key=lambda hz: power[hz : 4 * hz : hz].sum())
        faults.append(f"Hum: the mains, at {mains_hz} Hz. {_remedy('hum')}")
    return faults


def _remedy(advice: str) -> str:
    return ADVICE[advice].partition(". ")[2]


def _hums_between_sounds(samples: FloatArray) -> bool:
    """A loud heart shares the mains' band, and can hide its line in the spectrum of a whole second."""
    frames = samples[: len(samples) // _HUM_FRAME * _HUM_FRAME].reshape(-1, _HUM_FRAME)
    power = np.abs(np.fft.rfft(frames)) ** 2  # 10 Hz a bin
    totals = power[:, 2:].sum(axis=1)
    quiet = np.argsort(totals)[: len(totals) // 2]
    hum = max(np.median(power[quiet, hz // 10 : 4 * hz // 10 : hz // 10].sum(axis=1)) for hz in MAINS_HZ)
    return bool(hum > max(_HUM_OF_QUIET * np.median(totals[quiet]), _HUM_OF_ALL * totals.mean()))


def _quantisation_step(samples: FloatArray) -> float:
    return float(np.diff(np.unique(samples)).min())


def _has_flat_tops(samples: FloatArray, sample_rate: int) -> bool:
    length = max(round(_FLAT_TOP_S * sample_rate), 3)
    if np.ptp(samples) < 10 * _FINE_STEPS * _quantisation_step(samples):
        return False
    for extreme in (samples.min(), samples.max()):
        edges = np.flatnonzero(np.diff(samples == extreme, prepend=False, append=False))
        stands_out = abs(extreme - np.median(samples)) > samples.std()
        if stands_out and (edges[1::2] - edges[::2] >= length).sum() >= _FLAT_TOPS:
            return True
    return False


def _gated_share(samples: FloatArray, sample_rate: int) -> float:
    size = round(_FRAME_S * sample_rate)
    loudness = samples[: len(samples) // size * size].reshape(-1, size).std(axis=1)
    loud = np.percentile(loudness, 98)
    if loud < _FINE_STEPS * _quantisation_step(samples):
        return 0.0
    muted = loudness < _GATE_DEPTH * loud
    return float(muted[muted.argmin() :].mean())  # many devices begin with a moment of silence
