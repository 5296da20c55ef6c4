"""The classes of the PASCAL challenge. Its fifth, "artifact", is for sound in which no heart is heard."""

from .results import Category, ExtraSound, Murmur, Rhythm


def category_of(murmur: Murmur, extra_sounds: list[ExtraSound] | None, rhythm: Rhythm | None) -> Category | None:
    """The first that applies. A split S2 is normal in the young. No class fits an irregular rhythm but extrasystole."""
    if murmur.verdict == "present":
        return "murmur"
    if rhythm in ("premature_beats", "irregular"):
        return "extrasystole"
    if any(sound != "split_S2" for sound in extra_sounds or ()):
        return "extra_sound"
    return "normal" if murmur.verdict == "absent" else None
