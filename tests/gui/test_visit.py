"""Visits from start to end, in the real window, with real keys and clicks. The test moves the stethoscope."""

import shutil

import numpy as np
from PyQt5.QtCore import QMimeData, QPoint, Qt, QUrl
from PyQt5.QtGui import QDragEnterEvent, QDropEvent
from PyQt5.QtWidgets import QApplication, QDialogButtonBox, QFileDialog

from rtpcg.records.exam.store import Exam, Take, crashed_exam
from rtpcg.records.origin import origin_of
from rtpcg.records.subject import Subject
from rtpcg_gui.subjects.dialog import SubjectDialog
from tests.gui import clinic as fixtures
from tests.records.bedside import IN_THE_AIR, heart, pdf_pages, save_exam, save_recording

audio, clinic = fixtures.audio, fixtures.clinic


def test_two_patients_in_a_row_and_a_return_visit(clinic, tmp_path, monkeypatch):
    window, until = clinic.window, clinic.until

    # The first has a murmur. The letters of the name are also the keys for Record and Listen.
    clinic.type("e", "carl test", Qt.Key_Tab, "S-1", Qt.Key_Tab, "1980", Qt.Key_Tab, "f", Qt.Key_Return)
    assert not (clinic.engine.recorder or window.listen_bar.on or window.frozen)
    clinic.take(heart())
    assert not window.exam.form.isVisible() and "carl test · S-1" in window.subject_bar.label.text()
    clinic.skip()
    clinic.skip()
    clinic.take(heart("murmur"))
    first = clinic.results()
    assert not window.exam.isVisible() and "carl test · S-1 · female, age about" in first.title.text()
    assert "murmur heard" in (headline := first.visits.verdicts[0].headline.text()) and "mitral" in headline
    assert "Pulmonic: skipped." in first.visits.verdicts[0].rest.text()
    assert [spot.state for spot in first.side.diagram.spots] == ["clear", "skipped", "skipped", "found"]
    assert not first.previous.isEnabled()

    clinic.click(first.visits.cards[0][3].strip)
    until(lambda: bool(clinic.phones.streams) and np.abs(clinic.phones.stream.take(400)).max() > 0.01)
    assert first.playback.source.path.name == "mitral_1.wav"

    murmur = first.side.conclusion.rows["murmur"]
    clinic.click(murmur.overrule)
    assert not Exam.load(first.exam.folder).conclusion.on("murmur").heard
    first.undo.trigger()
    assert not Exam.load(first.exam.folder).conclusion
    clinic.click(murmur.confirm)
    murmur.grade.setFocus()
    clinic.type("3")  # elsewhere in this window, the key that plays the third site
    clinic.qtbot.keyClicks(first.side.conclusion.words, "Refer for an echo")
    monkeypatch.setattr(QFileDialog, "getSaveFileName", lambda *_: (str(tmp_path / "report"), ""))
    with clinic.qtbot.waitSignal(first.report.written, timeout=120_000):
        first.report.named.trigger()
    if shutil.which("pdftotext"):
        page = pdf_pages(tmp_path / "report.pdf")[0]
        assert all(words in page for words in ("carl test", "E-1", "grade 3/6", "Refer for an echo"))

    # The second has none, and takes nothing over from the first.
    clinic.click(first.new_exam)
    clinic.turn_to(window)
    assert not first.isVisible() and window.exam.subject == Subject()
    clinic.type("other test", Qt.Key_Tab, "S-2", Qt.Key_Return)
    clinic.take(heart())
    clinic.click(window.exam.results)
    second = clinic.results()
    assert second.visits.verdicts[0].headline.text() != headline and not second.own.results.conclusion
    assert Exam.load(first.exam.folder).subject == Subject("carl test", "S-1", 1980, "female")
    clinic.click(second.visits.cards[0][3].buttons["Retake"])
    clinic.turn_to(window)
    assert window.exam.site.text().startswith("Mitral") and window.exam.subject.id == "S-2"
    clinic.take(heart())
    clinic.click(window.exam.results)
    second = clinic.results()
    assert second.visits.verdicts[0].headline.text() == "No murmur heard: aortic, mitral. 2 other sites not assessed"

    # The first returns, and is chosen from those on file.
    second.new_exam.click()
    clinic.turn_to(window)
    until(lambda: not window.library.directory.reading)
    clinic.type("car", Qt.Key_Down, Qt.Key_Return)
    assert window.exam.subject == Subject("carl test", "S-1", 1980, "female")
    clinic.turn_to(window)
    clinic.take(heart())
    clinic.click(window.exam.results)
    third = clinic.results()
    until(third.previous.isEnabled)
    clinic.click(third.previous)
    until(lambda: len(third.visits.verdicts) == 2)
    assert third.visits.verdicts[1].headline.text() == "Murmur heard, grade 3/6"
    assert headline in third.visits.verdicts[1].rest.text() and not third.warning.isVisible()
    clinic.click(third.visits.cards[1][0].buttons["Compare"])
    (review,) = window.library.reviews
    assert review.windowTitle().count("carl test · S-1 · Aortic") == 2 and not review.warning.isVisible()
    review.compare_with(second.exam.folder / "aortic_1.wav")
    assert review.warning.isVisible() and review.warning.text().startswith("Different subjects")

    # The browser has them all, and "murmur" finds only the visit that had one.
    window.menus.browse.trigger()
    browser = window.library.browser
    until(lambda: len(browser.rows.entries) == 3 and not window.library.directory.pending)
    assert browser.subjects.model().stringList() == ["All (3)", "carl test · S-1 (2)", "other test · S-2 (1)"]
    clinic.qtbot.keyClicks(browser.search, "murmur")
    assert [(entry.path, "grade 3/6" in entry.listener) for entry in browser.rows.entries] == [
        (first.exam.folder, True)
    ]


