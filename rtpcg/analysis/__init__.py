"""The review of a whole recording. Python, the batch, the review window and the reports all come in through here."""

from .channel import ChannelResult
from .result import Analysis
from .review import analyze, analyze_edited, analyze_file

__all__ = ["Analysis", "ChannelResult", "analyze", "analyze_edited", "analyze_file"]
