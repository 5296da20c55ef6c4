"""What files are accepted. Past these limits they are refused at once."""

MB = 2**20
MAX_HOURS = 72  # of one file, by what it really holds
MAX_DECODED_BYTES = 8 * 1024 * MB  # of a lossy file: six hours of stereo at 48 kHz
MAX_LABEL_BYTES = 32 * MB  # three days of beats
MAX_LABELS = 2_000_000
MAX_TABLE_BYTES = 256 * MB  # a night's ECG with its times
MAX_ANSWER_BYTES = 16 * MB  # of a teacher's table, unpacked
MAX_ARRAY_BYTES = 256 * MB  # of a MATLAB or NumPy file, unpacked: twelve minutes of doubles at 44.1 kHz
MAX_BDF_BYTES = 128 * MB  # reading it takes ten times as much
MAX_SIGNAL_VALUES = 2**27  # of one signal that is held in memory: a day and a half at 1 kHz
MAX_SIDECAR_BYTES = 8 * MB  # a hundred thousand gaps
MAX_WFDB_HEADER_BYTES = MB
RATE_DECIMALS = 6  # kept of a stated rate, so that one from an interval equals the same one in hertz
QUOTED_CELL, QUOTED_ROW, QUOTED_ERROR = 40, 60, 200  # the characters of each that a message quotes

# What a folder is searched for. A file that is named outright is opened whatever its ending.
AUDIO_SUFFIXES = (
    *(".wav", ".wave", ".rf64", ".w64", ".flac", ".ogg", ".oga", ".opus", ".mp3", ".aif", ".aiff", ".aifc", ".caf"),
    *(".m4a", ".aac", ".3gp", ".amr", ".wma", ".webm"),  # through ffmpeg
)
# These are taken from a folder only if they hold sound.
TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".log", ".lvm")
EDF_SUFFIXES = (".edf", ".bdf")
RAW_SUFFIXES = (".raw", ".pcm", ".bin", ".dat")
DATA_SUFFIXES = (*TEXT_SUFFIXES, *RAW_SUFFIXES, *EDF_SUFFIXES, ".mat", ".npy", ".npz", ".hea")
