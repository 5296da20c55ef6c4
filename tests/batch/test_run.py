import csv
import errno
import os
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from threading import current_thread, main_thread

import pytest

from rtpcg.batch import job, out_folder
from rtpcg.batch.job import Options
from rtpcg.batch.ledger import LEDGER_NAME, Ledger
from rtpcg.batch.progress import Progress
from rtpcg.batch.run import run_batch
from rtpcg.batch.workers import InThisProcess, Workers
from rtpcg.errors import RtpcgError, StorageError
from rtpcg.files.search import find_recordings
from tests.batch.stand_ins import ListReporter, echo


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/sub").mkdir(parents=True)
    Path("in/a.wav").write_text("one")
    Path("in/sub/b.wav").write_text("two")


def run(out="out", work=echo, exams=False, **options):
    reporter, workers = ListReporter(), Workers(InThisProcess(), 4)
    run_batch(
        find_recordings([Path("in")]), Options(**options), workers, reporter, out=Path(out), work=work, exams=exams
    )
    return reporter.done


def redone(**options):
    return [done.recording.name.name for done in run(**options) if not done.up_to_date]


def summary(out="out"):
    with Path(out, "summary.csv").open(encoding="utf-8") as file:
        return list(csv.DictReader(file))


def contents(out):
    return {path: path.read_bytes() for path in Path(out).rglob("[!.]*") if path.is_file()}


pytestmark = pytest.mark.usefixtures("folder")


def test_a_rerun_gives_every_result_without_any_work():
    first, files = run(), contents("out")
    second = run(work=None)
    assert [done.outcome for done in second] == [done.outcome for done in first]
    assert all(done.up_to_date for done in second) and contents("out") == files


