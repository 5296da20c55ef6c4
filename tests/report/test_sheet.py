import shutil

import pytest

from rtpcg.records.review.edits import Edits, Note, write_edits
from rtpcg.report import fonts as report_fonts
from rtpcg.report.sheet import Sheet
from rtpcg.report.writing import write_report
from tests.records.examples import IN_THE_AIR, pdf_pages, save_recording

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")


def printed(tmp_path, text):
    sheet = Sheet(text)
    if sheet.without_font:
        pytest.skip("no font for this script is installed")
    sheet.add_page()
    for row, line in enumerate(sheet.wrap(text, 180, 10)):
        sheet.put(line, 10, 10 + 6 * row, 10)
    sheet.output(tmp_path / "a.pdf")
    return pdf_pages(tmp_path / "a.pdf")[0].strip()


@pytest.mark.parametrize(
    "text",
    [
        r"<b>x</b> &amp; **y** __z__ [a](b) $c_d$ {nb} \n (fi",
        "Ünï Привет φύσημα",
        "收缩期杂音",
        "نفخة انقباضية",
        "אוושה סיסטולית",
        "हृदय",
        "🫀",
    ],
)
def test_text_prints_as_typed(tmp_path, text):
    assert printed(tmp_path, text) == text


@pytest.mark.parametrize("also", ["", "ہے"], ids=["in the base font", "in the font that Urdu brings in"])
def test_arabic_letters_stay_joined_across_their_vowels(also):
    vowelled, bare = "عَلَيْهِ", "عليه"
    sheet = Sheet(vowelled + also)
    assert sheet.measure(vowelled, 10) == pytest.approx(sheet.measure(bare, 10), rel=0.01)


def test_direction_marks_in_pasted_text_stay_invisible(tmp_path):
    text = printed(tmp_path, "a\u200f \u202bשלום\u202c \u2066b\u2069")
    assert {char for char in text if char.isprintable()} - {" "} == set("abשלום")


def test_each_paragraph_has_its_own_direction_on_all_its_lines():
    text = "12 שלום " + "english " * 10 + "\nplain"
    directions = [line.right_to_left for line in Sheet(text).wrap(text, 60, 10)]
    assert len(directions) > 3
    assert directions == [True] * (len(directions) - 1) + [False]


@pytest.mark.parametrize("text", ["x" * 500, "several words " * 40, "e\u0301" * 300], ids=["word", "words", "marks"])
def test_wrapping_keeps_every_character_within_the_width(text):
    sheet = Sheet(text)
    lines = [line.text for line in sheet.wrap(text, 50, 10)]
    assert "".join(lines).replace(" ", "") == text.replace(" ", "")
    assert all(sheet.measure(line, 10) <= 50.5 and line[0] != "\u0301" for line in lines)


def test_a_character_without_a_font_is_spelled_out_with_a_warning(tmp_path, monkeypatch):
    (broken := tmp_path / "broken.ttf").write_text("not a font")
    monkeypatch.setattr(report_fonts, "system_font_files", lambda: [broken])
    path = save_recording(tmp_path / "a.wav", IN_THE_AIR)
    write_edits(path, Edits().with_notes([Note(1, "a心b \x1b")]))
    (warning,) = write_report(path, tmp_path / "a.pdf")
    assert "U+5FC3" in warning
    assert r"a[U+5FC3]b \x1b" in pdf_pages(tmp_path / "a.pdf")[0]
