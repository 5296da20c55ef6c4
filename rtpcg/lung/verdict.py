"""What a stretch of lung sound comes to: its quality, and whether each added sound is there."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..arrays import BoolArray, FloatArray
from ..auscultation.advice import Assessment, input_advice
from ..dsp.front_end import InputHealth
from ..results import Event, Quality
from .breaths import in_every_breath, phase_of, recurrence
from .cycle import Cycles
from .events import RHONCHI_BELOW_HZ
from .evidence import LOUDNESS, PITCH, seconds_of
from .network import BREATHING, CRACKLING, INSPIRING, NOISY, OUTPUTS, TONAL, VOICED, Weights, pooled
from .results import FINDING_OF, FINDINGS, Breath, Crackles, Finding, Reason

_HEARD, _WELL_HEARD, _CLEARLY_HEARD = 0.5, 2.0, 2.5  # pooled logits of breathing
_PLAINLY_HEARD = -1.0  # enough for a sound that swells evenly, by _PLAIN_SNR_DB
_STIRRING = 0.5  # one of inspiration or an added sound: without a rate, less than this is no sign of a breath
_LEAST_SNR_DB, _GOOD_SNR_DB, _PLAIN_SNR_DB, _MAX_SNR_DB = 2.0, 6.0, 15.0, 60.0
_MOVEMENT = 30.0  # a lasting burst with this many times the power of a loud breath
_VOICE_SHARE, _NOISE_SHARE = 0.2, 0.5  # of a stretch's frames
_VOICE_REACH = 9  # frames: the edges of a word are no wheeze either
_SHORTEST_S = 4.9
_LIKE_CRACKLES = ("clipping", "clicks")
_TREBLE = 10 ** (-27 / 10)  # the least power from 370 to 640 Hz, against the loudest band
_PRESENT, _PRESENT_IN_EVERY_BREATH = 0.5, 0.25
# Soft crackles come with a deep breath, so it takes less to doubt their absence where none was heard.
_ABSENT, _ABSENT_IF_SHALLOW, _DEEP = 0.2, 0.05, 4.5
_LOW_WHEEZE_HZ = 175.0  # from here up, many listeners call a rhonchus a wheeze


class Judgement(NamedTuple):
    """For wheeze, rhonchi and crackles: the chance of each, and what would have hidden it."""

    chances: tuple[float, ...]
    obstacles: tuple[Reason | None, ...]
    breathing: float  # its pooled logit


class Found(NamedTuple):
    wheeze: Finding
    rhonchi: Finding
    crackles: Crackles

    @property
    def present(self) -> set[str]:
        return {name for name, finding in zip(FINDINGS, self, strict=True) if finding.verdict == "present"}


def _voiced(rows: FloatArray) -> BoolArray:
    return np.asarray(rows[:, VOICED] > np.maximum(rows[:, TONAL], 0))


def measures(rows: FloatArray, events: Sequence[Event], cycles: Cycles) -> tuple[list[float], list[float]]:
    """What the odds of a tone, and of crackles, are worked out from."""
    crackles = np.array([event.start for event in events if FINDING_OF[event.kind] == "crackles"])
    spoken = np.convolve(_voiced(rows), np.ones(2 * _VOICE_REACH + 1))[_VOICE_REACH:-_VOICE_REACH] > 0
    logits = rows[:, [TONAL, CRACKLING]]
    tonal, crackling = pooled(np.where(spoken[:, None], np.minimum(logits, -3), logits)).tolist()
    tones_s = sum(event.end - event.start for event in events if FINDING_OF[event.kind] != "crackles")
    return [tonal, math.sqrt(tones_s / seconds_of(rows)), 1.0], [crackling, recurrence(crackles, cycles), 1.0]


def _chances(rows: FloatArray, events: Sequence[Event], cycles: Cycles, weights: Weights) -> tuple[float, ...]:
    """Wheeze and rhonchi share one chance. The commoner pitch takes all of it, and the other its share."""
    of_tones, of_crackles = measures(rows, events, cycles)
    tonal, crackling = expit([weights.tonal_odds @ of_tones, weights.crackle_odds @ of_crackles]).tolist()
    if tonal < _PRESENT:  # too unsure of the tone to go by its pitch
        return tonal, tonal, crackling
    belief = expit(rows[:, TONAL]) ** 2
    high, middle = (
        float(belief @ (rows[:, PITCH] >= hz) + 0.4) / float(belief.sum() + 1)
        for hz in (RHONCHI_BELOW_HZ, _LOW_WHEEZE_HZ)
    )
    wheeze, rhonchi = 2.5 * high + 0.35 * (middle - high), 2.5 * (1 - high) - 0.5
    return tonal * min(max(wheeze, 0.08), 1), tonal * min(max(rhonchi, 0.02), 1), crackling


def _is_still(logits: FloatArray, cycles: Cycles) -> bool:
    return not cycles.breath_s and bool(logits[[INSPIRING, TONAL, CRACKLING]].max() < _STIRRING)


def _obstacle(rows: FloatArray, heard: Assessment, cycles: Cycles) -> Reason | None:
    if heard.advice == "voice":
        return "voice"
    if heard.quality == "none":
        return "no_breathing"
    if heard.advice in _LIKE_CRACKLES or (rows[:, NOISY] > 0).mean() > _NOISE_SHARE:
        return "masked"
    logits = pooled(rows[:, :OUTPUTS])
    plain = cycles.breath_s and (heard.snr_db or 0) >= _PLAIN_SNR_DB
    if (logits[BREATHING] < _WELL_HEARD and not plain) or _is_still(logits, cycles):
        return "faint"
    few = seconds_of(rows) < 1.2 * cycles.breath_s if cycles.breath_s else logits[INSPIRING] < _WELL_HEARD
    return "too_short" if few or seconds_of(rows) < _SHORTEST_S else None


def judge(rows: FloatArray, heard: Assessment, events: Sequence[Event], cycles: Cycles, weights: Weights) -> Judgement:
    obstacle, power = _obstacle(rows, heard, cycles), rows[:, LOUDNESS].mean(axis=0)
    high = obstacle or ("narrow_band" if power[3:5].sum() < _TREBLE * power.max() else None)
    return Judgement(_chances(rows, events, cycles, weights), (high, obstacle, high), float(pooled(rows[:, BREATHING])))


def findings_of(judged: Judgement, events: Sequence[Event], breaths: Sequence[Breath]) -> Found:
    """A sound is present only with events to show for it, and absent only where it could have been heard."""
    found = []
    for name, chance, obstacle in zip(FINDINGS, judged.chances, judged.obstacles, strict=True):
        own, chance = [event for event in events if FINDING_OF[event.kind] == name], round(chance, 4)
        least = _PRESENT_IN_EVERY_BREATH if in_every_breath(own, breaths) else _PRESENT
        most = _ABSENT_IF_SHALLOW if name == "crackles" and judged.breathing < _DEEP else _ABSENT
        if chance >= least and own and obstacle in (None, "too_short", "narrow_band"):
            found.append(Finding("present", chance, phase=phase_of(own, breaths)))
        elif chance < most and not obstacle:
            found.append(Finding("absent", chance))
        else:
            found.append(Finding("unknown", chance, obstacle or ("faint" if chance < _ABSENT else "borderline")))
    wheeze, rhonchi, last = found
    counts = [breath.crackles for breath in breaths] if last.verdict == "present" else []
    per_breath = round(sum(counts) / len(counts), 1) if any(counts) else None
    return Found(wheeze, rhonchi, Crackles(last.verdict, last.probability, last.reason, last.phase, per_breath))


def untold(reason: Reason) -> Found:
    return Found(Finding(reason=reason), Finding(reason=reason), Crackles(reason=reason))


def assess(rows: FloatArray, cycles: Cycles, health: InputHealth) -> Assessment:
    """Judge the quality of a stretch.

    The SNR is the power of the loud tenth of the stretch over that of the quiet tenth, in the band from 190 to
    850 Hz where it is greatest: a breath over the pause between breaths.
    """
    logits, loudness = pooled(rows[:, :OUTPUTS]), rows[:, LOUDNESS][:, 1:6]
    quiet, loud = np.sort(loudness, axis=0)[[len(rows) // 10, 9 * len(rows) // 10]].astype(float) + 1e-20
    snr_db = round(min(10 * math.log10((loud / quiet)[loud > 1e-3 * loud.max()].max()), _MAX_SNR_DB), 1)
    voice, steady = _voiced(rows).mean() > _VOICE_SHARE and snr_db >= _LEAST_SNR_DB, cycles.breath_s is not None
    quality: Quality = "none"
    only_pulse = cycles.pulse_s and not steady and (logits[BREATHING] < _WELL_HEARD or _is_still(logits, cycles))
    least = _PLAINLY_HEARD if steady and snr_db >= _PLAIN_SNR_DB else _HEARD
    if health.level.swing and logits[BREATHING] > least and snr_db >= _LEAST_SNR_DB and not only_pulse:
        clear = steady and not voice and logits[BREATHING] > _CLEARLY_HEARD and snr_db >= _GOOD_SNR_DB
        quality = "good" if clear else "poor"

    advice = input_advice(health.level, quality == "good")
    if voice and advice != "no_signal":
        advice = "voice"
    elif advice in _LIKE_CRACKLES and quality == "good":
        quality = "poor"
    elif advice is None and quality == "none":
        advice = "pulse" if cycles.pulse_s else "no_breathing"
    elif advice is None and quality == "good":
        advice = "hum" if health.hum else None
    elif advice is None and loudness.sum(axis=1).max() > _MOVEMENT * loud.sum():
        advice = "moving"
    elif advice is None:
        advice = "faint_breathing" if steady or snr_db < _GOOD_SNR_DB else "unsteady_breathing"
    return Assessment(quality, None if quality == "none" else snr_db, advice)
