import os
import subprocess
import sys

from rtpcg.dsp.kernel import ahead

_COUNT_COMPILING = """
import numpy as np
from rtpcg.dsp import filters
filters.CausalFilter(filters.band_pass(25, 400, 2, 2000)).process(np.zeros((9, 1)))
print(len(filters._run.stats.cache_hits), len(filters._run.stats.cache_misses))
"""


def test_what_another_process_compiled_is_not_compiled_again(tmp_path):
    kernels = list(dict.fromkeys(call.kernel for call in reversed(ahead.listed_calls()) if call.organ == "heart"))
    share = ("heart", str(kernels.index("rtpcg.dsp.filters:_run")), str(len(kernels)))
    env = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    subprocess.run((sys.executable, "-m", ahead.__name__, *share), env=env, check=True)
    assert len(list(tmp_path.rglob("*.nbi"))) == 1
    assert subprocess.check_output((sys.executable, "-c", _COUNT_COMPILING), env=env).split() == [b"1", b"0"]
