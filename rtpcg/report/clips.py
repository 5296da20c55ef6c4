"""The sound that a report carries."""

import io
import math
from collections.abc import Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np
import soundfile

from ..arrays import FloatArray
from ..auscultation.advice import NOT_SOUND
from ..dsp.decimator import Decimator
from ..dsp.design import butterworth
from ..dsp.filters import CausalFilter
from ..files.sidecar import read_sidecar
from ..files.sound.audio_file import AudioFile
from .content import Report, Strip

LONGEST_S = 120  # of a site
ALL_SITES_S = 480  # so that the file can still be mailed
RATE = 8_000  # the lowest that every browser plays
_OFFSET_HZ = 1.0
_CEILING = 0.9
_LEAST_USUAL_PEAK = 0.3  # a knock is clipped, sooner than let it make the rest faint
_USUAL_PEAK_QUANTILE = 0.75  # of the seconds' peaks
_MOST_GAIN = 1000.0
_FADE_S = 0.01
_LONGEST_SILENCE_S = 2.0  # for a longer gap, or one of unknown length
_ALL_SILENCES_S = 30.0  # of a site


class Clip(NamedTuple):
    strip: Strip
    start: float
    end: float
    drawn: bool
    wav: bytes | None  # None for an ECG
    silences: list[tuple[float, float]]  # put in for lost sound: seconds from `start`, and length


def clips_of(report: Report) -> list[Clip]:
    """One for each site with a recording. All get the same gain, so that the louder site sounds louder."""
    drawn = {strip.site.name: strip for strip in report.strips}
    sites = [site for site in report.results.sites if site.result]
    # Channels that are not drawn come from the same file as those that are.
    strips = [drawn.get(site.name) or Strip(site, report.strips[0].traces) for site in sites]
    span_s = min(LONGEST_S, ALL_SITES_S // max(len(strips), 1))
    starts = [report.start_of(strip, span_s) if strip.traces.duration > span_s else 0 for strip in strips]
    spans = [(start, min(start + span_s, strip.traces.duration)) for strip, start in zip(strips, starts, strict=True)]
    sounds = [_read(strip, *span) for strip, span in zip(strips, spans, strict=True)]
    gain = _gain([sound for sound in sounds if sound is not None and len(sound)])
    clips = []
    for strip, span, sound in zip(strips, spans, sounds, strict=True):
        silences = [] if sound is None else _silences(strip, *span)
        wav = None if sound is None else _wav(gain * _with_silences(sound, silences))
        clips.append(Clip(strip, *span, strip.site.name in drawn, wav, silences))
    return clips


def _silences(strip: Strip, start: float, end: float) -> list[tuple[float, float]]:
    """When and for how long to play silence for lost sound. Without it, the next beat would seem premature."""
    if (sidecar := read_sidecar(strip.traces.path)) is None or not sidecar.sample_rate:
        return []
    lengths: dict[float, float] = {}
    for gap in sidecar.gaps:
        if start < (time := gap.sample / sidecar.sample_rate) < end and gap.lost_samples != 0:
            lost_s = math.inf if gap.lost_samples is None else gap.lost_samples / sidecar.sample_rate
            lengths[time - start] = min(lengths.get(time - start, 0) + lost_s, _LONGEST_SILENCE_S)
    shrink = _ALL_SILENCES_S / max(sum(lengths.values()), _ALL_SILENCES_S)
    return [(round(time, 4), round(length * shrink, 4)) for time, length in sorted(lengths.items())]


def _with_silences(sound: FloatArray, silences: Sequence[tuple[float, float]]) -> FloatArray:
    """Insert the `silences`. Each piece fades in and out, since a step would be heard as a click."""
    first, *others = map(_with_fades, np.split(sound, [round(time * RATE) for time, _ in silences]))
    pauses = (np.zeros(round(length * RATE)) for _, length in silences)
    return np.concatenate([first, *chain.from_iterable(zip(pauses, others, strict=True))])


def _read(strip: Strip, start: int, end: float) -> FloatArray | None:
    """The site's sound; None for an ECG. It reads the file, since a heart's traces lack the highest pitches."""
    assert strip.site.result is not None
    if strip.site.result.advice in NOT_SOUND:
        return None
    channel = strip.site.result.channel
    with AudioFile(strip.traces.path, strip.traces.reading) as file:
        resampler, rate = Decimator(file.sample_rate, RATE), file.sample_rate
        file.seek(start * rate)
        pieces = [resampler.process(file.read(rate)[:, [channel]].copy()) for _ in range(start, math.ceil(end))]
    without_offset = CausalFilter(butterworth(1, _OFFSET_HZ, "highpass", RATE))
    return without_offset.process(np.concatenate([*pieces, resampler.flush()]))[:, 0]


def _with_fades(sound: FloatArray) -> FloatArray:
    edge = np.minimum(np.arange(len(sound)), np.arange(len(sound))[::-1])
    faded: FloatArray = sound * np.minimum(edge / (_FADE_S * RATE), 1)
    return faded


def _gain(sounds: Sequence[FloatArray]) -> float:
    peaks = [np.maximum.reduceat(np.abs(sound), np.arange(0, len(sound), RATE)) for sound in sounds]
    highest = max((float(each.max()) for each in peaks), default=0.0)
    usual = max((float(np.quantile(each, _USUAL_PEAK_QUANTILE)) for each in peaks), default=0.0)
    return min(max(_CEILING / max(highest, 1e-9), _LEAST_USUAL_PEAK / max(usual, 1e-9)), _MOST_GAIN)


def _wav(sound: FloatArray) -> bytes:
    soundfile.write(file := io.BytesIO(), np.clip(sound, -_CEILING, _CEILING), RATE, "PCM_16", format="WAV")
    return file.getvalue()
