"""The results of an exam: its verdict, its sites to play, the previous visit, and the listener's conclusion."""

from .window import ResultsWindow

__all__ = ["ResultsWindow"]
