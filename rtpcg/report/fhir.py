"""A report as a FHIR R4 Bundle, for a health record. Whatever has no checked code is given as text."""

import base64
import hashlib
import json
import uuid
from contextlib import suppress
from datetime import datetime
from typing import Any

from .. import __version__
from ..organs import organ_named
from ..records.conclusion import Conclusion
from ..records.results import Results, SiteResult
from ..records.subject import Subject
from ..text import printable
from . import pdf
from .clips import Clip, clips_of
from .content import AUTOMATIC, DISCLAIMER, LISTENER, Report

Element = dict[str, Any]
_HL7 = "http://terminology.hl7.org/CodeSystem"
_RATES = {"heart": ("8867-4", "Heart rate"), "lung": ("9279-1", "Respiratory rate")}  # LOINC


def is_own(contents: bytes) -> bool:
    """Not once it has been edited."""
    with suppress(ValueError, RecursionError):
        if isinstance(bundle := json.loads(contents), dict):
            return bool(bundle.pop("id", None) == _digest(bundle))
    return False


def render(report: Report) -> tuple[bytes, list[str]]:
    """The file, and the warnings."""
    document, warnings = pdf.render(report)
    results, bundle = report.results, _Bundle(report.results)
    observations = bundle.add_opinions(results.conclusion, "")
    for site in results.sites:
        observations += bundle.add_opinions(site.conclusion, site.name)
    observations += [bundle.add_note(where, text) for where, text in results.notes if text.strip()]
    media = []
    sounds = {clip.strip.site.name: clip for clip in clips_of(report) if clip.wav}
    for site in results.sites:
        sound = bundle.add_sound(sounds[site.name]) if site.name in sounds else None
        media += [{"comment": site.name, "link": sound}] if sound else []
        observations += bundle.add_findings(site, sound) if site.result else []
    bundle.add(
        "DiagnosticReport",
        status="preliminary",  # nobody has signed it
        code={"text": report.title},
        subject=bundle.patient,
        effectiveDateTime=_date_time(results.start_time),
        performer=[bundle.examiner],
        result=observations,
        media=media,
        conclusion=_conclusion(report),
        presentedForm=[_attachment("application/pdf", document, report.title)],
    )
    contents = {"resourceType": "Bundle", "type": "collection", "entry": bundle.entries}
    return json.dumps(contents | {"id": _digest(contents)}, indent=1, ensure_ascii=False).encode(), warnings


