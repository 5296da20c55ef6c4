"""Murmurs, extra sounds and rhythm."""

from .exam import ExamVerdict, exam_verdict
from .results import Findings, HeartStatus
from .wording import describe, describe_exam, details

__all__ = ["ExamVerdict", "Findings", "HeartStatus", "describe", "describe_exam", "details", "exam_verdict"]
