"""The report as one HTML file, with sound to play. Its style and script lie here as plain files."""

from .document import is_unedited_report, render

__all__ = ["is_unedited_report", "render"]
