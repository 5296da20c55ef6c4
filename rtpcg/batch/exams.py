"""Groups recordings named ID_SITE or ID_SITE_N into exams, with one murmur verdict for each."""

import json
import os
import sqlite3
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from ..text import counted
from .job import Cell
from .site_names import exam_and_site

EXAM_COLUMNS = ("exam", "murmur", "murmur_probability", "loudest_site", "sites", "recordings", "failed")


class Exam(NamedTuple):
    name: str
    murmurs: list[tuple[str, dict[str, Any] | None]]  # each recording's site and murmur; None if it was not read


class ExamGroups:
    """Collects on disk, since an exam's recordings need not come together."""

    def __init__(self) -> None:
        self._database = sqlite3.connect("")
        self._database.execute("CREATE TABLE sites (exam BLOB, murmur TEXT)")

    def add(self, name: Path, murmur: dict[str, Any] | None) -> None:
        exam, site = exam_and_site(name)
        self._database.execute("INSERT INTO sites VALUES (?, ?)", (os.fsencode(exam), json.dumps([site, murmur])))

    def __iter__(self) -> Iterator[Exam]:
        rows = self._database.execute("SELECT exam, murmur FROM sites ORDER BY exam, rowid")
        for exam, own in groupby(rows, lambda row: row[0]):
            yield Exam(os.fsdecode(exam), [tuple(json.loads(stored)) for _, stored in own])

    def close(self) -> None:
        self._database.close()


def judge(exam: Exam) -> dict[str, Cell]:
    """The row of exams.csv. It runs on a worker. A recording that was not read counts as "unknown"."""
    from ..heart.findings import Findings, exam_verdict
    from ..heart.findings.results import Murmur

    verdict = exam_verdict([(site, Findings(murmur=Murmur(**murmur or {}))) for site, murmur in exam.murmurs])
    return {
        "exam": exam.name,
        "murmur": verdict.verdict,
        "murmur_probability": None if verdict.probability is None else round(verdict.probability, 3),
        "loudest_site": verdict.loudest_site,
        "sites": " ".join(dict.fromkeys(site for site, _ in exam.murmurs)),
        "recordings": len(exam.murmurs),
        "failed": sum(murmur is None for _, murmur in exam.murmurs),
    }


def describe_exam(row: dict[str, Cell]) -> str:
    words = {"present": "murmur heard", "absent": "no murmur heard", "unknown": "cannot tell about a murmur"}
    loudest = f", loudest at {row['loudest_site']}" if row["loudest_site"] else ""
    failed = f", {row['failed']} unreadable" if row["failed"] else ""
    recordings = counted(int(row["recordings"] or 0), "recording")
    return f"Exam {row['exam']}: {words[str(row['murmur'])]}{loudest} ({recordings}{failed})."
