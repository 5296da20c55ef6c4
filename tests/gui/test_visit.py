"""Visits from start to end, in the real window, with real keys and clicks. The test moves the stethoscope."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from PyQt5.QtCore import Qt
from PyQt5.QtPrintSupport import QPrintDialog
from PyQt5.QtWidgets import QApplication

from rtpcg.records.conclusion import Conclusion, Opinion
from rtpcg.records.exam.store import Exam, Take, crashed_exam
from rtpcg.records.origin import origin_of
from rtpcg.records.review.edits import Edits, read_edits
from rtpcg.records.subject import Subject
from rtpcg_gui.visit.note_pane import FinaliseDialog
from tests.gui import clinic as fixtures
from tests.gui.clinic import words_of
from tests.records.examples import IN_THE_AIR, heart, lung, pdf_pages, save_exam

audio, clinic = fixtures.audio, fixtures.clinic
CARL = Subject("carl test", "S-1", 1980, "female", "1980-03-24")


def cards(page, visit=0):
    return {site.name: card for site, card in page.recordings.cards[visit].items()}


def automatic(page, visit=0):
    return words_of(page.recordings.summaries[visit].automatic)


def test_two_patients_in_a_row_and_a_return_visit(clinic, tmp_path):
    window, live, until = clinic.window, clinic.live, clinic.until

    # The first has a murmur. The letters of the name are also the keys for Record and Listen.
    clinic.type("e", "carl test", Qt.Key_Tab, "S-1", Qt.Key_Tab, "1980/3/24", Qt.Key_Tab, "f", Qt.Key_Return)
    assert not (clinic.engine.recorder or live.listen_bar.on or live.frozen)
    clinic.take(heart())
    assert not live.exam.start.isVisible() and "carl test · S-1" in live.patient_bar.label.text()
    clinic.click(live.exam.skip)
    clinic.click(live.exam.skip)
    clinic.take(heart("murmur"))
    first = clinic.visit()
    folder = first.exam.folder
    assert not live.isVisible() and first.title.text() == "carl test · S-1" and "1980-03-24" in first.subtitle.text()
    assert "murmur heard: mitral" in automatic(first) and "Skipped: pulmonic, tricuspid" in automatic(first)
    spots = first.recordings.summaries[0].diagrams[False].spots
    assert [spot.state for spot in spots] == ["clear", "skipped", "skipped", "found"]
    assert not first.previous.isEnabled()
    clinic.click(cards(first)["Mitral"].strip)
    until(lambda: bool(clinic.phones.streams) and np.abs(clinic.phones.stream.take(400)).max() > 0.01)
    assert first.playback.source.path.name == "mitral_1.wav"

    # The note is written and finalised from the keyboard alone.
    first.setFocus()
    murmur = first.note.form.rows["murmur"]
    assert any(clinic.type(Qt.Key_Tab) or murmur.not_assessed.hasFocus() for _ in range(12))
    clinic.type(Qt.Key_Left, Qt.Key_Left)
    clinic.type(Qt.Key_Tab, "h", Qt.Key_Tab, "3", Qt.Key_Tab, "m", Qt.Key_Tab)
    clinic.type(Qt.Key_Tab, Qt.Key_Left, Qt.Key_Tab, Qt.Key_Tab, "Refer for an echo")
    clinic.type(Qt.Key_Return, modifier=Qt.ControlModifier)
    clinic.turn_to(first.findChild(FinaliseDialog))
    clinic.type(Qt.Key_Return)
    clinic.turn_to(window)
    exam = Exam.load(folder)
    marked = Opinion("extra_sound", False), Opinion("murmur", True, 3, "holosystolic", "mitral")
    assert (exam.conclusion, exam.signature.examiner) == (Conclusion(marked, "Refer for an echo"), "E-1")
    assert not first.note.form.isVisible() and "Finalised by E-1" in first.note.text.toPlainText()
    if shutil.which("pdftotext"):
        page = clinic.export(first, tmp_path / "note.pdf")
        assert all(words in page for words in ("Test Clinic", "1980-03-24", "grade 3/6", "Refer for an echo"))
        assert Path(clinic.offered).name == f"S-1_{exam.start_time[:10]}_note.pdf"

    # The second has none, and takes nothing over from the first.
    clinic.click(first.next_button)
    assert window.page is live and live.exam.subject == Subject()
    clinic.type("other test", Qt.Key_Tab, "S-2", Qt.Key_Return)
    clinic.turn_to(window)  # off screen, the list of patients on file has taken the keys away
    clinic.take(heart())
    clinic.click(live.exam.note)
    second = clinic.visit()
    other = second.exam.folder
    assert automatic(second).startswith("No murmur heard: aortic. 3 other") and not second.results.conclusion
    clinic.click(cards(second)["Mitral"].buttons["Retake"])
    assert live.exam.site.text() == "Mitral" and live.exam.subject.id == "S-2"
    clinic.take(heart())
    clinic.click(live.exam.note)
    assert automatic(clinic.visit()).startswith("No murmur heard: aortic, mitral. 2 other sites not assessed")

    # The first returns, and is chosen from those on file.
    clinic.type("n", modifier=Qt.ControlModifier)
    until(lambda: not window.library.reading)
    clinic.type("car", Qt.Key_Down, Qt.Key_Return)
    assert live.exam.subject == CARL
    clinic.turn_to(window)
    clinic.take(heart())
    clinic.click(live.exam.note)
    third = clinic.visit()
    until(third.previous.isEnabled)
    clinic.type("v")
    until(lambda: len(third.recordings.summaries) == 2)
    assert words_of(third.recordings.summaries[1].own).startswith("Murmur heard: holosystolic, grade 3/6")
    assert "murmur heard: mitral" in automatic(third, 1) and not third.warning.isVisible()
    cards(third, 1)["Aortic"].buttons["Compare"].click()
    review = window.page
    assert ["carl test · S-1 · Aortic" in pane.title.text() for pane in review.panes] == [True, True]
    assert not review.warning.isVisible()
    review.compare_with(other / "aortic_1.wav")
    assert review.warning.isVisible() and review.warning.text().startswith("Different patients")
    clinic.type("w", modifier=Qt.ControlModifier)
    assert window.page is third

    # The Patients page has them all, and "murmur" finds only the visit that had one.
    clinic.type("2", modifier=Qt.ControlModifier)
    patients = window.page
    until(lambda: len(patients.rows.entries) == 3 and not window.library.pending)
    assert patients.subjects.model().stringList() == ["All visits (3)", "carl test · S-1 (2)", "other test · S-2 (1)"]
    clinic.type("murmur")
    assert [(entry.path, entry.final) for entry in patients.rows.entries] == [(folder, True)]
    clinic.type(Qt.Key_Return, Qt.Key_Return, Qt.Key_Return)
    assert window.page.exam.folder == folder
    assert (window.width(), window.height()) == (1016, 564)


def test_one_visit_holds_heart_and_lungs_an_added_site_and_a_manoeuvre(clinic):
    live, exam = clinic.live, clinic.live.exam
    clinic.type("e")
    for name in ("Lungs", "Axilla"):
        exam.start.groups[name].click()
    clinic.type(Qt.Key_Return)
    for _ in range(4):
        clinic.click(exam.skip)
    exam.manoeuvre.setFocus()
    clinic.type(Qt.Key_Down)
    clinic.take(heart())
    mode = live.listen_bar.options.mode
    assert (exam.site.text(), clinic.engine.options["organ"], mode) == ("Left upper", "lung", "lung")
    clinic.take(lung("wheeze"))
    clinic.click(exam.note)
    page = clinic.visit()
    assert [name for name, card in cards(page).items() if card.thumbnail] == ["Axilla (supine)", "Left upper"]
    assert "Wheeze heard: left upper" in automatic(page) and {"murmur", "wheeze"} <= page.note.form.rows.keys()
    assert [path.name for path in clinic.folder.glob("[!.]*")] == [page.exam.folder.name]
    assert clinic.window.settings.heart_and_lungs


def test_a_site_that_stalls_can_be_used_as_it_is_and_asks_for_no_retake(clinic):
    exam = clinic.live.exam
    clinic.type("e", Qt.Key_Return, Qt.Key_Space)
    texts = []
    for _ in range(32):
        clinic.engine.step()
        exam._poller.timeout.emit()
        texts.append(exam.go.text())
    assert texts.index("Use this take") == 29  # after 15 s, in steps of half a second
    clinic.click(exam.go)
    clinic.click(exam.note)
    aortic, pulmonic, *_ = cards(clinic.visit()).values()
    assert aortic.site.indeterminate and not aortic.buttons["Retake"].text() and not aortic.advice.isVisible()
    assert pulmonic.buttons["Retake"].text() == "Record"


def test_a_final_note_takes_only_addenda_and_is_copied_and_printed(clinic, tmp_path, monkeypatch):
    concluded = Conclusion(words="<b>Normal</b>").marked("murmur", False)
    exam = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}, subject=CARL, conclusion=concluded)
    page = clinic.visit(exam.folder)
    clinic.click(page.finalise_button)
    (dialog := page.findChild(FinaliseDialog)).examiner.clear()
    dialog.buttons.accepted.emit()
    assert "examiner's name" in dialog.error.text() and not Exam.load(exam.folder).signature
    dialog.examiner.setText("E-2")
    dialog.buttons.accepted.emit()
    assert "Retake" not in cards(page)["Aortic"].buttons and not page.more_button.isVisible()

    page.note.addendum.setPlainText("Seen <i>again</i>")
    clinic.window.back()
    assert clinic.window.page is page and "NOT saved" in page.notice.text()
    clinic.click(page.note.add)
    page.exporter.copy.trigger()
    texts = [page.note.text.toPlainText(), QApplication.clipboard().text()]
    if shutil.which("pdftotext"):
        out = tmp_path / "printed.pdf"
        monkeypatch.setattr(QPrintDialog, "exec", lambda own: own.printer().setOutputFileName(str(out)) or 1)
        page.exporter.print.trigger()
        texts.append(" ".join(pdf_pages(out)[0].split()))
    for text in texts:
        assert text.index("Test Clinic") < text.index("Finalised by E-2") < text.index("<b>Normal</b>")
        assert text.index("<b>Normal</b>") < text.index("Seen <i>again</i>")

    cards(page)["Aortic"].buttons["Open"].click()
    (pane := clinic.window.page.pane).opened.change(lambda edits: edits.with_sign_mark("murmur", 1, 2))
    pane.draw()
    assert read_edits(pane.opened.path) == Edits() and "final" in pane.warning.text()
    assert not pane.sidebar.conclusion.isEnabled()


def test_a_conclusion_made_in_review_shows_beneath_the_visits_with_the_contradiction(clinic):
    page = clinic.visit(save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR}).folder)
    clinic.click(page.note.form.rows["murmur"].absent)
    cards(page)["Aortic"].buttons["Open"].click()
    (form := clinic.window.page.pane.sidebar.conclusion).rows["murmur"].present.click()
    clinic.qtbot.keyClicks(form.words, "Soft")
    clinic.window.back()
    assert words_of(clinic.visit().note.singles) == (
        "Aortic Murmur heard Aortic Soft Contradiction Murmur is marked absent for the visit, but present at: aortic"
    )


def test_words_typed_while_another_program_finalises_are_kept_for_an_addendum(clinic):
    exam = save_exam(clinic.folder / "exam", {"aortic": IN_THE_AIR})
    page = clinic.visit(exam.folder)
    clinic.qtbot.keyClicks(page.note.form.words, "Too late")
    exam.finalise("E-2", "", {})
    assert not page.note.commit()
    page.reload()
    assert page.note.addendum.toPlainText() == "Too late" and not Exam.load(exam.folder).conclusion
    page.note.addendum.clear()


@pytest.mark.parametrize("born", ["24/03/1980", "1980-02-30"])
def test_a_date_of_birth_that_cannot_be_read_holds_the_exam_back(clinic, born):
    clinic.type("e", Qt.Key_Tab, Qt.Key_Tab, born, Qt.Key_Return)
    assert clinic.live.exam.start.isVisible() and "year-month-day" in clinic.live.notice.text()


def test_a_quick_recording_needs_no_patient_and_can_be_named_before_or_after(clinic):
    window, live = clinic.window, clinic.live

    def record():
        clinic.turn_to(window)
        clinic.type("r")
        clinic.engine.step()
        path = clinic.engine.recorder.path
        clinic.type("r")
        return path

    plot = live.view.geometry()
    path = record()
    assert not origin_of(path).subject and list(live.notice.buttons) == ["Open", "Patient…"]
    live.notice.buttons["Patient…"].click()
    clinic.name(Subject(id="S-3"), "Mitral")
    live.notice.buttons["Open"].click()
    assert window.page.pane.title.text().startswith("S-3 · Mitral")
    window.back()
    clinic.turn_to(window)
    clinic.type("n")
    clinic.name(Subject(id="S-4"), "Erb's point")
    assert origin_of(record()).title().startswith("S-4 · Erb's point") and origin_of(path).subject.id == "S-3"
    live.notice.warn("A long message. " * 40)
    QApplication.processEvents()
    assert live.view.geometry() == plot


def test_after_a_crash_the_exam_is_offered_once_and_goes_on_where_it_was(clinic):
    exam = save_exam(clinic.folder / "2025-03-04_09-30-00_heart-exam", {"aortic": IN_THE_AIR}, subject_id="S-5")
    exam.amend(takes=[*exam.takes, Take("pulmonic", "pulmonic_1.wav")], under_way=True)
    clinic.live.offer_to_resume()
    clinic.live.notice.inform("Saved a.wav")
    clinic.live.notice._timer.timeout.emit()  # news fades
    assert "S-5" in clinic.live.notice.text()
    clinic.live.notice.buttons["Resume"].click()
    assert clinic.live.exam.site.text() == "Pulmonic"
    clinic.live.exam.end()
    assert crashed_exam(clinic.folder) is None