class _Bundle:
    """Each `add` returns references to what it added."""

    def __init__(self, results: Results) -> None:
        self._results, self._organ = results, organ_named(results.organ)
        self.entries: list[Element] = []
        self.patient = self.add("Patient", **_patient(results.subject))
        self.examiner = (
            self.add("Practitioner", name=[{"text": results.examiner}]) if results.examiner.strip() else None
        )
        self._device = self.add(
            "Device",
            deviceName=[{"name": "rtpcg", "type": "user-friendly-name"}],
            version=[{"value": __version__}],
            note=[{"text": DISCLAIMER}],
        )

    def add(self, kind: str, **elements: Any) -> Element:
        name = uuid.uuid4()
        test_data = {"security": [_coding(f"{_HL7}/v3-ActReason", "HTEST", "test health data")]}
        resource = {"resourceType": kind, "id": str(name), "meta": test_data if self._results.simulated else None}
        self.entries.append({"fullUrl": name.urn, "resource": _cleaned(resource | elements)})
        return {"reference": name.urn}

    def add_opinions(self, conclusion: Conclusion, site: str) -> list[Element]:
        said = [(sign.name, line) for sign in self._organ.summing.signs for line in conclusion.lines([sign])]
        added = [self._add_listeners(name, site, valueCodeableConcept={"text": line}) for name, line in said]
        if conclusion.words.strip():
            added.append(self._add_listeners(LISTENER, site, valueString=conclusion.words))
        return added

    def add_note(self, where: str, text: str) -> Element:
        return self._add_listeners(f"Note ({where})" if where else "Note", "", valueString=text)

    def add_findings(self, site: SiteResult, sound: Element | None) -> list[Element]:
        def automatic(code: Element, **value: Any) -> Element:
            made = {"device": self._device, "method": {"text": "Automatic analysis"}, "derivedFrom": [sound]}
            return self._add_observation("preliminary", code, site.name, **made, **value)

        added = [automatic({"text": AUTOMATIC}, valueString="; ".join(site.findings))]
        for sign in self._organ.summing.signs:
            if words := {"present": sign.present, "absent": sign.absent}.get(site.verdicts[sign.key]):
                added.append(automatic({"text": sign.name}, valueCodeableConcept={"text": words}))
            else:
                added.append(automatic({"text": sign.name}, dataAbsentReason={"text": "Cannot tell"}))
        if site.result and (rate := self._organ.per_minute(site.result)):
            value = {"value": round(rate), "unit": self._organ.unit, "system": "http://unitsofmeasure.org"}
            added.append(
                automatic(
                    {"coding": [_coding("http://loinc.org", *_RATES[site.organ])]},
                    category=[{"coding": [_coding(f"{_HL7}/observation-category", "vital-signs", "Vital Signs")]}],
                    valueQuantity=value | {"code": "/min"},
                )
            )
        return added

    def add_sound(self, clip: Clip) -> Element:
        assert clip.wav is not None
        site = clip.strip.site
        remarks = (
            self._results.banner,
            f"Seconds {clip.start:.0f} to {clip.end:.0f} of {site.duration:.0f}, amplified for listening",
            f"Sound was lost {site.gap_times}" if site.gaps else "",
        )
        return self.add(
            "Media",
            status="completed",
            type={"coding": [_coding(f"{_HL7}/media-type", "audio", "Audio")]},
            subject=self.patient,
            createdDateTime=_date_time(self._results.start_time),
            operator=self.examiner,
            bodySite={"text": site.name},
            duration=round(clip.end - clip.start + sum(length for _, length in clip.silences), 3),
            content=_attachment("audio/wav", clip.wav, site.name),
            note=[{"text": remark} for remark in remarks],
        )

    def _add_listeners(self, name: str, site: str, **value: Any) -> Element:
        made = {"performer": [self.examiner or {"display": "The listener"}], "method": {"text": "Auscultation"}}
        return self._add_observation("final", {"text": name}, site, **made, **value)

    def _add_observation(self, status: str, code: Element, site: str, **elements: Any) -> Element:
        return self.add(
            "Observation",
            status=status,
            code=code,
            subject=self.patient,
            effectiveDateTime=_date_time(self._results.start_time),
            bodySite={"text": site},
            note=[{"text": self._results.banner}],
            **elements,
        )


def _patient(subject: Subject) -> Element:
    year = subject.birth_year
    return {
        "identifier": [{"value": subject.id}],
        "name": [{"text": subject.name}],
        "gender": subject.sex,
        "birthDate": str(year) if year and 1000 <= year <= 9999 else None,
    }


def _conclusion(report: Report) -> str:
    own = [report.conclusion, *(f"{where}: {text}" if where else text for where, text in report.listener)]
    lines = [report.banner, *([f"{LISTENER}:", *own] if report.concluded else [])]
    if report.headline:
        lines += [f"{AUTOMATIC} (preliminary):", report.headline, *report.findings]
    return "\n".join(filter(None, (*lines, report.gap_warning)))


def _date_time(stamp: str) -> str | None:
    """FHIR takes a time of day only with its offset from UTC."""
    try:
        time = datetime.fromisoformat(stamp)
    except ValueError:
        return None
    return time.isoformat(timespec="seconds") if time.tzinfo else time.date().isoformat()


def _coding(system: str, code: str, display: str) -> Element:
    return {"system": system, "code": code, "display": display}


def _attachment(kind: str, contents: bytes, title: str) -> Element:
    return {"contentType": kind, "data": base64.b64encode(contents).decode(), "size": len(contents), "title": title}


def _cleaned(value: Any) -> Any:
    """FHIR allows no empty element, and no control character but those that end a line. None if nothing is left."""
    if isinstance(value, str):
        return "\n".join(map(printable, value.expandtabs(4).splitlines())).strip() or None
    if isinstance(value, list):
        return [kept for kept in map(_cleaned, value) if kept is not None] or None
    if isinstance(value, dict):
        return {name: kept for name, each in value.items() if (kept := _cleaned(each)) is not None} or None
    return value


def _digest(bundle: Element) -> str:
    return hashlib.sha256(json.dumps(bundle, sort_keys=True).encode()).hexdigest()
