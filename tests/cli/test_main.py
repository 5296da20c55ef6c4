"""What holds for every command."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

from rtpcg.dsp.threads import ONE_THREAD

_RECORDING = Path(__file__).parents[2] / "recordings" / "simulated-normal.wav"
_COUNTING_THREADS = """
import atexit, threadpoolctl
from rtpcg.cli import main
atexit.register(lambda: print({pool["num_threads"] for pool in threadpoolctl.threadpool_info()}))
main()
"""


@pytest.mark.skipif(sys.platform == "darwin", reason="threadpoolctl cannot count the threads of Apple's BLAS")
def test_blas_has_one_thread():
    env = {name: value for name, value in os.environ.items() if name not in ONE_THREAD}
    printed = subprocess.check_output((sys.executable, "-c", _COUNTING_THREADS, "analyze", _RECORDING), env=env)
    assert printed.splitlines()[-1] == b"{1}"
