import ctypes
import os
import shutil
import subprocess
import sys
from pathlib import Path

import PyQt5
import pytest

from rtpcg.errors import RtpcgError
from rtpcg_gui import display
from rtpcg_gui.display import check_qt, has_display

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display or xcb")


@pytest.fixture(autouse=True)
def x11(monkeypatch):
    for name in ("QT_QPA_PLATFORM", "DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


def test_no_display_and_a_nonsensical_one_are_noticed(monkeypatch):
    assert not has_display()
    monkeypatch.setenv("DISPLAY", "nonsense")
    assert not has_display()


def test_a_missing_library_is_named(monkeypatch):
    def missing(_):
        raise OSError("libxcb-icccm.so.4: cannot open shared object file")

    monkeypatch.setattr(ctypes, "CDLL", missing)
    with pytest.raises(RtpcgError, match=r"libxcb-icccm\.so\.4.*--no-window"):
        check_qt()


def test_the_window_opens_from_a_folder_with_letters_beyond_latin(tmp_path):
    installed, folder = Path(PyQt5.__file__).parent, tmp_path / "张伟"
    if not (installed / "Qt5").is_dir():
        pytest.skip("this PyQt5 is the system's, whose plug-ins do not move")
    shutil.copytree(installed, folder / "PyQt5", copy_function=os.symlink)
    start = "from PyQt5.QtWidgets import QApplication; QApplication([]); import PyQt5; assert '张伟' in PyQt5.__file__"
    script = f"import runpy; runpy.run_path({display.__file__!r})['check_qt'](); {start}"
    env = os.environ | {"PYTHONPATH": str(folder), "QT_QPA_PLATFORM": "offscreen"}
    assert subprocess.run((sys.executable, "-c", script), env=env).returncode == 0


def test_the_release_of_pyqt_that_crashes_is_named(monkeypatch):
    monkeypatch.setattr("PyQt5.QtCore.PYQT_VERSION_STR", "5.15.12")
    with pytest.raises(RtpcgError, match=r"5\.15\.12 cannot start Qt"):
        check_qt()
