import base64
import io
import json
import re
import shutil

import pytest
import soundfile
from fhir.resources.R4B.bundle import Bundle

from rtpcg.errors import RtpcgError
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.subject import Subject
from rtpcg.report.writing import write_report
from tests.records.examples import IN_THE_AIR, heart, lung, pdf_pages, save_exam, save_recording


def read(path):
    """The resources by their type. The bundle is valid, has no empty element, and holds all that it refers to."""
    text = path.read_text("utf-8")
    Bundle.model_validate_json(text)
    assert not re.search(r': (null|""|\[\]|\{\})', text)
    entries = json.loads(text)["entry"]
    assert set(re.findall('"reference": "(.*)"', text)) <= {entry["fullUrl"] for entry in entries}
    resources = {}
    for entry in entries:
        resources.setdefault(entry["resource"]["resourceType"], []).append(entry["resource"])
    return resources


@pytest.fixture
def exam(tmp_path):
    return save_exam(
        tmp_path / "e",
        {"aortic": IN_THE_AIR, "mitral": heart(seconds=12)},
        subject=Subject("Zoë Test", "S-1", 1980, "female"),
        examiner="E-7",
        notes="Seen <b>standing</b>\x1b",
        conclusion=Conclusion(words="Innocent, I think").marked("murmur", True, grade=2),
    ).folder


def test_an_exam_has_its_patient_pdf_and_sounds_and_the_devices_findings_are_preliminary(exam, command, tmp_path):
    assert command("report", exam, "--out", "b.json", "--fhir").returncode == 0
    found = read(tmp_path / "b.json")
    (patient,), (report,), (device,) = found["Patient"], found["DiagnosticReport"], found["Device"]
    assert (patient["name"], patient["identifier"]) == ([{"text": "Zoë Test"}], [{"value": "S-1"}])
    assert (patient["birthDate"], patient["gender"]) == ("1980", "female")
    assert (report["status"], report["effectiveDateTime"]) == ("preliminary", "2025-03-04T09:30:00+01:00")
    assert report["conclusion"].index("Murmur heard: grade 2/6") < report["conclusion"].index("AUTOMATIC")
    assert base64.b64decode(report["presentedForm"][0]["data"]).startswith(b"%PDF-")
    sounds = {
        each["bodySite"]["text"]: io.BytesIO(base64.b64decode(each["content"]["data"])) for each in found["Media"]
    }
    seconds = {site: soundfile.info(sound).duration for site, sound in sounds.items()}
    assert seconds == pytest.approx({"Aortic": 5, "Mitral": 12}, abs=0.01)
    assert len(report["result"]) == len(found["Observation"])
    own = [each for each in found["Observation"] if "performer" in each]
    assert [each.get("valueString") or each["valueCodeableConcept"]["text"] for each in own] == [
        "Murmur heard: grade 2/6",
        "Innocent, I think",
        "Seen <b>standing</b>\\x1b",
    ]
    automatic = [each for each in found["Observation"] if each not in own]
    made = {(each["status"], each["device"]["reference"]) for each in automatic}
    assert made == {("preliminary", f"urn:uuid:{device['id']}")} and not any("device" in each for each in own)
    (rate,) = [each for each in automatic if "valueQuantity" in each]
    assert (rate["code"]["coding"][0]["code"], rate["valueQuantity"]["value"]) == ("8867-4", pytest.approx(80, abs=3))
    assert [each["bodySite"]["text"] for each in automatic if "dataAbsentReason" in each].count("Aortic") == 3


@pytest.mark.skipif(not shutil.which("pdftotext"), reason="pdftotext is not installed")
def test_an_anonymous_bundle_and_its_pdf_name_nobody(exam, tmp_path):
    write_report(exam, out := tmp_path / "b.json", anonymous=True)
    found = read(out)
    (tmp_path / "b.pdf").write_bytes(base64.b64decode(found["DiagnosticReport"][0]["presentedForm"][0]["data"]))
    for text in (
        re.sub('"(data|id|size|fullUrl|reference)": .*', "", out.read_text("utf-8")),
        *pdf_pages(tmp_path / "b.pdf"),
    ):
        assert not re.search("Zoë|S-1|1980|female|E-7|2025|Innocent|standing", text)
    assert "grade 2/6" in found["DiagnosticReport"][0]["conclusion"]


