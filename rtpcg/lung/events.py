"""Turns what the network hears in each frame into timed events."""

from .results import COARSE_CRACKLE, FINE_CRACKLE, RHONCHI, WHEEZE

RHONCHI_BELOW_HZ = 250.0
FINE_FROM_HZ = 350.0


def tone_kind(pitch_hz: float) -> str:
    return RHONCHI if pitch_hz < RHONCHI_BELOW_HZ else WHEEZE


def crackle_kind(pitch_hz: float) -> str:
    return FINE_CRACKLE if pitch_hz >= FINE_FROM_HZ else COARSE_CRACKLE
