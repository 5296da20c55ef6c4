import os
from concurrent.futures import Executor, Future
from itertools import chain, count, islice
from pathlib import Path

import psutil
import pytest

from rtpcg.batch.job import Job, Options
from rtpcg.batch.pool import local_workers
from rtpcg.batch.run import run_batch
from rtpcg.batch.work import run_job
from rtpcg.batch.workers import WorkerDiedError, Workers
from rtpcg.errors import RtpcgError
from rtpcg.files.search import find_recordings
from tests.batch.stand_ins import ListReporter, echo, hang


def test_a_dead_worker_fails_only_the_file_that_killed_it(tmp_path):
    texts = ["fatal" if n in (1, 6) else str(n) for n in range(10)]
    for n, text in enumerate(texts):
        (tmp_path / f"{n}.wav").write_text(text)
    reporter = ListReporter()
    with local_workers(2) as workers:
        run_batch(find_recordings([tmp_path]), Options(), workers, reporter, out=tmp_path / "out", work=echo)
    assert [done.outcome.line or "fatal" for done in reporter.done] == texts
    assert (tmp_path / "out/summary.csv").read_text().count("worker died") == 2


def test_workers_use_one_thread_and_one_that_died_idle_is_replaced(monkeypatch):
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "8")
    with local_workers(1) as workers:
        first = psutil.Process(workers.executor.submit(os.getpid).result())
        first.kill()
        first.wait()
        assert workers.executor.submit(print, "chatter").result() is None
        assert workers.executor.submit(os.getenv, "OPENBLAS_NUM_THREADS").result() == "1"


def test_leaving_ends_a_busy_worker(tmp_path):
    with local_workers(1) as workers:
        pid = workers.executor.submit(os.getpid).result()
        busy = workers.executor.submit(hang, tmp_path / "started")
        while not (tmp_path / "started").exists():
            with pytest.raises(TimeoutError):
                busy.result(0.01)
    assert isinstance(busy.exception(), WorkerDiedError) and not psutil.pid_exists(pid)


class Scripted(Executor):
    """Gives each job the next answer. An exception is raised by the job's future."""

    def __init__(self, answers):
        self._answers = iter(answers)

    def submit(self, function, job):
        future, answer = Future(), next(self._answers)
        (future.set_exception if isinstance(answer, Exception) else future.set_result)(answer)
        return future


def test_only_a_backlog_of_jobs_is_taken_ahead_of_a_slow_one():
    class Slow(Future):
        def done(self):
            if len(taken) >= 8 and not super().done():
                self.set_result("slow")
            return super().done()

    taken = []
    executor = Scripted(count())
    submit = executor.submit
    executor.submit = lambda function, job: submit(function, job) if job else Slow()
    results = chain.from_iterable(Workers(executor, 8).in_order(None, ((taken.append(n), n) for n in count())))
    assert next(results)[1] == "slow" and len(taken) == 8
    assert [result for _, result in islice(results, 20)] == list(range(20))


def test_a_job_that_shared_a_dead_remote_worker_is_tried_alone():
    workers = Workers(Scripted([KeyError(), "innocent", KeyError(), KeyError()]), 1, (KeyError,), remote=True)
    [(_, first)], [(_, second)] = workers.in_order(None, enumerate("ab"))
    assert first == "innocent" and isinstance(second, WorkerDiedError)


def test_losing_the_cluster_ends_the_run_in_one_line():
    with pytest.raises(RtpcgError, match=r"workers were lost \(closed\)\. "):
        list(Workers(Scripted([OSError("closed\nmore")]), 1).in_order(None, [(0, "a")]))


def test_a_fault_in_the_analysis_fails_only_its_file(monkeypatch):
    monkeypatch.setattr("rtpcg.batch.outcomes.analyze", lambda *_, **__: 1 / 0)
    outcome = run_job(Job(str(Path("a.wav").absolute()), "a.wav", "a.wav", Options()))
    assert outcome.error == "a.wav: The analysis failed (ZeroDivisionError: division by zero)."
