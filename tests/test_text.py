import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.text import clock, counted, printable, spreadsheet_cell


@pytest.mark.parametrize(
    ("text", "shown"),
    [
        ("\x1b[2Jname", r"\x1b[2Jname"),
        ("two\nlines", r"two\nlines"),
        ("\x9b31m", r"\x9b31m"),
        ("a\u202evaw.exe", r"a\u202evaw.exe"),
        ("latin\udce9", r"latin\udce9"),
        ("Zoë 心音 [red] می\u200cرود", "Zoë 心音 [red] می\u200cرود"),
    ],
)
def test_only_control_characters_are_spelled_out(text, shown):
    assert printable(text) == shown


@settings(max_examples=100, derandomize=True, database=None, deadline=None)
@given(st.text(st.characters(exclude_categories=())))
def test_any_text_becomes_one_line_that_can_be_printed(text):
    shown = printable(text).encode()
    assert len(shown.decode().splitlines()) <= 1
    assert all(byte >= 32 for byte in shown)


@pytest.mark.parametrize("text", ["=1+1", "+1", "-1", "@SUM(A1)", "  =1", "\t1", "＝1+1"])
def test_a_formula_is_disarmed(text):
    assert spreadsheet_cell(text) == f"'{text}"


def test_an_ordinary_name_is_left_alone():
    assert spreadsheet_cell("a=b-1.wav") == "a=b-1.wav"


def test_times_and_counts_read_naturally():
    assert [clock(s) for s in (0, 59.9, 61, 3661)] == ["0:00", "0:59", "1:01", "1:01:01"]
    assert [counted(n, "file") for n in (1, 2000)] == ["1 file", "2,000 files"]
