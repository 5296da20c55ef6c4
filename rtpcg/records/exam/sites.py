"""The auscultation sites of each exam, in the order in which they are taken."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Site:
    """`x` runs from -1 to 1 across the trunk as the examiner sees it, and `y` from the neck (0) to the waist (1)."""

    key: str
    name: str
    letter: str
    where: str
    x: float
    y: float


# The heart from the front, so the subject's right is on the left. The lungs from behind, side to side as a ladder.
SITES: dict[str, tuple[Site, ...]] = {
    "heart": (
        Site("aortic", "Aortic", "A", "2nd intercostal space, right sternal border", -0.2, 0.37),
        Site("pulmonic", "Pulmonic", "P", "2nd intercostal space, left sternal border", 0.2, 0.37),
        Site("tricuspid", "Tricuspid", "T", "4th intercostal space, left sternal border", 0.2, 0.61),
        Site("mitral", "Mitral", "M", "5th intercostal space, left midclavicular line", 0.54, 0.75),
    ),
    "lung": (
        Site("left_upper", "Left upper", "1", "Back, between the spine and the top of the left scapula", -0.24, 0.3),
        Site("right_upper", "Right upper", "2", "Back, between the spine and the top of the right scapula", 0.24, 0.3),
        Site("right_middle", "Right middle", "3", "Back, between the spine and the right scapula's tip", 0.24, 0.56),
        Site("left_middle", "Left middle", "4", "Back, between the spine and the left scapula's tip", -0.24, 0.56),
        Site("left_lower", "Left lower", "5", "Back, three fingers below the left scapula", -0.46, 0.83),
        Site("right_lower", "Right lower", "6", "Back, three fingers below the right scapula", 0.46, 0.83),
    ),
}


def site_with(key: str) -> Site | None:
    return next((site for sites in SITES.values() for site in sites if site.key == key), None)