def test_a_final_note_of_heart_and_lungs_is_final_and_then_appended(tmp_path):
    concluded = Conclusion().marked("murmur", True, grade=2, site="erb").marked("wheeze", False)
    subject, sounds = (
        Subject("Zoë Test", "S-1", 1980, "", "1980-03-24"),
        dict.fromkeys(("erb", "left_lower"), IN_THE_AIR),
    )
    exam = save_exam(tmp_path / "e", sounds, subject=subject, conclusion=concluded)
    exam.finalise("E-7", "Test Clinic", {})
    write_report(exam.folder, out := tmp_path / "b.json")
    (report,), (signer,) = (found := read(out))["DiagnosticReport"], found["Practitioner"]
    assert (report["status"], report["issued"]) == ("final", exam.signature.time)
    assert report["resultsInterpreter"] == [{"reference": f"urn:uuid:{signer['id']}"}]
    assert (found["Patient"][0]["birthDate"], found["Organization"][0]["name"]) == ("1980-03-24", "Test Clinic")
    assert [each["bodySite"]["text"] for each in found["Media"]] == ["Erb's point", "Left lower, back"]
    own = {each["code"]["text"]: each for each in found["Observation"] if "performer" in each}
    assert {each["status"] for each in own.values()} == {"final"}
    assert {each["status"] for each in found["Observation"] if "device" in each} == {"preliminary"}
    assert [part["valueString"] for part in own["Murmur"]["component"]] == ["2/6", "Erb's point"]
    assert own["Rhonchi"]["dataAbsentReason"] == {"text": "Not assessed"}

    exam.add_addendum("E-8", "Seen again")
    write_report(exam.folder, out)
    assert read(out)["DiagnosticReport"][0]["status"] == "appended" and '"Seen again"' in out.read_text("utf-8")
    write_report(exam.folder, out, anonymous=True)
    assert read(out) and not re.search(
        "E-7|E-8|Clinic|Seen again|issued", re.sub('"data": .*', "", out.read_text("utf-8"))
    )


def test_a_simulated_lung_recording_is_labelled_as_test_data(tmp_path):
    path = save_recording(tmp_path / "a.wav", lung(), simulated=True, start_time="2025-03-04T09:30:00", organ="lung")
    write_report(path, tmp_path / "b.json")
    found = read(tmp_path / "b.json")
    assert {each["meta"]["security"][0]["code"] for kind in found.values() for each in kind} == {"HTEST"}
    assert [each["code"]["coding"][0]["code"] for each in found["Observation"] if "valueQuantity" in each] == ["9279-1"]
    assert found["DiagnosticReport"][0]["effectiveDateTime"] == "2025-03-04"


def test_a_bundle_replaces_only_an_earlier_bundle(tmp_path):
    path = save_recording(tmp_path / "a.wav", IN_THE_AIR)
    for _ in range(2):
        write_report(path, out := tmp_path / "b.json")
    out.write_bytes(out.read_bytes().replace(b"preliminary", b"final"))
    before = {each: each.read_bytes() for each in tmp_path.iterdir()}
    for name in ("b.json", "a.json", "exam.json", "a.wav.edits.json"):
        with pytest.raises(RtpcgError, match="Choose another name"):
            write_report(path, tmp_path / name, replace=True)
    assert {each: each.read_bytes() for each in tmp_path.iterdir()} == before


@pytest.mark.parametrize("arguments", [("b.json",), ("b.pdf", "--fhir")])
def test_the_flag_and_the_name_must_agree(command, arguments):
    done = command("report", "a.wav", "--out", *arguments)
    assert done.returncode and "needs both" in done.stderr
