"""Groups recordings named ID_SITE or ID_SITE_N into exams, with one murmur verdict for each."""

import json
import math
import os
import re
import sqlite3
from collections.abc import Iterator
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

from ..text import counted
from .job import Cell

EXAM_COLUMNS = ("exam", "murmur", "murmur_probability", "loudest_site", "sites", "recordings", "failed")
_SITE_NAME = re.compile(r"(.+)_([^\W\d_][^\W_]*)(?:_\d+)?", re.DOTALL)


def exam_and_site(name: Path) -> tuple[str, str]:
    """`ward/17_AV_2.wav` is site AV of `ward/17`. A recording named otherwise is an exam by itself."""
    match = _SITE_NAME.fullmatch(name.stem)
    exam, site = match.groups() if match else (name.stem, "")
    return (name.parent / exam).as_posix(), site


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


def summarise(exam: Exam) -> tuple[dict[str, Cell], str]:
    """The row of exams.csv, and the same in words. It runs on a worker. An unread recording counts as "unknown"."""
    from ..heart.findings import Findings, exam_verdict
    from ..heart.findings.results import Murmur
    from ..heart.findings.wording import clearly_loudest

    murmurs = [(site, Murmur(**murmur or {})) for site, murmur in exam.murmurs]
    verdict = exam_verdict([(site, Findings(murmur=murmur)) for site, murmur in murmurs])
    failed = sum(murmur is None for _, murmur in exam.murmurs)
    row: dict[str, Cell] = {
        "exam": exam.name,
        "murmur": verdict.verdict,
        "murmur_probability": None if verdict.probability is None else round(verdict.probability, 3),
        "loudest_site": verdict.loudest_site,
        "sites": " ".join(dict.fromkeys(site for site, _ in exam.murmurs)),
        "recordings": len(exam.murmurs),
        "failed": failed,
    }
    by_level = sorted(murmurs, key=lambda each: each[1].level_db or -math.inf)  # a site's loudest take stands for it
    heard = {site: murmur for site, murmur in by_level if murmur.verdict == "present"}
    words = {"present": "murmur heard", "absent": "no murmur heard", "unknown": "cannot tell about a murmur"}
    where = f" at {', '.join(sorted(heard))}" * any(heard)
    where += f", loudest at {loudest}" if (loudest := clearly_loudest(heard)) else ""
    count = counted(len(murmurs), "recording") + f", {failed} unreadable" * bool(failed)
    return row, f"Exam {exam.name}: {words[verdict.verdict]}{where} ({count})."
