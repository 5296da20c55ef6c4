"""The parts of the live plot: its lanes, and the pixmap on which each column of pixels is drawn once."""
