import os
import subprocess
import sys
import threading
from unittest.mock import Mock

import pytest

from benchmarks.performance.kernels import calls_made
from rtpcg.dsp.kernel import ahead

_WITH_ANOTHER_PROCESS = """
from collections import deque
import numpy as np
from rtpcg.dsp import filters
from rtpcg.dsp.kernel import ahead
calls = ["rtpcg.gone:kernel (int64,)", *(call for call in ahead.listed_calls("heart") if "filters:_run" in call)]
ahead.OtherProcess(deque(calls))._thread.join()
filters.CausalFilter(filters.band_pass(25, 400, 2, 2000)).process(np.zeros((9, 1)))
print(len(filters._run.stats.cache_hits), len(filters._run.stats.cache_misses))
"""


def test_what_another_process_compiled_is_not_compiled_again(tmp_path):
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert subprocess.check_output((sys.executable, "-c", _WITH_ANOTHER_PROCESS), env=env).split() == [b"1", b"0"]


def test_the_list_has_the_kernels_that_a_heart_needs():
    needed = {line.removeprefix("heart ") for line in calls_made("heart").splitlines()}
    assert set(ahead.listed_calls("heart")) == needed, "run python -m benchmarks.performance.kernels"


@pytest.mark.parametrize(("kept", "processes"), [("another_1f/kernel.nbi", 2), ("dsp_1f/filters._run.nbi", 0)])
def test_only_a_first_start_begins_early_and_the_rehearsal_takes_its_processes_over(
    tmp_path, monkeypatch, kept, processes
):
    (tmp_path / kept).parent.mkdir()
    (tmp_path / kept).touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(ahead, "_spare_cores", lambda: 2)
    monkeypatch.setattr(ahead, "_early", [])
    monkeypatch.setattr(ahead, "_one_at_a_time", threading.Lock())
    monkeypatch.setattr(ahead, "OtherProcess", other := Mock())
    monkeypatch.setattr(ahead, "compile_call", (compiled := []).append)
    ahead.head_start("heart")
    assert other.call_count == processes
    with ahead.compiling_ahead("heart", begun := Mock()) as compile_the_rest:
        compile_the_rest()
    assert other.call_count == other.return_value.close.call_count == processes
    assert (begun.called, compiled) == ((True, ahead.listed_calls("heart")) if processes else (False, []))
