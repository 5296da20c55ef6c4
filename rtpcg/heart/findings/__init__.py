"""Murmurs, extra sounds and rhythm."""

from .exam import ExamVerdict, exam_verdict
from .results import Findings, HeartStatus
from .wording import describe

__all__ = ["ExamVerdict", "Findings", "HeartStatus", "describe", "exam_verdict"]
