"""Remakes its table in benchmarks/README.md: python -m benchmarks.catalogue [RECORDINGS]

It fills a temporary folder with short recordings of a patient for every four, and lists them off screen.
"""

import os
import shutil
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from .pages import page_of, replace_block, table

_RECORDINGS, _VISITS, _EXAM_EVERY, _RUNS = 10_000, 4, 5, 3


def _fill(folder: Path, count: int) -> None:
    """Every fifth subject's recordings are one exam. The others' each have a sidecar and an edits file."""
    from rtpcg.records.exam.store import Exam, Take
    from rtpcg.records.review.edits import Edits, Note, write_edits
    from rtpcg.records.sites import SITES
    from rtpcg.records.subject import Subject

    sample = Path(__file__).resolve().parents[1] / "recordings" / "simulated-normal.wav"
    sound, sidecar = Path(shutil.copy(sample, folder / ".sound")), sample.with_suffix(".json").read_bytes()
    for number in range(count // _VISITS):
        subject = Subject(f"Subject {number}", f"S-{number}", 1950 + number % 70)
        exam = (
            None
            if number % _EXAM_EVERY
            else Exam(folder / f"exam-{number}", [*SITES["heart"]], "2026-01-05T09:30:00+00:00")
        )
        for visit in range(_VISITS):
            path = exam.folder / f"{visit}.wav" if exam else folder / f"{number}-{visit}.wav"
            path.parent.mkdir(exist_ok=True)
            path.hardlink_to(sound)
            path.with_suffix(".json").write_bytes(sidecar)
            if exam:
                exam.takes.append(Take(exam.sites[visit].key, path.name, state="complete"))
            else:
                edits = Edits(notes=(Note(1.0, "Sitting"),), subject=subject)
                write_edits(path, edits if number % 7 else edits.with_sign_mark("murmur", 1.0, 1.2))
        if exam:
            exam.subject = subject
            exam.save()


def _timed(work: Callable[[], object]) -> tuple[float, float]:
    clock, processor = time.perf_counter(), time.process_time()
    work()
    return time.perf_counter() - clock, time.process_time() - processor


def main() -> None:
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    from PyQt5.QtCore import QEventLoop
    from PyQt5.QtWidgets import QApplication

    from rtpcg.files.settings import Settings
    from rtpcg_gui.library import Library
    from rtpcg_gui.patients.page import PatientsPage
    from rtpcg_gui.widgets import theme

    app, count = QApplication(["benchmark"]), int(sys.argv[1]) if sys.argv[1:] else _RECORDINGS
    with tempfile.TemporaryDirectory() as name:
        _fill(Path(name), count)

        def visit() -> list[tuple[float, float]]:
            """With nothing in memory, as after a start of the program."""
            page = PatientsPage(library := Library(Settings(folder=name)))
            theme.apply_theme(page, theme.LIGHT)
            page.resize(950, 564)

            def show() -> None:
                page.show()
                page.enter()
                library.set_analysing(False)  # which follows the listing, on another thread
                library.changed.connect((waiting := QEventLoop()).quit)
                waiting.exec()
                page.grab()

            def search() -> None:
                page.search.setText("murmur")
                page.grab()

            times = [_timed(show), _timed(search)]
            assert 0 < len(page.rows.entries) < len(library.entries)
            page.close()
            app.processEvents()
            return times

        (built, _), *runs = (visit() for _ in range(1 + _RUNS))
    listed, searched = ([median(run[step][kind] for run in runs) for kind in (0, 1)] for step in (0, 1))
    rows = {"List, building the index": built, "List, with the index": listed, 'First search, for "murmur"': searched}
    text = table(
        (f"{count:,} recordings", "Elapsed", "Processor time", "Against building the index"),
        ((what, f"{clock:.2f} s", f"{cpu:.2f} s", f"{cpu / built[1]:.2f}") for what, (clock, cpu) in rows.items()),
    )
    print(text)
    if count == _RECORDINGS:
        replace_block(page_of(), "catalogue", text)


if __name__ == "__main__":
    main()
