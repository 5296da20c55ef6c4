from benchmarks.methods import DOCUMENT, TABLES, with_table

PAGE = "Before\n<!-- table t -->\n| Name | F1 |\n|---|---|\n| a | 1 |\n| b | 2 |\n<!-- end -->\nAfter\n"


def test_one_row_is_remade_and_the_others_stay():
    assert with_table(PAGE, "t", [["Name", "F1"], ["a", "3"]], keep_others=True) == PAGE.replace("a | 1", "a | 3")


def test_whole_table_keeps_rows_that_begin_alike():
    assert with_table(PAGE, "t", [["Name", "F1"], ["a", "1"], ["a", "2"]]) == PAGE.replace("b | 2", "a | 2")


def test_the_manual_has_every_table():
    assert all(f"<!-- table {name} -->\n| " in DOCUMENT.read_text(encoding="utf-8") for name in TABLES)
