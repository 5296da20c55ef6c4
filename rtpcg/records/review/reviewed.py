"""A recording's analysis, as it stands after a person's edits."""

import logging
from dataclasses import dataclass
from pathlib import Path

from ...analysis import Analysis, analyze_edited
from ...errors import InputError
from ...files.reading import AS_STATED, Reading
from .edits import Edits, read_edits


@dataclass(frozen=True)
class Reviewed:
    """A recording as its reviewer left it. In `analysis`, each channel's sounds, rate and findings follow the edits."""

    analysis: Analysis
    edits: Edits
    problem: str | None = None  # why an edits file was not used


def reviewed(path: Path, organ: str = "heart", reading: Reading = AS_STATED) -> Reviewed:
    """Analyse a recording afresh, and apply its edits. Edits that cannot be read get a warning, and are left out."""
    try:
        edits, problem = read_edits(path), None
    except InputError as error:
        logging.getLogger(__name__).warning("%s", error)
        edits, problem = Edits(), str(error)
    return Reviewed(analyze_edited(path, organ, reading, edits), edits, problem)
