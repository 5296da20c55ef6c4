import json
import shutil
from dataclasses import replace
from pathlib import Path

import pytest

from rtpcg.errors import InputError, StorageError
from rtpcg.files.sidecar import edits_path
from rtpcg.records.review import editor as editor_module
from rtpcg.records.review.editor import Editor
from rtpcg.records.review.edits import Edits, Note, Span, read_edits, write_edits
from rtpcg.records.review.reviewed import reviewed
from rtpcg.results import Sound
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg.simulation.saving import save_simulation

SAMPLE = Path(__file__).parents[2] / "formats" / "edits-1.json"
UNREADABLE = {
    "cut short": SAMPLE.read_text(encoding="utf-8")[:60],
    "empty": "",
    "newer": '{"format": 3, "layers": []}',
    "no marks": '{"format": 1}',
    "unknown kind": SAMPLE.read_text(encoding="utf-8").replace("S2", "S9"),
    "not a time": SAMPLE.read_text(encoding="utf-8").replace("2.5", "NaN"),
    "backwards": SAMPLE.read_text(encoding="utf-8").replace("1.61", "1.01"),
}


def beats(count, cycle=1.0, shift=0.0):
    return [
        Sound(kind, start := beat * cycle + at + shift, start + 0.1, 0.9)
        for beat in range(count)
        for kind, at in (("S1", 0.1), ("S2", 0.4))
    ]


def note(text):
    return lambda edits: edits.with_notes([Note(1.0, text)])


@pytest.fixture
def recording(tmp_path):
    made = simulate(replace(PATIENTS["normal"], bpm=75), 8, seed=1)
    save_simulation(path := tmp_path / "a.wav", made.samples, made.sample_rate, "normal", {})
    return path


def test_the_first_format_opens_and_is_written_back_the_same(tmp_path):
    shutil.copy(SAMPLE, edits_path(tmp_path / "a.wav"))
    edits = read_edits(tmp_path / "a.wav")
    assert edits.marks == (Sound("S2", 1.52, 1.61, 1.0),)
    assert edits.cleared == (Span(1.2, 1.32),)
    assert edits.notes == (Note(2.5, "Souffle à l'apex, 心尖部 <b>2/6</b>"),)
    write_edits(tmp_path / "b.wav", edits)
    assert read_edits(tmp_path / "b.wav") == edits


def test_the_later_formats_open_and_edits_are_written_in_the_form_of_the_newest(tmp_path):
    for version, timing in ((2, None), (3, "holosystolic")):
        shutil.copy(sample := SAMPLE.with_name(f"edits-{version}.json"), edits_path(tmp_path / "a.wav"))
        edits = read_edits(tmp_path / "a.wav")
        assert (edits.subject.id, edits.site, edits.sign_marks[0].kind) == ("S-1", "mitral", "murmur")
        assert edits.conclusion_on(0).on("murmur")[:4] == ("murmur", True, 3, timing)
    write_edits(tmp_path / "b.wav", edits)
    assert json.loads(edits_path(tmp_path / "b.wav").read_bytes()) == json.loads(sample.read_bytes())


def test_findings_follow_edited_beats(tmp_path):
    heart = simulate(PATIENTS["murmur"], 12, seed=1)
    save_simulation(path := tmp_path / "a.wav", heart.samples, heart.sample_rate, "murmur", {})
    found = reviewed(path).analysis
    swapped = [replace(sound, kind="S1" if sound.kind == "S2" else "S2") for sound in found.sounds]
    write_edits(path, Edits().with_only(swapped, 12))
    again = reviewed(path).analysis
    assert again.intervals.systole_ms == pytest.approx(found.intervals.diastole_ms, abs=20)
    assert found.murmur.phase == "systolic" != again.murmur.phase


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_that_a_windows_editor_has_saved_opens(tmp_path, encoding):
    edits_path(tmp_path / "a.wav").write_text(SAMPLE.read_text(encoding="utf-8"), encoding=encoding, newline="\r\n")
    assert "心尖部" in read_edits(tmp_path / "a.wav").notes[0].text


