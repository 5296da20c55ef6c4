"""One line of advice for each thing that can be wrong with a signal."""

from typing import NamedTuple

from ..dsp.intake import InputLevel
from ..results import Quality

ADVICE = {
    "no_signal": "No signal. Check the mute switch, and that this program may use the microphone.",
    "clipping": "Clipping. Turn the input gain down, or press more lightly.",
    "too_quiet": "Too quiet. Turn the input gain up, or press a little more firmly.",
    "no_bass": "Nothing below 100 Hz. Turn off voice processing and audio enhancements; avoid Bluetooth.",
    "hum": "Mains hum, now filtered out. Running on battery, or a shorter cable, may stop it.",
    "moving": "Movement. Hold the chest piece still, on bare skin.",
    "noisy": "Noisy. Ask for quiet, or try a site where the sound is louder.",
    "no_heart": "No heart heard. Hold the chest piece still on bare skin, left of the breastbone.",
    "no_breathing": "No breathing heard. Hold the chest piece on bare skin, and ask for deep breaths by mouth.",
    "faint_breathing": "Faint breathing. Ask for quiet, and for deeper breaths through an open mouth.",
    "unsteady_breathing": "No steady breathing yet. Stay at this site for a few more even breaths.",
    "voice": "A voice or crying. Ask for quiet, and listen again once it has stopped.",
    "pulse": "Only the heart is heard. Move away from it, or to the back, and ask for deep breaths.",
    "too_short": "Too short to tell. Record at least five seconds.",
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

_CLIPPED_SHARE = 0.002
_QUIET_PEAK = 10 ** (-50 / 20)


class Assessment(NamedTuple):
    """How a stretch of either organ was heard. `advice` is a key of ADVICE."""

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


def input_advice(level: InputLevel, heard_well: bool) -> str | None:
    """What the input's level alone shows to be wrong, whatever the organ."""
    if level.swing == 0:
        return "no_signal"
    if level.clipped_share > _CLIPPED_SHARE:
        return "clipping"
    return "too_quiet" if level.swing < _QUIET_PEAK and not heard_well else None
