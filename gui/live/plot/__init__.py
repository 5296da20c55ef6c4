"""The parts of the live plot: its lanes, and the paper on which each column of pixels is drawn once."""
