"""Whether a stretch of lung sound holds each adventitious sound: wheeze, rhonchi and crackles."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..arrays import FloatArray
from ..auscultation.advice import Assessment
from ..results import Event
from .breaths import breath_phase, in_every_breath, recurrence
from .cycle import Cycles, respiratory_rate
from .events import RHONCHI_BELOW_HZ
from .evidence import LOUDNESS, PITCH, evidence_seconds
from .features import HOP_S
from .network import BREATHING, CRACKLING, INSPIRING, NOISY, OUTPUTS, TONAL, load_weights, pooled
from .quality import CLEAN_SNR_DB, CLEAR_LOGIT, CRACKLE_LIKE_FAULTS, lacks_breaths, voiced
from .results import FINDING_OF, FINDINGS, Breath, Crackles, Finding, LungStatus, Reason

FINDING_FRAMES = round(15 / HOP_S)  # as long as the recordings that the probabilities were calibrated on
RATE_FRAMES = round(24 / HOP_S)  # over two of the slowest breaths
FIRST_VERDICT_S = 3
_NOISE_SHARE = 0.5  # of a stretch's frames
_VOICE_MARGIN, _VOICE_LOGIT = 9, -3  # so many frames around a word are no wheeze either, and get at most this
_SHORTEST_S, _MIN_BREATHS = 4.9, 1.2
_TREBLE_BANDS, _MIN_TREBLE = slice(3, 5), 10 ** (-27 / 10)  # 370 to 640 Hz, against the loudest band
_PRESENT, _PRESENT_IN_EVERY_BREATH = 0.5, 0.25
# Soft crackles come with a deep breath, so it takes less to doubt their absence where none was heard.
_ABSENT, _ABSENT_IF_SHALLOW, _DEEP_LOGIT = 0.2, 0.05, 4.5
# How a tone's probability is divided. A pitch that 40% of the tonal frames have takes all of it for a wheeze.
_LOW_WHEEZE_HZ, _LOW_WHEEZE_WEIGHT = 175.0, 0.35  # from here up, many listeners call a rhonchus a wheeze
_PRIOR_HIGH_SHARE, _SHARE_GAIN, _RHONCHI_OFFSET = 0.4, 2.5, 0.5
_MIN_WHEEZE, _MIN_RHONCHI = 0.08, 0.02


class Classification(NamedTuple):
    """For each of FINDINGS: its probability, and what would have hidden it."""

    probabilities: tuple[float, ...]
    obstacles: tuple[Reason | None, ...]
    breathing: float  # its pooled logit


class LungFindings(NamedTuple):
    wheeze: Finding
    rhonchi: Finding
    crackles: Crackles

    @property
    def present(self) -> set[str]:
        return {name for name, finding in zip(FINDINGS, self, strict=True) if finding.verdict == "present"}


def predictors(rows: FloatArray, events: Sequence[Event], cycles: Cycles) -> tuple[list[float], list[float]]:
    """The inputs of the logistic regressions for a tone, and for crackles."""
    crackles = np.array([event.start for event in events if FINDING_OF[event.kind] == "crackles"])
    spoken = np.convolve(voiced(rows), np.ones(2 * _VOICE_MARGIN + 1))[_VOICE_MARGIN:-_VOICE_MARGIN] > 0
    logits = rows[:, [TONAL, CRACKLING]]
    tonal, crackling = pooled(np.where(spoken[:, None], np.minimum(logits, _VOICE_LOGIT), logits)).tolist()
    tones_s = sum(event.end - event.start for event in events if FINDING_OF[event.kind] != "crackles")
    return [tonal, math.sqrt(tones_s / evidence_seconds(rows)), 1.0], [crackling, recurrence(crackles, cycles), 1.0]


def _probabilities(rows: FloatArray, events: Sequence[Event], cycles: Cycles) -> tuple[float, ...]:
    """Wheeze and rhonchi share that of a tone. The commoner pitch takes all of it, and the other a part."""
    (of_tones, of_crackles), weights = predictors(rows, events, cycles), load_weights()
    tonal, crackling = expit([weights.tonal_odds @ of_tones, weights.crackle_odds @ of_crackles]).tolist()
    if tonal < _PRESENT:  # too unsure of the tone to go by its pitch
        return tonal, tonal, crackling
    frame_weights = expit(rows[:, TONAL]) ** 2
    high, middle = (
        float(frame_weights @ (rows[:, PITCH] >= hz) + _PRIOR_HIGH_SHARE) / float(frame_weights.sum() + 1)
        for hz in (RHONCHI_BELOW_HZ, _LOW_WHEEZE_HZ)
    )
    wheeze = _SHARE_GAIN * high + _LOW_WHEEZE_WEIGHT * (middle - high)
    rhonchi = _SHARE_GAIN * (1 - high) - _RHONCHI_OFFSET
    return tonal * min(max(wheeze, _MIN_WHEEZE), 1), tonal * min(max(rhonchi, _MIN_RHONCHI), 1), crackling


def _obstacle(rows: FloatArray, assessment: Assessment, cycles: Cycles) -> Reason | None:
    if assessment.advice == "voice":
        return "voice"
    if assessment.quality == "none":
        return "no_breathing"
    if assessment.advice in CRACKLE_LIKE_FAULTS or (rows[:, NOISY] > 0).mean() > _NOISE_SHARE:
        return "masked"
    logits, period_s = pooled(rows[:, :OUTPUTS]), cycles.breath_s
    clean = period_s and (assessment.snr_db or 0) >= CLEAN_SNR_DB
    if (logits[BREATHING] < CLEAR_LOGIT and not clean) or lacks_breaths(logits, cycles):
        return "faint"
    few = evidence_seconds(rows) < _MIN_BREATHS * period_s if period_s else logits[INSPIRING] < CLEAR_LOGIT
    return "too_short" if few or evidence_seconds(rows) < _SHORTEST_S else None


def classify(rows: FloatArray, assessment: Assessment, events: Sequence[Event], cycles: Cycles) -> Classification:
    obstacle, power = _obstacle(rows, assessment, cycles), rows[:, LOUDNESS].mean(axis=0)
    high = obstacle or ("narrow_band" if power[_TREBLE_BANDS].sum() < _MIN_TREBLE * power.max() else None)
    breathing = float(pooled(rows[:, BREATHING]))
    return Classification(_probabilities(rows, events, cycles), (high, obstacle, high), breathing)


def decide_findings(classes: Classification, events: Sequence[Event], breaths: Sequence[Breath]) -> LungFindings:
    """A sound is present only with events to show for it, and absent only where it could have been heard."""
    found = []
    for name, probability, obstacle in zip(FINDINGS, classes.probabilities, classes.obstacles, strict=True):
        own, probability = [event for event in events if FINDING_OF[event.kind] == name], round(probability, 4)
        least = _PRESENT_IN_EVERY_BREATH if in_every_breath(own, breaths) else _PRESENT
        most = _ABSENT_IF_SHALLOW if name == "crackles" and classes.breathing < _DEEP_LOGIT else _ABSENT
        if probability >= least and own and obstacle in (None, "too_short", "narrow_band"):
            found.append(Finding("present", probability, phase=breath_phase(own, breaths)))
        elif probability < most and not obstacle:
            found.append(Finding("absent", probability))
        else:
            reason = obstacle or ("faint" if probability < _ABSENT else "borderline")
            found.append(Finding("unknown", probability, reason))
    wheeze, rhonchi, last = found
    counts = [breath.crackles for breath in breaths] if last.verdict == "present" else []
    per_breath = round(sum(counts) / len(counts), 1) if any(counts) else None
    return LungFindings(wheeze, rhonchi, Crackles(last.verdict, last.probability, last.reason, last.phase, per_breath))


def indeterminate(reason: Reason) -> LungFindings:
    return LungFindings(Finding(reason=reason), Finding(reason=reason), Crackles(reason=reason))


def make_status(channel: int, second: int, assessment: Assessment, cycles: Cycles, found: LungFindings) -> LungStatus:
    """Live or in review. Where no breathing is heard, the rate and the findings are dropped."""
    rate = respiratory_rate(cycles)
    if assessment.quality == "none":
        advice, rate = assessment.advice, None
        found = indeterminate("voice" if advice == "voice" else "no_breathing" if advice else "too_short")
    fields = assessment._asdict() | found._asdict()
    return LungStatus(channel=channel, time=float(second), respiratory_rate=rate, **fields)
