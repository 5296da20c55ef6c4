"""Lung findings in plain words."""

from collections import Counter
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ..results import Status
    from .results import LungResult


def describe(heard: "Status | LungResult") -> list[str]:
    """A line each for wheeze, rhonchi and crackles; none where no breathing is heard. The rate is left out."""
    if heard.quality == "none" or not hasattr(heard, "wheeze"):
        return []
    kinds = Counter(event.kind for event in getattr(heard, "events", ()))
    lines = []
    for name in ("wheeze", "rhonchi", "crackles"):
        finding, title = getattr(heard, name), name.capitalize()
        chance = "" if finding.probability is None else f" (probability {finding.probability:.2f})"
        if name == "crackles" and kinds["fine_crackle"] + kinds["coarse_crackle"]:
            title = "Fine crackles" if kinds["fine_crackle"] >= kinds["coarse_crackle"] else "Coarse crackles"
        words = {"present": f"{title} heard", "absent": f"No {name} heard", "unknown": f"Cannot tell about {name}"}
        lines.append(words[finding.verdict] + chance)
    return lines