@pytest.mark.skipif(os.name == "nt", reason="Python gives no time of the last change of status there")
def test_a_changed_recording_is_redone_even_with_its_old_size_and_date():
    run()
    before = Path("in/a.wav").stat()
    while Path("in/a.wav").stat().st_ctime_ns == before.st_ctime_ns:  # the file system's clock is coarse
        Path("in/a.wav").write_text("uno")
    os.utime("in/a.wav", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert redone() == ["a.wav"]
    assert Path("out/a.tsv").read_text() == "uno None"


def test_a_new_sidecar_or_a_missing_result_is_redone():
    run()
    Path("in/a.json").write_text("{}")
    assert redone() == ["a.wav"]
    Path("out/sub/b.tsv").unlink()
    assert redone() == ["b.wav"]


def test_other_options_redo_everything():
    run()
    assert redone(segmenter="springer") == ["a.wav", "b.wav"]
    assert Path("out/a.tsv").read_text() == "one springer"


def test_another_version_or_other_weights_redo_everything(monkeypatch):
    Path("package").mkdir()
    monkeypatch.setattr(job, "__file__", "package/batch/job.py")
    monkeypatch.setattr(out_folder, "release", job.release.__wrapped__)
    Path("package/model.npz").write_text("old")
    run()
    Path("package/model.npz").write_text("new")
    assert len(redone()) == 2
    monkeypatch.setattr(job, "__version__", "99")
    assert len(redone()) == 2
    assert not redone()


def test_results_beside_their_recordings_stay_up_to_date():
    run("in")
    assert not redone(out="in")


@pytest.mark.parametrize("name", ["a.tsv", "a.json"])
@pytest.mark.parametrize("text", ["the user's own", ""])
def test_reference_labels_and_sidecars_are_never_replaced(name, text):
    Path("in", name).write_text(text)
    before = contents("in")
    run("in")
    assert before.items() <= contents("in").items()
    assert len(list(Path("in").glob("a.*"))) == 2  # nor is half of a result put beside them
    refused, other = summary("in")
    assert name in refused["error"] and refused["quality"] == "one" and not other["error"]


def test_a_result_that_the_user_corrected_is_kept():
    run()
    Path("out/a.tsv").write_text("corrected")
    assert "changed since" in run(segmenter="springer")[0].outcome.error
    assert Path("out/a.tsv").read_text() == "corrected"


def test_a_users_file_that_equals_the_result_does_not_become_replaceable():
    Path("in/a.tsv").write_text("one None")
    assert run("in")[0].outcome.error is None
    assert run("in", segmenter="springer")[0].outcome.error
    assert Path("in/a.tsv").read_text() == "one None"


@pytest.mark.parametrize("name", ["summary.csv", "exams.csv"])
def test_a_table_that_is_not_ours_stops_the_run_before_any_work(name):
    Path("out").mkdir()
    Path("out", name).write_text("mine")
    with pytest.raises(StorageError, match=name):
        run(work=None, exams=True)
    assert contents("out") == {Path("out", name): b"mine"}


def test_a_summary_that_is_edited_during_the_run_is_kept():
    def edit(job):
        Path("out/summary.csv").write_text("mine")
        return echo(job)

    with pytest.raises(StorageError):
        run(work=edit)
    assert Path("out/summary.csv").read_text() == "mine"


def test_a_run_that_is_stopped_between_two_files_can_go_on(monkeypatch):
    run()
    before, write = summary(), out_folder.write_atomically

    def write_once(path, stored):
        write(path, stored)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(out_folder, "write_atomically", write_once)
        run(segmenter="springer")
    assert summary() == before and not list(Path("out").rglob("*.partial"))
    assert not any(done.outcome.error for done in run(segmenter="shannon"))


def test_a_failure_is_listed_and_tried_again_while_the_rest_go_on():
    Path("in/a.wav").write_text("bad")
    run()
    assert [(row["file"], bool(row["error"])) for row in summary()] == [("a.wav", True), ("sub/b.wav", False)]
    assert redone() == ["a.wav"]


@pytest.mark.skipif(os.name == "nt", reason="Windows forbids such names")
def test_names_stay_text_in_the_tables():
    Path("in/=1+1\x1b[2J\n.wav").write_text("three")
    run(exams=True)
    assert summary()[0]["file"] == r"'=1+1\x1b[2J\n.wav"
    assert Path("out/exams.csv").read_text().splitlines()[1].startswith("'=1+1")


def test_two_runs_never_share_a_folder():
    run()
    with closing(Ledger(Path("out"))), pytest.raises(StorageError, match="Another run"):
        run()


def test_a_newer_or_damaged_ledger_is_refused_and_left_alone():
    Path("out").mkdir()
    ledger = Path("out", LEDGER_NAME)
    with closing(sqlite3.connect(ledger)) as database:
        database.execute("PRAGMA user_version = 2")
    for stored, message in (ledger.read_bytes(), "newer rtpcg"), (b"garbage" * 100, "damaged"):
        ledger.write_bytes(stored)
        with pytest.raises(RtpcgError, match=message):
            run()
        assert ledger.read_bytes() == stored


def test_the_kept_ledger_still_tells_which_files_were_ours():
    Path("out").mkdir()
    shutil.copy(Path(__file__).parents[1] / "formats/ledger-1.sqlite", Path("out", LEDGER_NAME))
    Path("out/a.tsv").write_text("one None")
    assert run(segmenter="springer")[0].outcome.error is None
    assert Path("out/a.tsv").read_text() == "one springer"


def test_time_left_ignores_skipped_files_and_the_start():
    now = 0.0
    progress = Progress(100, lambda: now)
    for _ in range(49):
        progress.count(up_to_date=True, failed=False)
    assert progress.status() == "49 of 100"
    for now in range(30, 52, 2):
        progress.count(up_to_date=False, failed=now == 40)
    assert progress.status() == "60 of 100, 1 failed, 1:20 left"
    assert progress.summary() == "60 recordings in 0:50: 10 analysed, 49 up to date, 1 failed."


def test_a_summary_that_excel_has_open_is_kept_and_no_work_is_lost(monkeypatch):
    run()
    before, replace = summary(), Path.replace
    Path("in/c.wav").write_text("three")

    def as_on_windows(partial, target):
        if Path(target).name == "summary.csv":
            raise PermissionError(13, "Access is denied")
        return replace(partial, target)

    with monkeypatch.context() as patch, pytest.raises(StorageError, match=r"summary\.csv.*Excel.*same command again"):
        patch.setattr(Path, "replace", as_on_windows)
        run()
    assert summary() == before and not list(Path("out").glob("*.partial"))
    assert redone() == [] and len(summary()) == 3


@pytest.mark.parametrize("place", ["a result", "the summary", "the ledger"])
def test_a_full_disk_names_the_folder_and_a_rerun_resumes(monkeypatch, place):
    def full(*_):
        raise OSError(errno.ENOSPC, "No space left on device")

    run()
    Path("in/c.wav").write_text("three" * 2000)
    prepare, sync = Ledger._prepare, os.fsync
    with monkeypatch.context() as patch, pytest.raises(StorageError, match=r"disk is full.* in out\..*it resumes"):
        if place == "the ledger":
            patch.setattr(
                Ledger, "_prepare", lambda own: (prepare(own), own._database.execute("PRAGMA max_page_count = 1"))
            )
        else:
            in_main = place == "the summary"
            patch.setattr(
                os, "fsync", lambda file: (full if (current_thread() is main_thread()) == in_main else sync)(file)
            )
        run()
    assert redone() == ["c.wav"] * (place != "the summary") and len(summary()) == 3
