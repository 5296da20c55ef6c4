"""A heart's results, summed up for a list and for an exam."""

from ..auscultation.summary import Sign, Sites, Summary, Verdict, absent_signs, over_sites, places
from .findings import Findings, describe_exam, exam_verdict
from .findings.wording import murmur_name

_SIGNS = (
    Sign("murmur", "Murmur", "Murmur heard", "No murmur heard"),
    Sign("extra_sound", "Extra sound", "Extra sound heard", "No extra sounds heard"),
    Sign("irregular", "Irregular beats", "Irregular or premature beats", "Regular rhythm", markable=False),
)
_RHYTHMS = {"premature_beats": "Premature beats", "irregular": "Irregular rhythm"}


def _verdicts(found: Findings) -> dict[str, Verdict]:
    return {
        "murmur": found.murmur.verdict,
        "extra_sound": "unknown" if found.extra_sounds is None else "present" if found.extra_sounds else "absent",
        "irregular": "unknown" if found.rhythm is None else "present" if found.rhythm in _RHYTHMS else "absent",
    }


def _besides_a_murmur(found: Findings) -> list[str]:
    extra = [f"Extra sound ({sound.replace('_', ' ')})" for sound in found.extra_sounds or ()]
    return extra + ([_RHYTHMS[found.rhythm]] if found.rhythm in _RHYTHMS else [])


def _heard(found: Findings) -> list[str]:
    return [murmur_name(found.murmur)] * (found.murmur.verdict == "present") + _besides_a_murmur(found)


def _exam_verdicts(sites: Sites) -> dict[str, Verdict]:
    recorded = [(name, found) for name, found in sites if found]
    verdicts = {sign.key: over_sites([_verdicts(found)[sign.key] for _, found in recorded]) for sign in _SIGNS}
    return verdicts | {"murmur": exam_verdict(recorded).verdict}


def _describe_exam(sites: Sites) -> list[str]:
    """What was heard comes first, so that "No murmur heard" is never the headline over a gallop."""
    murmur, *indeterminate = describe_exam(sites)
    where: dict[str, list[str]] = {}
    for name, found in sites:
        for words in _besides_a_murmur(found) if found else ():
            where.setdefault(words, []).append(name)
    others = [f"{words}: {places(names, len(sites))}" for words, names in where.items()]
    verdicts = {name: _verdicts(found) for name, found in sites if found}
    indeterminate[:0] = absent_signs(_SIGNS[1:], verdicts)
    if others and _exam_verdicts(sites)["murmur"] != "present":
        return [". ".join(others), f"{murmur}.", *indeterminate]
    return [murmur, *(f"{line}." for line in others), *indeterminate]


SUMMARY = Summary(
    signs=_SIGNS,
    verdicts=_verdicts,
    heard=_heard,
    exam_verdicts=_exam_verdicts,
    describe_exam=_describe_exam,
    clear="No murmur or extra sounds heard, regular rhythm",
)
