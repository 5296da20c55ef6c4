"""The guided exam, and the browser of recordings and exams."""

from .browser import Browser
from .panel import ExamPanel
from .report_button import ReportButton

__all__ = ["Browser", "ExamPanel", "ReportButton"]