def test_a_quick_recording_needs_no_subject_and_can_be_named_before_or_after(clinic):
    window = clinic.window

    def record():
        clinic.turn_to(window)
        clinic.type("r")
        clinic.engine.step()
        path = clinic.engine.recorder.path
        clinic.type("r")
        return path

    def name(subject):
        (dialog,) = [each for each in window.findChildren(SubjectDialog) if each.isVisible()]
        dialog.form.show_subject(subject)
        dialog.site.setCurrentText("Mitral")
        dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.Save).click()

    plot = window.view.geometry()
    path = record()
    assert not origin_of(path).subject and list(window.notice.buttons) == ["Play", "Name…", "Review"]
    window.notice.buttons["Name…"].click()
    name(Subject(id="S-3"))
    window.notice.buttons["Play"].click()
    (review,) = window.library.reviews
    assert review.playback.playing and review.listen_bar.on and review.pane.title.text().startswith("S-3 · Mitral")
    review.close()
    clinic.turn_to(window)
    clinic.type("n")
    name(Subject(id="S-4"))
    assert origin_of(record()).title().startswith("S-4 · Mitral") and origin_of(path).subject.id == "S-3"
    window.notice.warn("A long message. " * 40)
    QApplication.processEvents()
    assert window.view.geometry() == plot


def test_after_a_crash_the_exam_is_offered_once_and_goes_on_where_it_was(clinic):
    exam = save_exam(clinic.folder / "2025-03-04_09-30-00_heart-exam", {"aortic": IN_THE_AIR}, subject_id="S-5")
    exam.amend(takes=[*exam.takes, Take("pulmonic", "pulmonic_1.wav")], under_way=True)
    clinic.window.offer_to_resume()
    clinic.window.notice.tell("Saved a.wav")
    clinic.window.notice._timer.timeout.emit()  # news fades
    assert "S-5" in clinic.window.notice.text()
    clinic.window.notice.buttons["Resume"].click()
    assert clinic.window.exam.site.text().startswith("Pulmonic")
    clinic.window.exam.end()
    assert crashed_exam(clinic.folder) is None


def test_a_file_dropped_on_any_window_opens(clinic):
    library = clinic.window.library
    library.browse()
    results = library.open(save_exam(clinic.folder / "exam", {}).folder)
    for number, target in enumerate((clinic.window, library.browser, results, None), 1):
        data = QMimeData()
        data.setUrls([QUrl.fromLocalFile(str(save_recording(clinic.folder / f"{number}.wav", IN_THE_AIR[:4000])))])
        for kind in (QDragEnterEvent, QDropEvent):
            event = kind(QPoint(400, 250), Qt.CopyAction | Qt.MoveAction, data, Qt.LeftButton, Qt.NoModifier)
            QApplication.sendEvent((target or library.reviews[0]).windowHandle(), event)
        assert event.dropAction() == Qt.CopyAction
        clinic.until(lambda number=number: len(library.reviews) == number)