@pytest.mark.parametrize("shift", [-0.04, 0.0, 0.04])
def test_edits_survive_an_analysis_that_places_the_sounds_a_little_differently(shift):
    first, again = beats(3), beats(3, shift=shift)
    edits = Edits().without_marks([first[1], first[2]]).with_mark("S2", 1.1, 1.2)
    assert edits.apply(again) == [again[0], Sound("S2", 1.1, 1.2, 1.0), *again[3:]]


def test_a_sound_that_is_newly_detected_under_an_own_mark_is_not_doubled():
    assert Edits().with_mark("S2", 0.15, 0.25).apply(beats(1)) == [Sound("S2", 0.15, 0.25, 1.0), beats(1)[1]]


def test_a_mark_that_only_touches_a_detected_sound_leaves_it():
    assert len(Edits().with_mark("S2", 0.2, 0.4).apply(beats(1))) == 3


def test_edits_keep_to_their_channel():
    edits = Edits().with_only([Sound("S1", 5, 5.1, 1)], 10, channel=1)
    assert edits.apply(beats(2), 0) == beats(2)
    assert edits.apply(beats(2), 1) == [Sound("S1", 5, 5.1, 1.0, 1)]
    assert edits.as_detected(1) == Edits()


def test_the_reviewed_rate_follows_the_marks(recording):
    assert reviewed(recording).analysis.heart_rate == pytest.approx(75, abs=4)
    write_edits(recording, Edits(notes=(Note(1, "apex"),)).with_only(beats(5, cycle=1.5), 8))
    seen = reviewed(recording)
    assert (seen.analysis.heart_rate, len(seen.analysis.sounds), seen.edits.notes) == (40, 10, ((1, "apex"),))


@pytest.mark.parametrize("contents", UNREADABLE.values(), ids=UNREADABLE)
def test_an_unreadable_file_is_reported_and_never_overwritten(tmp_path, contents):
    edits_path(recording := tmp_path / "a.wav").write_text(contents, encoding="utf-8")
    with pytest.raises(InputError, match=r"damaged|newer"):
        write_edits(recording, Edits())
    editor = Editor(recording)
    editor.change(note("mine"))
    assert editor.unsaved and "a.wav.edits.json" in editor.problem
    assert editor.edits.notes == ((1.0, "mine"),)
    assert edits_path(recording).read_text(encoding="utf-8") == contents


def test_a_damaged_file_does_not_block_the_analysis(recording):
    edits_path(recording).write_text("{")
    seen = reviewed(recording)
    assert seen.analysis.sounds and "damaged" in seen.problem


def test_undo_and_redo_are_saved_too(tmp_path):
    editor = Editor(recording := tmp_path / "a.wav")
    editor.change(note("one"))
    editor.change(note("two"))
    editor.undo()
    assert [n.text for n in read_edits(recording).notes] == ["one"]
    editor.redo()
    assert [n.text for n in read_edits(recording).notes] == ["one", "two"]
    editor.undo()
    editor.change(note("three"))
    assert not editor.redo_steps


def test_two_editors_of_one_recording_lose_nothing_of_each_other(tmp_path):
    one, other = Editor(recording := tmp_path / "a.wav"), Editor(recording)
    one.change(note("one"))
    other.change(note("other"))
    one.undo()
    assert [n.text for n in read_edits(recording).notes] == ["one", "other"]


def test_edits_that_could_not_be_saved_are_saved_once_that_is_possible(tmp_path, monkeypatch):
    def full_disk(*_):
        raise StorageError("No space left.")

    editor = Editor(recording := tmp_path / "a.wav")
    with monkeypatch.context() as patch:
        patch.setattr(editor_module, "write_edits", full_disk)
        editor.change(note("one"))
    assert (editor.unsaved, editor.problem) == (True, "No space left.")
    editor.save()
    assert (editor.unsaved, editor.problem, len(read_edits(recording).notes)) == (False, None, 1)
