from contextlib import closing
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.batch.exams import Exam, ExamGroups, exam_and_site, summarise


@pytest.mark.parametrize(
    ("name", "parts"),
    [
        ("13918_AV.flac", ("13918", "AV")),
        ("50782_MV_2.wav", ("50782", "MV")),
        ("ward/case_17_mitral.wav", ("ward/case_17", "mitral")),
        ("a0001.wav", ("a0001", "")),
        ("2026-01-02_10-30-00.wav", ("2026-01-02_10-30-00", "")),
        ("take_2.wav", ("take_2", "")),
    ],
)
def test_a_name_gives_its_exam_and_site(name, parts):
    assert exam_and_site(Path(name)) == parts


@settings(max_examples=100, derandomize=True, database=None, deadline=None)
@given(st.text("a1_-é ", min_size=1), st.sampled_from(["AV", "Phc", "p1", "心尖"]), st.sampled_from(["", "_1", "_12"]))
def test_any_id_is_found_again(exam, site, take):
    assert exam_and_site(Path(f"{exam}_{site}{take}.wav")) == (exam, site)


def test_sites_are_joined_in_any_order_and_the_loudest_is_named():
    clear = {"verdict": "absent", "probability": 0.05}
    with closing(ExamGroups()) as groups:
        groups.add(Path("1_AV.wav"), {"verdict": "present", "probability": 0.99, "level_db": -50.0})
        groups.add(Path("2_AV.wav"), clear)
        groups.add(Path("1_MV.wav"), {"verdict": "present", "probability": 0.99, "level_db": -20.0})
        groups.add(Path("3_AV.wav"), None)
        groups.add(Path("2_MV.wav"), clear)
        rows = [summarise(exam)[0] for exam in groups]
    assert [(row["exam"], row["murmur"], row["loudest_site"], row["sites"], row["failed"]) for row in rows] == [
        ("1", "present", "MV", "AV MV", 0),
        ("2", "absent", None, "AV MV", 0),
        ("3", "unknown", None, "AV", 1),
    ]


@pytest.mark.parametrize(("level_db", "where"), [(-31.0, "AV, MV"), (-40.0, "AV, MV, loudest at MV")])
def test_the_line_names_a_loudest_site_only_by_a_clear_margin(level_db, where):
    levels = ("AV", level_db), ("MV", -30.0), ("MV", -30.5)
    row, line = summarise(Exam("1", [(site, {"verdict": "present", "level_db": own}) for site, own in levels]))
    assert (row["loudest_site"], line) == ("MV", f"Exam 1: murmur heard at {where} (3 recordings).")
