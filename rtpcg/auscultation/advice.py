"""One line of advice for each thing that can be wrong with a signal."""

from typing import NamedTuple

from ..dsp.intake import InputLevel
from ..results import QUALITY_RANK, Quality

ADVICE = {
    "no_signal": "No signal. Check the mute switch, and that this program may use the microphone.",
    "clipping": "Clipping. Turn the input gain down, or press more lightly.",
    "clicks": "Clicks at a fixed spacing. If a logger stamps or heads each block of samples, cut those bytes out.",
    "wrong_coding": "The samples seem not to be coded as stated. Try the --raw that the warning names.",
    "too_quiet": "Too quiet. Turn the input gain up, or press a little more firmly.",
    "no_bass": "Nothing below 100 Hz. Turn off voice processing and audio enhancements; avoid Bluetooth.",
    "hum": "Mains hum, now filtered out. Running on battery, or a shorter cable, may stop it.",
    "moving": "Movement. Hold the chest piece still, on bare skin.",
    "noisy": "Noisy. Ask for quiet, or try a site where the sound is louder.",
    "unclear": "The sound is clean, but its beats are hard to follow. Hold still, or shift the chest piece a little.",
    "no_heart": "No heart heard. Hold the chest piece still on bare skin, left of the breastbone.",
    "no_breathing": "No breathing heard. Hold the chest piece on bare skin, and ask for deep breaths by mouth.",
    "faint_breathing": "Faint breathing. Ask for quiet, and for deeper breaths through an open mouth.",
    "unsteady_breathing": "No steady breathing yet. Stay at this site for a few more even breaths.",
    "voice": "A voice or crying. Ask for quiet, and listen again once it has stopped.",
    "pulse": "Only the heart is heard. Move away from it, or to the back, and ask for deep breaths.",
    "too_short": "Too short to tell. Record at least five seconds.",
    "ecg": "This channel is the ECG.",
    "looks_like_ecg": "This looks like an ECG, not a sound. It gets no findings.",
    "lead_off": "ECG lead off: going by the sound alone. Check the electrodes.",
    "lead_noisy": "Noisy ECG. Ask the patient to relax, and check the electrodes.",
    "lead_mismatch": "The ECG does not keep time with this sound, so it is not used.",
}

# Where the site is set, as in an exam, these must not send the user to another.
_AT_A_SITE = {
    "noisy": "Noisy. Ask for quiet, and press a little more firmly.",
    "no_heart": "No heart heard. Hold the chest piece still on bare skin, and shift it by a finger's width.",
}
_AT_HEART_SITES = {
    "aortic": "Have the patient sit up, lean forward and breathe out.",
    "pulmonic": "Have the patient lie back and breathe quietly.",
    "tricuspid": "Stay close to the breastbone, between two ribs.",
    "mitral": "Have the patient roll onto the left side, and feel for the beat.",
}

NOT_SOUND = ("ecg", "looks_like_ecg")

CLIPPED_SHARE = 0.002  # of a second's samples
_QUIET_PEAK = 10 ** (-50 / 20)


class Assessment(NamedTuple):
    """The signal quality of a stretch of either organ's sound. `advice` is a key of ADVICE."""

    quality: Quality
    snr_db: float | None
    advice: str | None


def advice_text(key: str | None, site: str | None = None) -> str:
    """The line for an advice `key`, or "" for none. With the key of a `site`, such as "aortic", it fits that site."""
    if key is None:
        return ""
    if not site or key not in _AT_A_SITE:
        return ADVICE.get(key, key)
    posture = _AT_HEART_SITES.get(site) if key == "no_heart" else None
    return f"{_AT_A_SITE[key]} {posture}" if posture else _AT_A_SITE[key]


def channel_rank(quality: Quality, advice: str | None, snr_db: float) -> tuple[int, int, float]:
    """The best channel has the highest. At equal quality: any with a signal, then a silent one, and an ECG last."""
    return QUALITY_RANK[quality], 0 if advice in NOT_SOUND else 1 if advice == "no_signal" else 2, snr_db


def input_advice(level: InputLevel, heard_well: bool) -> str | None:
    """What the input's level alone shows to be wrong, whatever the organ."""
    if level.half_range == 0:
        return "no_signal"
    if level.clicks:  # before clipping, since a stamp may be at full scale
        return "clicks"
    if level.clipped_share > CLIPPED_SHARE:
        return "clipping"
    return "too_quiet" if level.half_range < _QUIET_PEAK and not heard_well else None
