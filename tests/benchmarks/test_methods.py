import pytest

from benchmarks.methods.__main__ import DOCUMENT, TABLES
from benchmarks.pages import put_table

PAGE = "Before\n<!-- t -->\n| Name | F1 |\n| --- | --- |\n| a | 1 |\n| b | 2 |\n<!-- /t -->\nAfter\n"


@pytest.fixture
def page(tmp_path):
    (tmp_path / "page.md").write_text(PAGE)
    return tmp_path / "page.md"


def test_one_row_is_remade_and_the_others_stay(page):
    put_table(page, "t", [["Name", "F1"], ["a", "3"]], keep_others=True)
    assert page.read_text() == PAGE.replace("a | 1", "a | 3")


def test_whole_table_keeps_rows_that_begin_alike(page):
    put_table(page, "t", [["Name", "F1"], ["a", "1"], ["a", "2"]])
    assert page.read_text() == PAGE.replace("b | 2", "a | 2")


def test_the_manual_has_every_table():
    assert all(f"<!-- {name} -->\n| " in DOCUMENT.read_text(encoding="utf-8") for name in TABLES)
