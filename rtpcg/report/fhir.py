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
from ..records.conclusion import Conclusion, descriptor_text
from ..records.exam.store import Addendum
from ..records.note import AUTOMATIC, CONCLUSION, DISCLAIMER
from ..records.results import Results, SiteResult, signs_of
from ..records.sites import MANOEUVRES
from ..records.subject import Subject
from ..text import printable
from . import pdf
from .clips import Clip, clips_of
from .content import Report

Element = dict[str, Any]
_HL7 = "http://terminology.hl7.org/CodeSystem"
_RATES = {"heart": ("8867-4", "Heart rate"), "lung": ("9279-1", "Respiratory rate")}  # LOINC


def is_unedited_report(contents: bytes) -> bool:
    with suppress(ValueError, RecursionError):
        if isinstance(bundle := json.loads(contents), dict):
            return bool(bundle.pop("id", None) == _digest(bundle))
    return False


def render(report: Report) -> tuple[bytes, list[str]]:
    """The file, and the warnings."""
    document, warnings = pdf.render(report)
    results, bundle = report.results, _Bundle(report.results)
    observations = bundle.add_opinions(results.conclusion, None)
    for site in results.sites:
        observations += bundle.add_opinions(site.conclusion, site)
    notes = (("", results.notes), *results.timed_notes)
    observations += [bundle.add_note(where, text) for where, text in notes if text.strip()]
    observations += map(bundle.add_addendum, results.addenda)
    signature = results.signature
    clinic = bundle.add("Organization", name=results.clinic) if results.clinic.strip() else None
    media = []
    sounds = {clip.strip.site.name: clip for clip in clips_of(report) if clip.wav}
    for site in results.sites:
        sound = bundle.add_sound(sounds[site.name]) if site.name in sounds else None
        media += [{"comment": site.name, "link": sound}] if sound else []
        observations += bundle.add_findings(site, sound) if site.result else []
    bundle.add(
        "DiagnosticReport",
        status="appended" if results.addenda else "final" if signature else "preliminary",
        code={"text": report.note.title},
        subject=bundle.patient,
        effectiveDateTime=_date_time(results.start_time),
        issued=signature and _instant(results.addenda[-1].time if results.addenda else signature.time),
        performer=[bundle.examiner, clinic],
        resultsInterpreter=[signature and bundle.practitioner(signature.examiner)],
        result=observations,
        media=media,
        conclusion=report.note.text(),
        presentedForm=[_attachment("application/pdf", document, report.note.title)],
    )
    contents = {"resourceType": "Bundle", "type": "collection", "entry": bundle.entries}
    return json.dumps(contents | {"id": _digest(contents)}, indent=1, ensure_ascii=False).encode(), warnings


class _Bundle:
    """Each `add` returns references to what it added."""

    def __init__(self, results: Results) -> None:
        self._results = results
        self._practitioners: dict[str, Element] = {}
        self.entries: list[Element] = []
        self.patient = self.add("Patient", **_patient(results.subject))
        self.examiner = self.practitioner(results.examiner)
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

    def practitioner(self, name: str) -> Element | None:
        if name.strip() and name not in self._practitioners:
            self._practitioners[name] = self.add("Practitioner", name=[{"text": name}])
        return self._practitioners.get(name)

    def add_opinions(self, conclusion: Conclusion, site: SiteResult | None) -> list[Element]:
        """Without a `site`, they are on the whole visit, and a final note also states what was not assessed."""
        added = []
        for sign in signs_of([site.organ] if site else self._results.organs):
            if opinion := conclusion.on(sign.key):
                parts = [
                    {"code": {"text": field.capitalize()}, "valueString": descriptor_text(field, value)}
                    for field, value in opinion._asdict().items()
                    if value and field not in ("sign", "heard")
                ]
                value = {"valueCodeableConcept": {"text": opinion.line(sign)}, "component": parts}
                added.append(self._add_examiners(sign.name, site, **value))
            elif self._results.signature and not site:
                added.append(self._add_examiners(sign.name, None, dataAbsentReason={"text": "Not assessed"}))
        if conclusion.words.strip():
            added.append(self._add_examiners(CONCLUSION, site, valueString=conclusion.words))
        return added

    def add_note(self, where: str, text: str) -> Element:
        return self._add_examiners(f"Note ({where})" if where else "Note", None, valueString=text)

    def add_addendum(self, addendum: Addendum) -> Element:
        made = {"performer": [self.practitioner(addendum.author)], "issued": _instant(addendum.time)}
        return self._add_observation("final", {"text": "Addendum"}, None, **made, valueString=addendum.text)

    def add_findings(self, site: SiteResult, sound: Element | None) -> list[Element]:
        def automatic(code: Element, **value: Any) -> Element:
            made = {"device": self._device, "method": {"text": "Automatic analysis"}, "derivedFrom": [sound]}
            return self._add_observation("preliminary", code, site, **made, **value)

        organ = organ_named(site.organ)
        added = [automatic({"text": AUTOMATIC}, valueString="; ".join(site.findings))]
        for sign in organ.summary.signs:
            if words := {"present": sign.present, "absent": sign.absent}.get(site.verdicts[sign.key]):
                added.append(automatic({"text": sign.name}, valueCodeableConcept={"text": words}))
            else:
                added.append(automatic({"text": sign.name}, dataAbsentReason={"text": "Cannot tell"}))
        if rate := site.per_minute:
            value = {"value": round(rate), "unit": organ.unit, "system": "http://unitsofmeasure.org"}
            code = {"coding": [_coding("http://loinc.org", *_RATES[site.organ])]}
            category = {"coding": [_coding(f"{_HL7}/observation-category", "vital-signs", "Vital Signs")]}
            added.append(automatic(code, category=[category], valueQuantity=value | {"code": "/min"}))
        return added

    def add_sound(self, clip: Clip) -> Element:
        assert clip.wav is not None
        site = clip.strip.site
        remarks = (
            self._results.banner,
            _manoeuvre(site),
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
            bodySite={"text": _body_site(site)},
            duration=round(clip.end - clip.start + sum(length for _, length in clip.silences), 3),
            content=_attachment("audio/wav", clip.wav, site.name),
            note=[{"text": remark} for remark in remarks],
        )

    def _add_examiners(self, name: str, site: SiteResult | None, **value: Any) -> Element:
        made = {"performer": [self.examiner or {"display": "The examiner"}], "method": {"text": "Auscultation"}}
        status = "final" if self._results.signature else "preliminary"
        return self._add_observation(status, {"text": name}, site, **made, **value)

    def _add_observation(self, status: str, code: Element, site: SiteResult | None, **elements: Any) -> Element:
        return self.add(
            "Observation",
            status=status,
            code=code,
            subject=self.patient,
            effectiveDateTime=_date_time(self._results.start_time),
            bodySite={"text": site and _body_site(site)},
            note=[{"text": self._results.banner}, {"text": site and _manoeuvre(site)}],
            **elements,
        )


def _patient(subject: Subject) -> Element:
    year = subject.birth_year
    return {
        "identifier": [{"value": subject.id}],
        "name": [{"text": subject.name}],
        "gender": subject.sex,
        "birthDate": subject.born if year and 1000 <= year <= 9999 else None,
    }


def _body_site(site: SiteResult) -> str:
    return site.site.label + ", back" * site.site.back if site.site else site.name


def _manoeuvre(site: SiteResult) -> str:
    return f"Position or manoeuvre: {MANOEUVRES[site.site.manoeuvre]}" if site.site and site.site.manoeuvre else ""


def _instant(stamp: str) -> str | None:
    return time if (time := _date_time(stamp)) and "T" in time else None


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
