"""The report as one HTML file, with sound to play. Its style and script lie here as plain files."""

from .document import is_own, render

__all__ = ["is_own", "render"]
