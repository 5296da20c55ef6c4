"""What streams are accepted. Past these limits they are refused at once."""

from numbers import Integral

from ..errors import InputError

MIN_SAMPLE_RATE, MAX_SAMPLE_RATE = 250, 384_000
MAX_CHANNELS = 16
MAX_MAGNITUDE = 1e12  # of a sample: beyond floats that are scaled like 32-bit integers. More is treated like NaN


def check_format(sample_rate: float, channels: int) -> None:
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE or sample_rate != int(sample_rate):
        raise InputError(
            f"The sample rate must be a whole number from {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz, "
            f"not {sample_rate:.10g}."
        )
    check_channels(channels)


def check_channels(channels: int) -> None:
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"There must be 1 to {MAX_CHANNELS} channels, not {channels}.")


def check_ecg_channel(channel: int | None, channels: int) -> None:
    if channel is None:
        return
    if isinstance(channel, bool) or not isinstance(channel, Integral) or channel < 0:
        raise InputError(f"ecg_channel must be the number of a channel, from 0, not {channel!r}.")
    if channels < 2:
        raise InputError(
            "An ECG needs a channel of sound beside it, and this input has only one. "
            "For an ECG alone, run rtpcg respiration."
        )
    if channel >= channels:
        raise InputError(f"This input has only {channels} channels. Choose one of them for the ECG.")
