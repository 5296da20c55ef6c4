import ctypes
import sys

import pytest

from rtpcg.errors import RtpcgError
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
