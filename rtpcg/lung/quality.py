"""The signal quality of a stretch of lung sound, and what to try when it is not good."""

import math

import numpy as np

from ..arrays import BoolArray, FloatArray
from ..auscultation.advice import Assessment, input_advice
from ..dsp.front_end import InputHealth
from ..results import Quality
from .cycle import Cycles
from .evidence import LOUDNESS
from .network import BREATHING, CRACKLING, INSPIRING, OUTPUTS, TONAL, VOICED, pooled

# Pooled logits of breathing. The first is enough where the breaths are periodic and have CLEAN_SNR_DB.
_AUDIBLE_IF_CLEAN, _AUDIBLE, CLEAR_LOGIT, _GOOD_LOGIT = -1.0, 0.5, 2.0, 2.5
_BREATH_SIGN_LOGIT = 0.5  # of inspiration or an adventitious sound: without a rate, less is no sign of a breath
_MIN_SNR_DB, _GOOD_SNR_DB, CLEAN_SNR_DB, _MAX_SNR_DB = 2.0, 6.0, 15.0, 60.0
_SNR_BANDS = slice(1, 6)  # 190 to 850 Hz
_EMPTY_BAND = 1e-3  # of the loudest band's power: a band that the stethoscope does not pass
_MOVEMENT = 30.0  # a lasting burst with this many times the power of a loud breath
_VOICE_SHARE = 0.2  # of a stretch's frames
CRACKLE_LIKE_FAULTS = ("clipping", "clicks")


def voiced(rows: FloatArray) -> BoolArray:
    return np.asarray(rows[:, VOICED] > np.maximum(rows[:, TONAL], 0))


def lacks_breaths(logits: FloatArray, cycles: Cycles) -> bool:
    """Whether a stretch with these pooled `logits` has no rate, no inspiration and no adventitious sound."""
    return not cycles.breath_s and bool(logits[[INSPIRING, TONAL, CRACKLING]].max() < _BREATH_SIGN_LOGIT)


def assess_quality(rows: FloatArray, cycles: Cycles, health: InputHealth) -> Assessment:
    """The SNR is that of a breath over a pause: the loudest tenth over the quietest, in the best band."""
    logits, loudness = pooled(rows[:, :OUTPUTS]), rows[:, LOUDNESS][:, _SNR_BANDS]
    quiet, loud = np.sort(loudness, axis=0)[[len(rows) // 10, 9 * len(rows) // 10]].astype(float) + 1e-20
    snr_db = round(min(10 * math.log10((loud / quiet)[loud > _EMPTY_BAND * loud.max()].max()), _MAX_SNR_DB), 1)
    voice, periodic = voiced(rows).mean() > _VOICE_SHARE and snr_db >= _MIN_SNR_DB, cycles.breath_s is not None
    quality: Quality = "none"
    only_pulse = cycles.pulse_s and not periodic and (logits[BREATHING] < CLEAR_LOGIT or lacks_breaths(logits, cycles))
    least = _AUDIBLE_IF_CLEAN if periodic and snr_db >= CLEAN_SNR_DB else _AUDIBLE
    if health.level.half_range and logits[BREATHING] > least and snr_db >= _MIN_SNR_DB and not only_pulse:
        clear = periodic and not voice and logits[BREATHING] > _GOOD_LOGIT and snr_db >= _GOOD_SNR_DB
        quality = "good" if clear else "poor"

    advice = input_advice(health.level, quality == "good")
    if voice and advice != "no_signal":
        advice = "voice"
    elif advice in CRACKLE_LIKE_FAULTS and quality == "good":
        quality = "poor"
    elif advice is None and quality == "none":
        advice = "pulse" if cycles.pulse_s else "no_breathing"
    elif advice is None and quality == "good":
        advice = "hum" if health.hum else None
    elif advice is None and loudness.sum(axis=1).max() > _MOVEMENT * loud.sum():
        advice = "moving"
    elif advice is None:
        advice = "faint_breathing" if periodic or snr_db < _GOOD_SNR_DB else "unsteady_breathing"
    return Assessment(quality, None if quality == "none" else snr_db, advice)
