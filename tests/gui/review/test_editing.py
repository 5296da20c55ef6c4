import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtTest import QTest
from PyQt5.QtWidgets import QApplication, QMessageBox

from rtpcg.errors import StorageError
from rtpcg.files.sidecar import edits_path
from rtpcg.records.review import editor
from rtpcg.records.review.edits import Edits, read_edits


def near(kind, start, end):
    return kind, pytest.approx(start, abs=0.012), pytest.approx(end, abs=0.012)


def test_a_detected_mark_is_relabelled_and_stays_so_after_a_new_analysis(review, recording):
    audio = recording.read_bytes()
    user = review(recording)
    index, (_, start, end) = next((i, mark) for i, mark in enumerate(user.marks) if mark[0] == "S1" and mark[1] > 1)
    count = len(user.marks)
    user.click((start + end) / 2)
    user.press("2", "Ctrl+W")
    again = review(recording)
    assert again.marks[index] == near("S2", start, end) and len(again.marks) == count
    assert "S2*" in [mark.label for mark in again.pane.view.trace.marks.marks]
    again.choose("Back to the detected marks")
    assert again.marks[index] == near("S1", start, end)
    assert recording.read_bytes() == audio


def test_a_mark_is_moved_resized_and_kept_off_its_neighbours(review, marked):
    user = review(marked)
    user.click(1.3)
    user.drag(1.3, 1.2)
    assert user.marks[2] == near("S1", 1.1, 1.3)
    user.drag(1.3, 1.25)
    assert user.marks[2] == near("S1", 1.1, 1.25)
    user.drag(2.3, 3.5, y=8)  # by its label
    assert user.marks[4:6] == [("S1", 2.4, 2.6), ("S2", 2.6, 2.7)]
    user.press("Alt+Left")
    assert user.marks[4] == ("S1", 2.395, 2.595) and len(user.marks) == 16


def test_marks_are_added_and_deleted_with_undo_and_redo(review, marked):
    user = review(marked)
    before = user.marks
    user.click(1.95)
    user.press("1")
    assert user.marks[4] == near("S1", 1.89, 2.01)
    user.drag(2.85, 3.0)
    user.press("2")
    assert user.marks[7] == near("S2", 2.85, 3.0)
    user.press("Del")
    user.drag(4, 5.9)
    user.press("Del")
    assert len(user.marks) == 13
    user.press(*["Ctrl+Z"] * 4)
    assert user.marks == before
    user.press("Ctrl+Shift+Z")
    assert len(user.marks) == len(read_edits(marked).marks) == 17


def test_the_right_click_menu_acts_on_the_mark_under_the_pointer(review, marked):
    user = review(marked)
    QTest.mouseClick(user.window.windowHandle(), Qt.RightButton, pos=user.point(1.3))
    menu, delete = QApplication.activePopupWidget(), user.page.commands["Delete"]
    QTest.mouseClick(menu, Qt.LeftButton, pos=menu.actionGeometry(delete).center())
    assert user.marks[2] == ("S2", 1.6, 1.7)


def test_the_rate_follows_the_marks(review, marked):
    user = review(marked)
    assert user.pane.sidebar.rate.text() == "60"
    user.press("0")
    user.drag(1.05, 7.9)
    user.press("Del")
    assert user.pane.sidebar.rate.text() == "--"


def test_the_keys_alone_step_through_marks_and_swap_them(review, marked):
    user = review(marked)
    user.press(".", ".", ".", ",", "Del", "X")
    assert user.marks[:3] == [("S2", 0.2, 0.4), ("S2", 1.2, 1.4), ("S1", 1.6, 1.7)]
    user.press(".", "[", ".", ".", "]")
    assert user.pane.cursors.calipers == (1.2, 2.2)


def test_a_note_is_kept_as_typed_reworded_and_deleted(review, recording):
    user = review(recording)
    user.click(3)
    user.write_note(typed := "<b>soufflé</b> & 雑音")
    assert read_edits(recording).notes == ((pytest.approx(3, abs=0.01), typed),)
    assert user.pane.sidebar.notes.item(0).text() == f"0:03.0  {typed}"
    user.press("Home", "J")
    user.write_note("softer")
    assert read_edits(recording).notes == ((pytest.approx(3, abs=0.01), "softer"),)
    user.press("Home", "J", "Del")
    assert read_edits(recording).notes == ()


@pytest.mark.parametrize(("contents", "word"), [("{", "damaged"), ('{"format": 99}', "newer")])
def test_an_unreadable_edits_file_is_reported_and_left_alone(review, recording, contents, word):
    edits_path(recording).write_text(contents)
    user = review(recording)
    assert user.marks and word in user.pane.warning.text()
    user.write_note("mine")
    assert "NOT saved" in user.pane.warning.text()
    user.will_answer(QMessageBox.Discard)
    assert user.window.close()
    assert edits_path(recording).read_text() == contents


def test_edits_in_a_read_only_folder_are_not_lost_on_closing(review, recording, tmp_path, monkeypatch):
    def refuse(*_):  # a folder's permissions do not stop the root user, as whom tests often run
        raise StorageError("Cannot write: Permission denied.")

    monkeypatch.setattr(editor, "write_edits", refuse)
    user = review(recording)
    user.write_note("keep me")
    assert user.pane.warning.isVisible() and "Permission denied" in user.pane.warning.text()
    user.will_answer(QMessageBox.Cancel)
    assert not user.window.close()
    user.will_answer(QMessageBox.Save, copy := tmp_path / "copy.wav")
    assert user.window.close()
    assert read_edits(copy).notes == ((0, "keep me"),) and copy.read_bytes() == recording.read_bytes()


def test_a_murmur_is_marked_exported_deleted_and_brought_back(review, recording, tmp_path):
    user = review(recording)
    user.drag(1.0, 1.5)
    user.press("3")
    (mark,) = read_edits(recording).sign_marks
    assert (mark.kind, mark.start, mark.end) == ("murmur", pytest.approx(1, abs=0.02), pytest.approx(1.5, abs=0.02))
    user.choose("Your marks, as labels", out := tmp_path / "marks.txt")
    assert out.read_text() == f"{mark.start:.6f}\t{mark.end:.6f}\tmurmur\n"
    user.wait(lambda: user.pane.view.layers[0].sign_mark_boxes)
    user.click(user.point(1.25, y=round(user.pane.view.layers[0].sign_mark_boxes[0][0].center().y())))
    user.press("Del")
    assert read_edits(recording) == Edits()
    user.press("Ctrl+Z")
    assert read_edits(recording).sign_marks == (mark,)


def test_a_finding_is_marked_with_undo_and_findings_follow_swapped_beats(review, recording):
    user = review(recording)
    found, row = user.pane.opened.result, user.pane.sidebar.conclusion.rows["irregular"]
    row.present.click()
    assert found.rhythm == "regular" and read_edits(recording).conclusion_on(0).on("irregular").heard
    user.press("Ctrl+Z")
    assert not row.present.isChecked() and read_edits(recording) == Edits()
    user.press("X")
    user.wait_until_read()
    assert user.pane.opened.result.intervals.systole_ms == pytest.approx(found.intervals.diastole_ms, abs=20)
