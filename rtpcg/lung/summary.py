"""A lung's results, summed up for a list and for an exam."""

from ..auscultation.summary import Sign, Sites, Summary, Verdict, absent_signs, clear_at, over_sites, places
from .results import FINDINGS, LungResult
from .wording import statements

_SIGNS = tuple(Sign(name, name.capitalize(), f"{name.capitalize()} heard", f"No {name} heard") for name in FINDINGS)
_CLEAR = "No wheeze, rhonchi or crackles heard"


def _verdicts(found: LungResult) -> dict[str, Verdict]:
    unknown: dict[str, Verdict] = dict.fromkeys(FINDINGS, "unknown")
    return unknown | {said.name: said.verdict for said in statements(found)}


def _heard(found: LungResult) -> list[str]:
    return [said.headline.removesuffix(" heard") for said in statements(found) if said.verdict == "present"]


def _exam_verdicts(sites: Sites) -> dict[str, Verdict]:
    return {name: over_sites([_verdicts(found)[name] for _, found in sites if found]) for name in FINDINGS}


def _why_indeterminate(found: LungResult) -> str:
    if not (said := statements(found)):
        return "cannot tell; no breathing heard"
    unknown = [each for each in said if each.verdict == "unknown"]
    names = "" if len(unknown) == len(said) else f" about {' or '.join(each.name for each in unknown)}"
    return "; ".join(filter(None, (f"cannot tell{names}", unknown[0].note))) if unknown else ""


def _describe_exam(sites: Sites) -> list[str]:
    verdicts = {name: _verdicts(found) for name, found in sites if found}
    where = {sign: [name for name, own in verdicts.items() if own[sign.key] == "present"] for sign in _SIGNS}
    headline = ". ".join(f"{sign.present}: {places(names, len(sites))}" for sign, names in where.items() if names)
    clear = [name for name, own in verdicts.items() if set(own.values()) == {"absent"}]
    absent = absent_signs(_SIGNS, verdicts) if headline or not clear else []
    if not headline and clear:
        headline = clear_at(_CLEAR, clear, len(sites))
    unknown = (f"{name}: {why}." for name, found in sites if found and (why := _why_indeterminate(found)))
    return [headline or "Added sounds: cannot tell", *absent, *unknown]


SUMMARY = Summary(
    signs=_SIGNS,
    verdicts=_verdicts,
    heard=_heard,
    exam_verdicts=_exam_verdicts,
    describe_exam=_describe_exam,
    clear=_CLEAR,
)
