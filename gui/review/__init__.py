"""The review of an opened recording."""

from .commands import ReviewWindow

__all__ = ["ReviewWindow"]
