import os
import subprocess
import sys
from pathlib import Path

import platformdirs
import pytest

from rtpcg.dsp.threads import ONE_THREAD
from tests.pulse import PulseServer

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ.update(ONE_THREAD)
# Each test has a home of its own, and would compile every kernel again.
os.environ.setdefault("NUMBA_CACHE_DIR", platformdirs.user_cache_dir("rtpcg", appauthor=False))

_SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.fixture(autouse=True)
def private_home(tmp_path_factory, monkeypatch):
    """No test touches the user's settings, documents or trash."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("HOME", str(home))
    monkeypatch.setenv("RTPCG_CONFIG_DIR", str(home / "config"))
    monkeypatch.setenv("XDG_DATA_HOME", str(home / "data"))
    monkeypatch.setenv("MPLCONFIGDIR", str(tmp_path_factory.getbasetemp()))  # or each command would list the fonts anew
    return home


@pytest.fixture(scope="session")
def data():
    """The folder of public recordings."""
    folder = Path(os.environ.get("RTPCG_DATA", _SHARED / "data"))
    if not folder.is_dir():
        pytest.skip(f"the public recordings are not in {folder}; set RTPCG_DATA to their folder")
    return folder


@pytest.fixture
def command(tmp_path):
    """Runs the real command to its end, in a temporary folder."""

    def run(*arguments, env=None, timeout=180):
        return subprocess.run(
            [sys.executable, "-m", "rtpcg", *map(str, arguments)],
            capture_output=True,
            text=True,
            cwd=tmp_path,
            env=env,
            timeout=timeout,
        )

    return run


@pytest.fixture
def pulse():
    """A virtual stethoscope. Commands that are given `pulse.env` find it through the real PortAudio."""
    if not PulseServer.available():
        pytest.skip("PulseAudio is not installed")
    with PulseServer() as server:
        yield server
