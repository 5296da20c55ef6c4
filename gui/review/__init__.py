"""The review of an opened recording."""

from .window import ReviewWindow

__all__ = ["ReviewWindow"]
