import re
import shutil
import subprocess

import numpy as np
import pytest

import rtpcg
from rtpcg.errors import InputError, StorageError
from rtpcg.records.conclusion import Conclusion
from rtpcg.records.review.edits import Edits, Note, write_edits
from rtpcg.records.subject import Subject
from rtpcg.report import pdf
from rtpcg.report.writing import write_report
from rtpcg.results import Sound
from tests.records.examples import IN_THE_AIR, RATE, heart, lung, pdf_pages, save_exam, save_recording

pytestmark = pytest.mark.skipif(not shutil.which("pdftotext"), reason="Poppler is not installed")


def report(path, **options):
    out = path.parent / "out.pdf"
    return write_report(path, out, **options), pdf_pages(out)


def rates(text):
    return [int(rate) for rate in re.findall(r"(\d+) bpm", text)]


def test_a_recording_is_one_page_with_all_that_a_reader_needs(tmp_path):
    path = save_recording(tmp_path / "a.wav", heart("murmur", seconds=12), simulated=True)
    write_edits(path, Edits().with_notes([Note(3.2, "Louder <b>on</b> standing")]))
    warnings, (page,) = report(path)
    assert warnings == []
    assert rates(page) == [pytest.approx(80, abs=3)]
    for words in ("SIMULATED", "Good signal", "systolic murmur", "Average of", "S1", "S2", "Hz", "2025-03-04 09:30"):
        assert words in page
    assert re.search(r"3\.2 s +Louder <b>on</b> standing", page)
    assert f"rtpcg {rtpcg.__version__} is not a medical device" in page


def test_an_exam_names_where_a_murmur_is_what_is_missing_and_on_each_page_its_subject(tmp_path):
    sounds = {"aortic": heart(seconds=12), "pulmonic": heart(seconds=12), "mitral": heart("murmur", seconds=12)}
    save_exam(tmp_path / "e", sounds, subject_name="Zoë Test", skipped=["tricuspid"], notes="A line\n" * 30)
    _, pages = report(tmp_path / "e")
    assert len(pages) == 2
    assert all("Zoë Test" in page and "not a medical device" in page and "SIMULATED" not in page for page in pages)
    assert "murmur heard: mitral" in " ".join(pages[0].split())
    assert "Skipped: tricuspid" in pages[0]
    assert "".join(pages).count("A line") == 30


def test_a_lung_exam_of_six_sites_fits_two_pages_and_says_where_it_wheezes(tmp_path):
    sites = ("left_upper", "right_upper", "right_middle", "left_middle", "left_lower")
    save_exam(tmp_path / "e", dict.fromkeys(sites, IN_THE_AIR) | {"right_lower": lung("wheeze", 20)}, "lung")
    _, pages = report(tmp_path / "e")
    assert len(pages) == 2
    assert "Wheeze heard: right lower" in pages[0]
    assert "breaths/min" in pages[1]
    assert not rates("".join(pages))
    with pytest.raises(InputError, match="lung exam"):
        report(tmp_path / "e", organ="heart")


def test_the_marks_and_the_rate_follow_the_edits(tmp_path):
    path = save_recording(tmp_path / "a.wav", heart(seconds=6))
    own = [Sound(kind, s + at, s + at + 0.1, 1) for s in range(6) for kind, at in (("S1", 0.2), ("S2", 0.55))]
    write_edits(path, Edits().with_only(own, 6))
    _, (page,) = report(path)
    assert rates(page) == [60]
    assert "edited the beats" in page
    boxes = subprocess.check_output(["pdftotext", "-bbox", tmp_path / "out.pdf", "-"], text=True)
    words = re.findall(r'xMin="([\d.]+)" yMin="([\d.]+)"[^>]*>S1<', boxes)
    strip_y = max({y for _, y in words}, key=[y for _, y in words].count)
    apart_mm = np.diff([float(x) for x, y in words if y == strip_y]) * 25.4 / 72
    assert apart_mm == pytest.approx([25] * 5, abs=0.05)


def test_an_anonymous_report_holds_no_name_date_or_note_even_out_of_sight(tmp_path):
    notes = "Secretnote " * 3000
    typed = {"subject_id": "Secretid", "examiner": "Secretexaminer", "conclusion": Conclusion(words="Secretwords")}
    save_exam(tmp_path / "e", {"aortic": IN_THE_AIR}, subject_name="Secretname", notes=notes, **typed)
    for path in (tmp_path / "e", save_recording(tmp_path / "Secretfile.wav", IN_THE_AIR)):
        _, (page,) = report(path, anonymous=True)
        assert "Secret" not in page
        assert "2025" not in page
        assert not re.search(b"Secret|EmbeddedFile", (tmp_path / "out.pdf").read_bytes())


