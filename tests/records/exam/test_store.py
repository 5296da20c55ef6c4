import json
import os
from pathlib import Path

import pytest

from rtpcg.errors import InputError, StorageError
from rtpcg.files.storage import NewerFormatError
from rtpcg.records.conclusion import Opinion
from rtpcg.records.exam.store import Exam, Take
from rtpcg.records.sites import SITES

SAMPLE = Path(__file__).parents[2] / "formats" / "exam-1.json"
AORTIC = SITES["heart"][0]


def stored(folder, **changes):
    (folder / "exam.json").write_text(json.dumps(json.loads(SAMPLE.read_bytes()) | changes))
    return folder


def test_the_first_format_still_opens(tmp_path):
    exam = Exam.load(stored(tmp_path))
    assert (*exam.organs, exam.subject.label, exam.notes) == ("heart", "Simulated subject · S-1", "Sitting. 收缩期杂音")
    assert [exam.state_of(site) for site in exam.sites] == ["complete", "skipped", "partial", "interrupted"]
    assert exam.take_of(AORTIC).file == "aortic_2.wav"
    assert [site.key for site in exam.remaining] == ["mitral"]
    assert exam.simulated


def test_the_second_format_opens_and_loses_nothing_when_it_is_saved(tmp_path):
    exam = Exam.load(stored(tmp_path, **json.loads(SAMPLE.with_name("exam-2.json").read_bytes())))
    assert (exam.subject.birth_year, exam.conclusion.on("murmur")) == (1980, Opinion("murmur", True, 3))
    assert exam.skipped and exam.sites == list(SITES["heart"])
    exam.save()
    assert Exam.load(tmp_path) == exam


def test_an_exam_is_written_in_the_form_of_the_sample(tmp_path):
    (tmp_path / "exam.json").write_bytes(sample := SAMPLE.with_name("exam-3.json").read_bytes())
    exam = Exam.load(tmp_path / "exam.json")
    assert (exam.organs, exam.signature.examiner, len(exam.addenda)) == (["heart", "lung"], "E-1", 1)
    assert exam.take_of(exam.sites[2]).manoeuvre == "left_lateral"
    exam.save()
    assert json.loads((tmp_path / "exam.json").read_bytes()) | {"version": "0.1.0"} == json.loads(sample)


def test_the_guide_and_another_window_never_save_over_each_other(tmp_path):
    guided, other = Exam.load(stored(tmp_path)), Exam.load(tmp_path)
    other.amend(notes="From elsewhere")
    guided.takes.append(Take("mitral", "new.wav"))
    guided.save_progress()
    other.amend(examiner="E-1")
    exam = Exam.load(tmp_path)
    assert (exam.notes, exam.examiner, exam.takes[-1].file) == ("From elsewhere", "E-1", "new.wav")


def test_a_newer_format_is_refused(tmp_path):
    with pytest.raises(NewerFormatError, match="newer"):
        Exam.load(stored(tmp_path, format=4))


TAKE = {"site": "aortic", "file": "a.wav", "channel": 0, "together": False, "simulated": False, "state": "complete"}


@pytest.mark.parametrize(
    "change",
    [
        {"organ": "liver"},
        {"start_time": "yesterday"},
        {"subject": None},
        {"notes": 3},
        {"subject": {"name": "", "id": "", "birth_year": "old"}},
        {"conclusion": {"opinions": [{"sign": "murmur", "heard": True, "grade": 7}], "words": ""}},
        {"subject": {"name": "", "id": "", "birth_year": 1980, "birth_date": "1981-01-01"}},
        {"format": 3, "sites": []},
        {"format": 3, "sites": [{"site": "aortic", "manoeuvre": "flying", "skipped": False}]},
        {"signature": {"examiner": "E-1", "time": "noon", "automatic": {}}},
        {"signature": {"examiner": "E-1", "time": "2025-03-04", "automatic": {"heart": "text"}}},
        {"addenda": ["text"]},
        {"takes": [None]},
        {"takes": [TAKE | {"site": "knee"}]},
        {"takes": [TAKE | {"channel": -1}]},
        {"takes": [TAKE | {"file": "../other.wav"}]},
    ],
)
def test_a_damaged_exam_gets_a_clear_error(tmp_path, change):
    with pytest.raises(InputError, match="damaged"):
        Exam.load(stored(tmp_path, **change))


@pytest.mark.parametrize(
    ("states", "standing"),
    [
        (["complete", "complete"], 1),
        (["complete", "interrupted"], 0),
        (["complete", "discarded"], 0),
        (["interrupted", "partial"], 1),
        (["discarded"], None),
    ],
)
def test_a_retake_replaces_a_take_only_once_it_is_finished(tmp_path, states, standing):
    exam = Exam.new(tmp_path, "heart")
    exam.takes = [Take("aortic", f"{n}.wav", state=state) for n, state in enumerate(states)]
    assert exam.take_of(AORTIC) is (None if standing is None else exam.takes[standing])


def test_a_failed_write_leaves_the_old_exam_and_can_be_tried_again(tmp_path, monkeypatch):
    exam = Exam.new(tmp_path, "heart")
    exam.amend(notes="First")

    def full(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.raises(StorageError, match="No space"):
        patch.setattr(os, "fsync", full)
        exam.amend(notes="Second")
    assert Exam.load(exam.folder).notes == "First"
    exam.amend(notes="Second")
    assert Exam.load(exam.folder).notes == "Second"
    assert [path.name for path in exam.folder.iterdir()] == ["exam.json"]


def test_two_exams_in_one_second_get_their_own_folders(tmp_path):
    for _ in range(3):
        Exam.new(tmp_path, "heart").save()
    assert len(list(tmp_path.iterdir())) == 3


def test_two_programs_that_go_on_with_one_exam_keep_each_others_takes(tmp_path):
    exam = Exam.new(tmp_path, "heart")
    exam.save()
    other = Exam.load(exam.folder)
    exam.takes.append(first := Take("aortic", "aortic_1.wav"))
    exam.save_progress()
    other.takes.append(second := Take("mitral", "mitral_1.wav"))
    other.save_progress()
    first.state = "complete"
    exam.save_progress()
    second.state = "partial"
    other.save_progress()
    assert [(t.site, t.state) for t in Exam.load(exam.folder).takes] == [("aortic", "complete"), ("mitral", "partial")]
