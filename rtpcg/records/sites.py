"""The auscultation sites, in the order in which they are taken, and the positions and manoeuvres of a take."""

from dataclasses import dataclass, replace

MANOEUVRES = {
    "supine": "supine",
    "sitting": "sitting",
    "leaning_forward": "leaning forward",
    "left_lateral": "left lateral",
    "standing": "standing",
    "squatting": "squatting",
    "inspiration": "in inspiration",
    "expiration": "in expiration",
    "valsalva": "Valsalva",
    "handgrip": "handgrip",
    "after_cough": "after a cough",
}


@dataclass(frozen=True)
class Site:
    """`x` runs from -1 to 1 across the trunk as the examiner sees it, and `y` from the neck (0) to the waist (1).

    With a `manoeuvre` it counts as another site, so that such a take never replaces the one at rest.
    """

    key: str
    label: str
    letter: str
    where: str
    x: float
    y: float
    organ: str = "heart"
    back: bool = False
    manoeuvre: str = ""

    @property
    def name(self) -> str:
        return f"{self.label} ({MANOEUVRES[self.manoeuvre]})" if self.manoeuvre else self.label

    def during(self, manoeuvre: str) -> "Site":
        """Raises ValueError for an unknown one."""
        if manoeuvre not in ("", *MANOEUVRES):
            raise ValueError(f"there is no manoeuvre {manoeuvre!r}")
        return replace(self, manoeuvre=manoeuvre)


def _back(key: str, letter: str, where: str, x: float, y: float) -> Site:
    return Site(key, key.replace("_", " ").capitalize(), letter, f"Back, {where}", x, y, "lung", back=True)


def _front(key: str, letter: str, where: str, x: float, y: float) -> Site:
    return Site(key, key.replace("_", " ").capitalize(), letter, f"Front, {where}", x, y, "lung")


# Those of a routine exam. From the front, the patient's right is on the left. The lungs go side to side, as a ladder.
SITES: dict[str, tuple[Site, ...]] = {
    "heart": (
        Site("aortic", "Aortic", "A", "2nd intercostal space, right sternal border", -0.2, 0.35),
        Site("pulmonic", "Pulmonic", "P", "2nd intercostal space, left sternal border", 0.2, 0.35),
        Site("tricuspid", "Tricuspid", "T", "4th intercostal space, left sternal border", 0.2, 0.63),
        Site("mitral", "Mitral", "M", "5th intercostal space, left midclavicular line", 0.54, 0.75),
    ),
    "lung": (
        _back("left_upper", "1", "between the spine and the top of the left scapula", -0.24, 0.3),
        _back("right_upper", "2", "between the spine and the top of the right scapula", 0.24, 0.3),
        _back("right_middle", "3", "between the spine and the right scapula's tip", 0.24, 0.56),
        _back("left_middle", "4", "between the spine and the left scapula's tip", -0.24, 0.56),
        _back("left_lower", "5", "three fingers below the left scapula", -0.46, 0.83),
        _back("right_lower", "6", "three fingers below the right scapula", 0.46, 0.83),
    ),
}
# Those that can be added, in groups.
OPTIONAL_SITES: dict[str, tuple[Site, ...]] = {
    "Erb's point": (Site("erb", "Erb's point", "E", "3rd intercostal space, left sternal border", 0.2, 0.49),),
    "Carotids": (
        Site("right_carotid", "Right carotid", "C", "Below the right angle of the jaw, breath held", -0.17, 0.08),
        Site("left_carotid", "Left carotid", "C", "Below the left angle of the jaw, breath held", 0.17, 0.08),
    ),
    "Axilla": (Site("axilla", "Axilla", "X", "5th intercostal space, left mid-axillary line", 0.88, 0.66),),
    "Lungs from the front": (
        _front("right_front_upper", "7", "2nd intercostal space, right midclavicular line", -0.58, 0.32),
        _front("left_front_upper", "8", "2nd intercostal space, left midclavicular line", 0.58, 0.32),
        _front("left_front_lower", "9", "4th intercostal space, left midclavicular line", 0.58, 0.56),
        _front("right_front_lower", "10", "4th intercostal space, right midclavicular line", -0.58, 0.56),
    ),
}
_BY_KEY = {
    site.key: site
    for organ in SITES
    for group in (*SITES.values(), *OPTIONAL_SITES.values())
    for site in group
    if site.organ == organ
}


def site_with(key: str) -> Site | None:
    return _BY_KEY.get(key)


def sites_of(organ: str) -> list[Site]:
    """The routine ones, then the optional ones."""
    return [site for site in _BY_KEY.values() if site.organ == organ]


def in_order(sites: list[Site]) -> list[Site]:
    """`sites` without repeats: the heart before the lungs, and a site's manoeuvres in the order given."""
    return sorted(dict.fromkeys(sites), key=lambda site: [*_BY_KEY].index(site.key))


def organ_title(organ: str) -> str:
    return "Lungs" if organ == "lung" else organ.capitalize()


def organs_title(organs: list[str]) -> str:
    """Such as "Heart and lung", before a noun."""
    return " and ".join(organs).capitalize()
