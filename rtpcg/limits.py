"""What input is accepted. Past these limits it is refused at once."""

from .errors import InputError

MIN_SAMPLE_RATE, MAX_SAMPLE_RATE = 1_000, 384_000
MAX_CHANNELS = 16
MAX_HOURS = 72  # of one file, by what it really holds
MAX_DECODED_BYTES = 8 * 2**30  # of a lossy file: six hours of stereo at 48 kHz
MAX_LABEL_BYTES = 32 * 2**20  # three days of beats
MAX_TABLE_BYTES = 256 * 2**20  # a night's ECG with its times

# What a folder is searched for. A file that is named outright is opened whatever its ending.
AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".caf"),
    *(".m4a", ".aac", ".3gp", ".amr", ".wma", ".webm"),  # through ffmpeg
)


def check_format(sample_rate: float, channels: int) -> None:
    if not MIN_SAMPLE_RATE <= sample_rate <= MAX_SAMPLE_RATE or sample_rate != int(sample_rate):
        raise InputError(
            f"The sample rate must be a whole number from {MIN_SAMPLE_RATE} to {MAX_SAMPLE_RATE} Hz, "
            f"not {sample_rate:.10g}."
        )
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"There must be 1 to {MAX_CHANNELS} channels, not {channels}.")
