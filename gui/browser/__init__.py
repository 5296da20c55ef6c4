"""The browser of subjects, and of their recordings and exams."""

from .window import Browser

__all__ = ["Browser"]
