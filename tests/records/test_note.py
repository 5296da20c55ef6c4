import json
from dataclasses import replace
from datetime import date

import pytest

from rtpcg.errors import InputError, StorageError
from rtpcg.heart.findings.results import Murmur
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.exam.store import Exam, Take
from rtpcg.records.note import AUTOMATIC, FINDINGS, RECORDINGS, note_of, suggested_stem, without_names
from rtpcg.records.origin import assign
from rtpcg.records.results import exam_results, recording_results
from rtpcg.records.subject import Subject
from tests.records.examples import IN_THE_AIR, heart, save_exam, save_recording

PATIENT = Subject("Zoë Test", "S-1", 1980, "female", "1980-03-24")


@pytest.fixture
def exam(tmp_path):
    sounds = dict.fromkeys(("aortic", "mitral", "left_lower"), IN_THE_AIR)
    return save_exam(tmp_path / "exam", sounds, subject=PATIENT, examiner="E-1")


def texts(results, heading):
    return [line.text for line in note_of(results).section(heading)]


def test_each_organ_says_what_is_present_then_absent_then_not_assessed(exam):
    described = {"timing": "mid-systolic", "grade": 2, "site": "erb", "radiation": "carotids"}
    concluded = Conclusion().marked("irregular", False).marked("murmur", True, **described)
    exam.amend(conclusion=concluded.marked("crackles", True, kind="fine", site="both bases"))
    assert [line[:2] for line in note_of(exam_results(exam)).section(FINDINGS)] == [
        ("Heart", "Murmur heard: mid-systolic, grade 2/6, loudest at Erb's point, radiating to the carotids"),
        ("", "Regular rhythm"),
        ("", "Not assessed: extra sound"),
        ("Lungs", "Crackles heard: fine, both bases"),
        ("", "Not assessed: wheeze, rhonchi"),
    ]


@pytest.mark.parametrize(
    ("visit", "site", "aortic", "mitral", "contradicts"),
    [
        (False, None, True, None, True),
        (True, None, False, None, False),  # a murmur need not be heard everywhere
        (True, "aortic", False, None, True),
        (True, None, False, False, True),
        (None, None, True, False, False),
    ],
)
def test_a_contradiction_with_a_single_recording_is_pointed_out(exam, visit, site, aortic, mitral, contradicts):
    results, own = exam_results(exam), {"Aortic": aortic, "Mitral": mitral}
    sites = [replace(each, conclusion=Conclusion().marked("murmur", own.get(each.name))) for each in results.sites]
    results = replace(results, sites=sites, conclusion=Conclusion().marked("murmur", visit, site=site))
    assert any(line.where == "Contradiction" for line in note_of(results).section(RECORDINGS)) == contradicts


def test_an_extra_sound_heads_a_single_recording_without_a_murmur(tmp_path):
    results = recording_results(save_recording(tmp_path / "a.wav", heart(seconds=12)))
    (site,) = results.sites
    site = replace(site, result=replace(site.result, murmur=Murmur("absent"), extra_sounds=["S4"]))
    assert texts(replace(results, sites=[site]), AUTOMATIC)[:2] == ["Low sound just before S1 (S4)", "No murmur heard"]


def test_a_final_note_keeps_the_automatic_findings_and_heading_that_were_signed(exam):
    exam.finalise(" E-2 ", "Old name", {"heart": ["As an earlier release found"]})
    results = exam_results(Exam.load(exam.folder)).with_heading("New name")
    assert texts(results, AUTOMATIC) == ["As an earlier release found"]
    assert note_of(results).clinic == "Old name" and note_of(results).status.startswith("Finalised by E-2, ")


def test_a_final_note_refuses_every_change_but_an_addendum_and_its_patient(exam):
    guided = Exam.load(exam.folder)
    exam.finalise("E-1", "", {})
    signed = (exam.folder / "exam.json").read_bytes()
    guided.takes.append(Take("mitral", "late.wav"))
    for change in (
        lambda: guided.amend_notes("", "Later"),
        lambda: guided.amend_conclusion(Conclusion(), Conclusion(words="Later")),
        lambda: guided.amend(examiner="E-2"),
        lambda: exam.finalise("E-2", "", {}),
        guided.save_progress,
    ):
        with pytest.raises(StorageError, match="final"):
            change()
    assert (exam.folder / "exam.json").read_bytes() == signed
    guided.add_addendum("E-2", "First")
    assign(exam.folder, replace(PATIENT, id="S-2"))
    exam.add_addendum("E-1", "Last")
    assert [each.text for each in Exam.load(exam.folder).addenda] == [
        "First",
        "The patient's details were corrected: ID.",
        "Last",
    ]


def test_nobody_signs_what_they_have_not_seen(exam):
    Exam.load(exam.folder).amend(notes="From elsewhere")
    with pytest.raises(InputError, match="changed elsewhere"):
        exam.finalise("E-1", "", {})
    assert json.loads((exam.folder / "exam.json").read_bytes())["signature"] is None


def test_an_anonymous_note_names_nobody_and_counts_its_addenda(exam):
    exam.finalise("Secret", "Secret", {})
    exam.add_addendum("Secret", "Secret")
    text = note_of(without_names(exam_results(exam)), anonymous=True).text()
    assert "Finalised, with 1 addendum" in text
    assert not any(word in text for word in ("Secret", "Zoë", "S-1", "E-1", "1980", "2025", str(date.today().year)))


@pytest.mark.parametrize(
    ("name", "id", "stem"),
    [
        ("Zoë Test", "12/34: 5", "12-34-5_2025-03-04_note"),
        ("Zoë Test", "", "2025-03-04_note"),
        ("Zoë Test", "ZOE80", "2025-03-04_note"),
        ("张伟", "张伟1", "2025-03-04_note"),
        ("", "../..", "2025-03-04_note"),
    ],
)
def test_a_suggested_file_name_has_the_id_and_never_the_name(name, id, stem):
    assert suggested_stem(Subject(name, id), "2025-03-04 09:30", "note") == stem


@pytest.mark.parametrize(
    ("born", "traits"),
    [
        ("1980", "age about 45 (born 1980)"),
        ("1980-03-04", "age 45 (born 1980-03-04)"),
        ("1980.3.5", "age 44 (born 1980-03-05)"),
        ("2024/01/05", "age 13 months (born 2024-01-05)"),
        ("2025-02-20", "age 12 days (born 2025-02-20)"),
        ("2025-03-05", "born 2025-03-05"),
    ],
)
def test_the_age_is_that_on_the_day_of_the_visit(born, traits):
    assert Subject.typed("", "", born, "").traits(date(2025, 3, 4)) == traits
