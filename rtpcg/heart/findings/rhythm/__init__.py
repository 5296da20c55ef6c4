"""The rhythm: intervals from the sound, the beats that hide in the long ones, lost sound, and the pattern."""

from .intervals import Interval, intervals_of
from .pattern import RhythmReading, read_rhythm, rhythm_of_times
from .telling import tell_rhythm

__all__ = ["Interval", "RhythmReading", "intervals_of", "read_rhythm", "rhythm_of_times", "tell_rhythm"]