def test_notes_that_cannot_fit_are_attached_whole_and_the_page_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(pdf, "_MOST_NOTE_PAGES", 1)
    path = save_recording(tmp_path / "a.wav", IN_THE_AIR)
    text = " ".join(f"word{n}" for n in range(20_000))
    write_edits(path, Edits().with_notes([Note(1, text)]))
    warnings, pages = report(path)
    assert "attached" in warnings[0]
    assert "attached to this PDF in full" in "".join(pages[-2:])
    assert "word300 " in pages[0].replace("\n", " ")
    subprocess.run(["pdfdetach", "-saveall", "-o", tmp_path, tmp_path / "out.pdf"], check=True)
    assert text in (tmp_path / "notes.txt").read_text()


@pytest.mark.parametrize(
    "samples", [np.zeros(3 * RATE), np.zeros(RATE // 10), np.zeros((RATE, 16))], ids=["3s", "0.1s", "16ch"]
)
def test_silence_gives_one_page_that_claims_nothing(tmp_path, samples):
    _, (page,) = report(save_recording(tmp_path / "a.wav", samples))
    assert "No heart heard" in page
    assert not rates(page)
    assert "No murmur" not in page


def test_a_missing_recording_does_not_cost_the_other_sites(tmp_path):
    save_exam(tmp_path / "e", {"aortic": heart(seconds=6), "mitral": IN_THE_AIR})
    (tmp_path / "e" / "mitral_1.wav").unlink()
    warnings, (page,) = report(tmp_path / "e")
    assert warnings[0].startswith("Mitral")
    assert "missing or cannot be read: mitral" in page
    assert rates(page)


def test_the_strip_shows_the_good_part_of_a_recording(tmp_path):
    _, (page,) = report(save_recording(tmp_path / "a.wav", np.concatenate((np.tile(IN_THE_AIR, 3), heart(seconds=9)))))
    assert page.split("AVERAGED BEAT")[0].count("S2") >= 7 * 80 // 60 - 1


def test_only_an_earlier_report_is_ever_replaced(tmp_path):
    path = save_recording(tmp_path / "a.wav", IN_THE_AIR)
    with pytest.raises(InputError, match=r"ends in \.pdf"):
        write_report(path, path)
    report(path)
    own = (out := tmp_path / "out.pdf").read_bytes()
    for contents in (path.read_bytes(), b"%PDF-1.4 a referral letter %%EOF", own + b"a signature %%EOF"):
        out.write_bytes(contents)
        with pytest.raises(StorageError, match="left as it is"):
            write_report(path, out)
        assert out.read_bytes() == contents
    out.write_bytes(own)
    assert len(report(path)[1]) == 1


def test_the_patient_and_the_examiners_words_are_named_apart_from_the_findings_and_nobody_is_coached(tmp_path):
    concluded = Conclusion(words="Innocent, I think").marked("murmur", True, grade=2)
    subject = Subject("Zoë Test", "S-1", 1980, "female")
    sounds = {"aortic": IN_THE_AIR, "mitral": heart(seconds=12)}
    save_exam(tmp_path / "e", sounds, subject=subject, examiner="E-7", conclusion=concluded)
    write_edits(tmp_path / "e" / "mitral_1.wav", Edits().with_sign_mark("murmur", 8, 8.2))
    text = " ".join(" ".join(report(tmp_path / "e")[1]).split())
    own, _, automatic = text.partition("AUTOMATIC FINDINGS")
    for words in ("Aortic: cannot tell", "Not recorded: pulmonic", "examiner: murmur"):
        assert words in automatic
    for words in ("Murmur heard: grade 2/6", "Innocent, I think", "Mitral Marked: murmur ×1"):
        assert words in own and words not in automatic
    assert "Zoë Test · S-1 · female, age about 45" in own and "Examiner: E-7" in own
    assert not re.search("Hold |try again|breastbone", text)
    alone = " ".join(report(tmp_path / "e" / "mitral_1.wav")[1][0].split())
    assert "Zoë Test" in alone and "Site: Mitral" in alone and alone.index("No murmur") < alone.index("bpm")
