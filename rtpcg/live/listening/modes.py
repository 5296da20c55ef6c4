"""The band of each listening mode, in Hz. It stands apart so that the command's help loads no NumPy."""

MODES = {"bell": (20, 200), "diaphragm": (100, 500), "extended": (20, 1000), "lung": (100, 1800)}
