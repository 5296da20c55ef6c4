import os
import subprocess
import sys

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
