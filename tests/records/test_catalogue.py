import shutil
import subprocess
import sys
import threading

import pytest

from rtpcg.errors import StorageError
from rtpcg.records.catalogue import index, removal
from rtpcg.records.catalogue.entries import search
from rtpcg.records.catalogue.index import INDEX_NAME, Catalogue
from rtpcg.records.catalogue.removal import move_to_trash
from rtpcg.records.catalogue.visits import people, previous_exam, rename
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.review.edits import Edits, Note, write_edits
from rtpcg.records.subject import Subject
from tests.records.examples import IN_THE_AIR, heart, save_exam, save_recording
from tests.systems import needs_links


def list_entries(folder):
    return Catalogue(folder).refresh()


@pytest.fixture
def folder(tmp_path):
    save_exam(tmp_path / "one", {"aortic": IN_THE_AIR}, subject_name="Zoë Test", subject_id="A-17", notes="Supine")
    save_recording(tmp_path / "ward" / "exam.wav", IN_THE_AIR, simulated=True, start_time="2025-06-01T08:00:00+00:00")
    write_edits(tmp_path / "ward" / "exam.wav", Edits().with_notes([Note(1.0, "after exercise")]))
    return tmp_path


def test_exams_and_recordings_are_listed_newest_first(folder):
    assert [(e.path, e.kind, e.when, e.extent, e.simulated) for e in list_entries(folder)] == [
        (folder / "ward" / "exam.wav", "Heart recording", "2025-06-01 08:00", "0:05", True),
        (folder / "one", "Heart exam", "2025-03-04 09:30", "1 of 4 sites, unfinished", False),
    ]
    assert list_entries(folder / "missing") == []


@pytest.mark.parametrize(
    ("query", "names"),
    [("ZOE", ["one"]), ("a-17 supine", ["one"]), ("exercise", ["exam.wav"]), ("2025-06", ["exam.wav"]), (".*", [])],
)
def test_search_looks_at_subject_notes_and_date(folder, query, names):
    assert [entry.path.name for entry in search(list_entries(folder), query)] == names


def test_what_cannot_be_read_is_listed_with_the_reason(folder):
    (folder / "one" / "exam.json").write_text("{")
    (folder / "broken.wav").write_text("not sound")
    problems = {entry.path.name: entry.problem for entry in list_entries(folder)}
    assert "damaged" in problems["one"]
    assert problems["broken.wav"]
    assert "aortic_1.wav" in problems  # the sound of a damaged exam stays within reach


def test_a_recording_goes_to_the_trash_with_its_sidecar_and_edits_only(folder, monkeypatch):
    trashed = []
    monkeypatch.setattr(removal, "send2trash", trashed.append)
    monkeypatch.setattr(removal, "why_not_recycled", lambda _: None)
    (folder / "ward" / "exam.tsv").write_text("labels")
    move_to_trash(folder / "ward" / "exam.wav")
    assert [path.name for path in trashed] == ["exam.wav", "exam.json", "exam.wav.edits.json"]


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere the trash cannot be redirected")
def test_an_exam_can_be_fetched_back_from_the_real_trash(folder, private_home):
    # In a process of its own, as Send2Trash finds the trash when it is imported.
    script = "import sys, send2trash; send2trash.send2trash(sys.argv[1])"
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(removal, "send2trash", lambda path: subprocess.run([sys.executable, "-c", script, path]))
        move_to_trash(folder / "one")
    assert not (folder / "one").exists()
    assert (private_home / "data" / "Trash" / "files" / "one" / "aortic_1.wav").exists()


def test_without_a_trash_nothing_is_erased(folder, monkeypatch):
    def refuse(_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(removal, "send2trash", refuse)
    with pytest.raises(StorageError, match="left as it is"):
        move_to_trash(folder / "one")
    assert len(list_entries(folder)) == 2


def test_the_index_spares_reading_but_the_files_stay_the_truth(folder, monkeypatch):
    listed = list_entries(folder)
    with monkeypatch.context() as patch:
        patch.setattr(index, "exam_entry", None)
        patch.setattr(index, "recording_entry", None)
        assert list_entries(folder) == listed
    rename([listed[1]], Subject("Another name", "B-2"))
    shutil.rmtree(folder / "ward")
    assert [entry.subject.label for entry in list_entries(folder)] == ["Another name · B-2"]
    assert b"A-17" not in (folder / INDEX_NAME).read_bytes()


@pytest.mark.parametrize("harm", ["deleted", "overwritten", "cut short", "blocked"])
def test_an_index_that_is_lost_costs_nothing(folder, harm):
    listed, path = list_entries(folder), folder / INDEX_NAME
    contents = path.read_bytes()
    path.unlink()
    if harm == "blocked":
        path.mkdir()
    elif harm != "deleted":
        path.write_bytes(b"not a database" * 99 if harm == "overwritten" else contents[:5000])
    assert list_entries(folder) == list_entries(folder) == listed


def test_a_search_for_a_finding_finds_where_it_was_heard_by_the_program_or_the_clinician(tmp_path):
    for name, patient in (("a", "murmur"), ("b", "normal"), ("c", "normal")):
        save_recording(tmp_path / f"{name}.wav", heart(patient, seconds=12))
    write_edits(tmp_path / "b.wav", Edits().with_conclusion(Conclusion().marked("murmur", False)))
    write_edits(tmp_path / "c.wav", Edits().with_sign_mark("murmur", 1, 1.2))
    catalogue = Catalogue(tmp_path)
    for entry in catalogue.refresh():
        catalogue.analyse(entry, threading.Event())
    entries = list_entries(tmp_path)
    assert entries[1].findings.startswith("No murmur") and entries[1].conclusion == "No murmur heard"
    assert [entry.name for entry in search(entries, "murmur")] == ["c.wav", "a.wav"]


def test_an_id_makes_a_subject_and_the_previous_exam_is_theirs_and_of_the_same_organ(tmp_path):
    for day, (name, id, organ) in enumerate(
        [("A", "1", "heart"), ("A", "1", "lung"), ("A", "2", "heart"), ("A", "", "heart"), ("a.", " 1", "heart")], 1
    ):
        site = "aortic" if organ == "heart" else "left_upper"
        when = f"2025-01-0{day}T09:00:00+00:00"
        save_exam(tmp_path / str(day), {site: IN_THE_AIR}, organ, start_time=when, subject=Subject(name, id))
    entries = list_entries(tmp_path)
    assert sorted(len(person.visits) for person in people(entries)) == [1, 1, 3]
    assert previous_exam(entries, tmp_path / "5").name == "1"
    assert previous_exam(entries, tmp_path / "4") is previous_exam(entries, tmp_path / "3") is None


@needs_links
def test_a_linked_exam_is_an_exam_and_a_link_back_up_is_not_followed(folder, tmp_path_factory):
    (folder / "linked").symlink_to(save_exam(tmp_path_factory.mktemp("elsewhere"), {"aortic": IN_THE_AIR}).folder)
    (folder / "ward" / "up").symlink_to(folder)
    assert {e.path.name: e.is_exam for e in list_entries(folder)} == {"exam.wav": False, "one": True, "linked": True}
