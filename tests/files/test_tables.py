from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.errors import InputError
from rtpcg.files.tables import Table, read_table

seeded = settings(max_examples=150, derandomize=True, database=None, deadline=None)
ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"]


@pytest.fixture
def table(tmp_path):
    def read(text, encoding="utf-8"):
        (tmp_path / "t.csv").write_bytes(text.encode(encoding))
        return read_table(tmp_path / "t.csv")

    return read


@seeded
@given(
    values=st.lists(st.tuples(*[st.floats(-500, 500)] * 3), min_size=4, max_size=12),
    width=st.integers(1, 3),
    style=st.sampled_from([",.", "\t.", "\t,", ";,", ";.", " .", "|.", ",,"]),
    encoding=st.sampled_from(ENCODINGS),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    title=st.booleans(),
    gaps=st.booleans(),
)
def test_every_way_of_saving_gives_the_same_numbers(values, width, style, encoding, newline, title, gaps):
    separator, mark = style
    names = ["time", "lead_µV", "other"][:width]
    quote = '"' if separator == mark else ""
    lines = [separator.join(f"{quote}{v:.4f}{quote}".replace(".", mark) for v in row[:width]) for row in values]
    if gaps:
        lines[2:2] = ["", separator * (width - 1)]
    lines = ["Export"] * title + [separator.join(names), *lines]
    read = Table("t.csv", newline.join(lines).encode(encoding))
    assert read.header == names
    for column, name in enumerate(names):
        np.testing.assert_allclose(read.numbers(read.find(name)), [row[column] for row in values], atol=5.1e-5)


@seeded
@given(st.binary(max_size=200) | st.text('01,.;\t"\n\r -e#x|', max_size=80).map(str.encode))
def test_any_bytes_give_a_table_or_a_clear_error(contents):
    with suppress(InputError):
        read = Table("t.csv", contents)
        assert all(any(row) for row in read.rows)
        assert len(read.numbers(0)) == len(read.rows)


@pytest.mark.parametrize(
    ("text", "header", "last_column"),
    [
        ("1.5\n2.5\n", None, [1.5, 2.5]),
        ("0,725\n-0,671\n", None, [0.725, -0.671]),
        ("ecg\n1,5\n2,5\n", ["ecg"], [1.5, 2.5]),
        ("n,ecg\n1,5\n2,7\n", ["n", "ecg"], [5, 7]),
        ("".join(f"{n},{500 + n % 3}\n" for n in range(12)), None, [500 + n % 3 for n in range(12)]),
        ("# t, v\n0, 1.5\n# paused\n1, 2.5\n2, 3.5\n", ["t", "v"], [1.5, 2.5, 3.5]),
        ("sep=;\nt;v;\n0;1,5;\n1;−2,5;\n", ["t", "v"], [1.5, -2.5]),
        ("time,MLII\ns,mV\n0,.1\n1,.2\n2,.3\n", ["time", "MLII"], [0.1, 0.2, 0.3]),
        ("t,v\n-,-\n0,1\n1,2\n", ["t", "v"], [1, 2]),
        ("ecg\nmV\n1.5\n2.5\n", ["ecg"], [1.5, 2.5]),
        ("t,v\n0,1\n1,\n2,N/A\n3,4\n4,5\n", ["t", "v"], [1, np.nan, np.nan, 4, 5]),
        ('"t","v"\n"0","1.5"\n"1","2.5"\n', ["t", "v"], [1.5, 2.5]),
        ("t,v\n#DIV/0!,1.5\n1,2.5\n2,3.5\n", ["t", "v"], [1.5, 2.5, 3.5]),
        ("```csv\nt,v\n0,1.5\n1,2.5\n```\n", ["t", "v"], [1.5, 2.5]),
        ("t;v\n0;987\n1;1\u00a0012,5\n", ["t", "v"], [987, 1012.5]),
        ("v\n987\n1\u202f012\n1\u202f100\n", ["v"], [987, 1012, 1100]),
        ("v\n100\n99.125\n98.5\n", ["v"], [100, 99.125, 98.5]),
        ("t,v\n,-\n9:00:00,1\n9:00:01,2\n", ["t", "v"], [1, 2]),
        ("t,v\n9:00:00,\n9:00:01,1\n9:00:02,2\n9:00:03,3\n", ["t", "v"], [np.nan, 1, 2, 3]),
        ("# time pcg\n0 1.5\n1 2.5\n", ["time", "pcg"], [1.5, 2.5]),
        ("% t (s) v [mV]\n0 1.5\n1 2.5\n", ["t (s)", "v [mV]"], [1.5, 2.5]),
        ("# Labels:= PCG ECG\n0 1.5\n1 2.5\n", ["PCG", "ECG"], [1.5, 2.5]),
        ("# Labels:=\tPCG\tECG\n0\t1.5\n1\t2.5\n", ["PCG", "ECG"], [1.5, 2.5]),
        ("#\tt\tv\n0\t1.5\n1\t2.5\n", ["t", "v"], [1.5, 2.5]),
        ("Recorded in ward three\n0 1.5\n1 2.5\n", None, [1.5, 2.5]),
        ("Ward 3, bed 2, 5 May\nt,v\n0,1.5\n1,2.5\n", ["t", "v"], [1.5, 2.5]),
    ],
)
def test_the_layout_is_inferred_from_the_file(table, text, header, last_column):
    read = table(text)
    assert read.header == header
    np.testing.assert_array_equal(read.numbers(-1), last_column)


def test_a_table_of_words_keeps_its_quoted_cells(table):
    read = table('My labels\nfile,label\n"a, b.wav",normal\nc d.wav,"say ""ah"""\n')
    assert (read.header, read.rows) == (["file", "label"], [["a, b.wav", "normal"], ["c d.wav", 'say "ah"']])


def test_a_windows_code_page_is_read_with_a_warning(table, caplog):
    assert table("t;µV\n0;1\n", "cp1252").header == ["t", "µV"]
    assert "not UTF-8" in caplog.text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("v\n1\n\n2\nlead off\n3\n4\n", 'line 5: "lead off"'),
        ("12,5\n7,25\n", "one number or two"),
        ("t\tv\n0\t987\n1\t1,234\n", "line 3: the comma"),
        ("v\n987\n1.012\n", "line 3: the point"),
        ("v\n#DIV/0!\n1\n2\n3\n", 'line 2: "#DIV/0!"'),
        ("t;v\n0;1.5\n1;2,5\n", "line 3: the comma"),
        ('t,v\n0,"1\n1,2\n2,3\n', "line 2: a quotation mark"),
        ("PK\3\4\0\0\10\0" + "spreadsheet" * 5, "save it as CSV"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_line(table, text, message):
    with pytest.raises(InputError, match=message):
        table(text).numbers(-1)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "big.csv").open("wb") as file:
        file.truncate(2**28 + 1)
    with pytest.raises(InputError, match="limit of 256 MB"):
        read_table(tmp_path / "big.csv")
