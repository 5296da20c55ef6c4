"""Sound files of every format, read in blocks, and the WAV file that a recording is written to."""
