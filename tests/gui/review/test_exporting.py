import csv
import os

import pytest
import soundfile
from PyQt5.QtGui import QImage
from PyQt5.QtWidgets import QMessageBox

from rtpcg_gui.review.picture import caption


def test_labels_go_out_and_come_back_in_both_formats(review, marked, tmp_path):
    user = review(marked)
    before = user.marks
    user.write_note("apex")
    user.choose("CirCor labels (TSV)", tmp_path / "out")
    user.choose("Audacity labels", tmp_path / "out.txt")
    assert (tmp_path / "out.tsv").read_text().startswith("0.000\t0.200\t0\n0.200\t0.400\t1\n0.400\t0.600\t2\n")
    user.press("J", "Del")
    for name, notes in (("out.tsv", ()), ("out.txt", ((0, "apex"),))):
        user.choose("Back to the detected marks")
        assert user.marks != before
        user.choose("Import labels", tmp_path / name)
        assert (user.marks, user.pane.opened.notes) == (before, notes)


@pytest.mark.parametrize(("contents", "word"), [("0.1\t0.2\t1\nsoon\tlater\t3\n", "line 2"), ("90\t91\t1\n", "within")])
def test_labels_that_cannot_be_used_change_nothing(review, marked, tmp_path, contents, word):
    (path := tmp_path / "bad.tsv").write_text(contents)
    user = review(marked)
    user.choose("Import labels", path)
    assert word in user.window.notice.text() and len(user.marks) == 16


def test_beats_and_sound_are_exported(review, marked, tmp_path):
    user = review(marked)
    user.choose("Beats (CSV)", tmp_path / "beats.csv")
    rows = list(csv.DictReader((tmp_path / "beats.csv").read_text().splitlines()))
    assert [row["heart_rate_bpm"] for row in rows] == ["60.0"] * 7 + [""]
    user.choose("Cleaned sound (WAV)", tmp_path / "all.wav")
    user.drag(1, 3)
    user.choose("Only the selected sound")
    user.choose("Bell", tmp_path / "part.wav")
    whole, part = (soundfile.info(tmp_path / name) for name in ("all.wav", "part.wav"))
    assert (whole.samplerate, whole.duration, part.samplerate) == (44_100, 8, 44_100)
    assert part.duration == pytest.approx(2, abs=0.02)


def test_an_anonymous_export_has_no_notes_or_names(review, marked, tmp_path):
    user = review(marked)
    user.choose("Leave out notes and names")
    user.choose("Picture (PNG)", tmp_path / "before.png")
    user.write_note("Mrs Smith")
    user.choose("Picture (PNG)", tmp_path / "anonymous.png")
    user.choose("Audacity labels", tmp_path / "anonymous.txt")
    user.choose("Leave out notes and names")
    user.choose("Picture (PNG)", tmp_path / "named.png")
    before, anonymous, named = (QImage(str(tmp_path / f"{name}.png")) for name in ("before", "anonymous", "named"))
    assert before == anonymous != named and named.width() > 1024
    assert "smith" in caption(user.pane, anonymous=False) and "smith" not in caption(user.pane, anonymous=True)
    assert "Smith" not in (tmp_path / "anonymous.txt").read_text()


@pytest.mark.skipif(os.name == "nt", reason="off screen, the file dialog's own question crashes Qt")
def test_an_export_replaces_only_what_the_user_agreed_to_and_never_the_recording(review, recording, tmp_path):
    audio = recording.read_bytes()
    (older := tmp_path / "beats.csv").write_text("older")
    user = review(recording)
    user.choose("Cleaned sound (WAV)", recording, QMessageBox.Yes)
    assert "never replaced" in user.window.notice.text() and recording.read_bytes() == audio
    user.choose("Beats (CSV)", tmp_path / "beats")
    assert "already exists" in user.window.notice.text() and older.read_text() == "older"
    user.choose("Beats (CSV)", older, QMessageBox.Yes)
    assert older.read_text().startswith("beat,")


def test_the_report_command_writes_a_pdf(review, recording, tmp_path):
    user = review(recording)
    user.choose("Report (PDF, HTML or FHIR)", out := tmp_path / "report.pdf")
    assert out.read_bytes().startswith(b"%PDF")
