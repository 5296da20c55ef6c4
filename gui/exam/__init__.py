"""The guided exam."""

from .panel import ExamPanel

__all__ = ["ExamPanel"]
