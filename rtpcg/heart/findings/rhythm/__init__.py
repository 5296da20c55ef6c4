"""The rhythm: the S1 intervals, their screening for missed beats and dropouts, and their pattern."""

from .intervals import Interval, s1_intervals
from .pattern import RhythmReading, read_rhythm, rhythm_of_times
from .screening import assess_rhythm

__all__ = ["Interval", "RhythmReading", "assess_rhythm", "read_rhythm", "rhythm_of_times", "s1_intervals"]
