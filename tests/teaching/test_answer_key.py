import re
import zipfile

import numpy as np
import openpyxl
import pytest
import soundfile

from rtpcg.errors import InputError
from rtpcg.teaching.answer_key import read_answer_key

ROWS = [
    ("File", "Answer", "Notes"),
    ("a.wav", "S3 + Holosystolic murmur", "Écoutez, à l'apex"),
    ("B", "s3", ""),
    ("ward/c.wav", "Wheeze", "=1+1"),
]
EXPECTED = [
    ("a", ("S3", "Holosystolic murmur"), "Écoutez, à l'apex", "heart"),
    ("b", ("S3",), "", "heart"),
    ("c", ("Wheeze",), "=1+1", "lung"),
]


def recordings(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        soundfile.write(folder / name, np.zeros(100), 4000)
    return folder


@pytest.fixture
def folder(tmp_path):
    return recordings(tmp_path / "cases", "a.wav", "b.flac", "ward/c.wav")


def summary(key):
    return [(case.title, case.answer, case.notes, case.organ) for case in key.cases]


@pytest.mark.parametrize(
    ("name", "separator", "encoding", "title"),
    [
        ("answers.csv", ",", "utf-8", ""),
        ("answers.csv", ",", "utf-8-sig", "Second year,,\r\n,,\r\n"),
        ("Key.CSV", ";", "cp1252", "sep=;\r\n"),
        ("answers.txt", "\t", "utf-16", ""),
    ],
)
def test_a_table_loads_however_a_spreadsheet_saved_it(folder, name, separator, encoding, title):
    lines = (separator.join(f'"{cell}"' if "," in cell else cell for cell in row) for row in ROWS)
    (folder / name).write_bytes((title + "\r\n".join(lines)).encode(encoding))
    (folder / "readme.txt").write_text("Bring headphones.\n")
    assert summary(key := read_answer_key(folder)) == EXPECTED and key.problems == []


def test_a_workbook_loads_and_its_bad_row_is_named_by_number(folder):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet()
    for row in (*ROWS[:3], (), (17, "Normal"), (*ROWS[3][:2], "Both bases")):
        sheet.append(row)
    book.save(folder / "answers.xlsx")
    key = read_answer_key(folder)
    assert summary(key) == [*EXPECTED[:2], ("c", ("Wheeze",), "Both bases", "lung")]
    assert key.problems == [f'{folder / "answers.xlsx"}, line 5: there is no recording "17".']


def test_bad_rows_are_named_and_the_rest_load(folder):
    recordings(folder, "other/c.wav", "../outside.wav")
    rows = ["file,answer,organ", "a.wav,S4", "gone.wav,S3", "b.flac,", ",S3", "c.wav,S3", "../outside.wav,S3"]
    rows += ["ward/c,S3,liver", f"ward/c,{'long ' * 20}", r"C:\Users\me\a.wav,Click"]
    (folder / "answers.csv").write_text("\n".join(rows))
    key = read_answer_key(folder)
    assert summary(key) == [("a", ("S4", "Click"), "", "heart")]
    assert [int(re.search(r"line (\d)", problem)[1]) for problem in key.problems[:-1]] == [3, 4, 5, 6, 7, 8, 9]
    assert key.problems[-1].startswith("No answer was read for 3 recordings")


def test_a_name_whose_leading_zeros_a_spreadsheet_dropped_is_found(tmp_path):
    (recordings(tmp_path, "007.wav") / "answers.csv").write_text("file,answer\n7,S4\n")
    assert summary(read_answer_key(tmp_path)) == [("007", ("S4",), "", "heart")]


def test_a_folder_without_cases_says_what_to_do(folder):
    with pytest.raises(InputError, match='columns "file" and "answer"'):
        read_answer_key(folder)
    with pytest.raises(InputError, match="is not a folder"):
        read_answer_key(folder / "a.wav")
    (folder / "answers.xlsx").write_bytes(b"not a workbook")
    with pytest.raises(InputError, match=r"answers\.xlsx is damaged"):
        read_answer_key(folder)
    with zipfile.ZipFile(folder / "answers.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(17 * 2**20))
    with pytest.raises(InputError, match="over 16 MB"):
        read_answer_key(folder)


@pytest.mark.parametrize("chosen", ["", "training_data"])
def test_circor_loads_as_published(tmp_path, chosen):
    folder = tmp_path / "circor"
    recordings(folder / "training_data", "1_AV.wav", "2_AV.wav", "2_MV_1.wav", "3_PV.wav")
    (folder / "training_data" / "2_AV.tsv").write_text("0\t0.1\t1\n")
    (folder / "training_data.csv").write_text(
        "Patient ID,Murmur,Murmur locations,Systolic murmur timing,Systolic murmur grading,Diastolic murmur timing\n"
        "1,Absent,nan,nan,nan,nan\n2,Present,MV+TV,Early-systolic,II/VI,nan\n3,Unknown,nan,nan,nan,nan\n"
    )
    key = read_answer_key(folder / chosen)
    assert [(c.title, c.answer) for c in key.cases] == [
        ("2_MV_1", ("Early systolic murmur",)),
        ("1_AV", ("No murmur",)),
    ]
    assert "II/VI" in key.cases[0].notes and key.problems == []


def test_the_public_sets_load_whole(data):
    manikin, children = (read_answer_key(data / name) for name in ("hls-cmds", "circor"))
    assert (len(manikin.cases), manikin.problems) == (100, [])
    assert {case.organ for case in manikin.cases if case.answer == ("Fine Crackles",)} == {"lung"}
    rows = (data / "circor" / "recordings.csv").read_text()
    assert len(children.cases) == rows.count(",Present,") + rows.count(",Absent,")
