"""Finds out whether a window can open. Qt itself aborts the process when it cannot."""

import ctypes
import os
import sys
from pathlib import Path

from rtpcg.errors import RtpcgError


def _platform() -> str:
    """The Qt platform plug-in that will be used, if it is one that can fail to start."""
    if sys.platform in ("win32", "darwin"):
        return "native"
    chosen = os.environ.get("QT_QPA_PLATFORM")
    if not chosen and not os.environ.get("DISPLAY") and os.environ.get("WAYLAND_DISPLAY"):
        chosen = os.environ["QT_QPA_PLATFORM"] = "wayland"
    return chosen or "xcb"


def has_display() -> bool:
    if _platform() != "xcb":
        return True
    if not os.environ.get("DISPLAY"):
        return False
    try:
        xcb = ctypes.CDLL("libxcb.so.1")
    except OSError:
        return True  # check_qt names the missing library
    xcb.xcb_connect.restype = ctypes.c_void_p
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    reachable = not xcb.xcb_connection_has_error(connection)
    xcb.xcb_disconnect(connection)
    return reachable


def check_qt() -> None:
    """Call this before making the application."""
    try:
        from PyQt5 import QtCore, QtWidgets  # noqa: F401

        if sys.platform == "linux" and QtCore.PYQT_VERSION_STR == "5.15.12":  # it would end in a segmentation fault
            raise RtpcgError("PyQt5 5.15.12 cannot start Qt. Run pip install PyQt5==5.15.11, or use --no-window.")
        plugins = Path(QtCore.__file__).parent / "Qt5" / "plugins"
        if plugins.is_dir():
            # PyQt5's wheel passes this folder on in Latin-1, which loses a name such as 张伟.
            QtCore.QCoreApplication.addLibraryPath(str(plugins))
        else:
            plugins = Path(QtCore.QLibraryInfo.location(QtCore.QLibraryInfo.PluginsPath))
        plugin = plugins / "platforms" / "libqxcb.so"
        if _platform() == "xcb" and plugin.exists():
            ctypes.CDLL(str(plugin))
    except ModuleNotFoundError as error:
        raise RtpcgError("The window needs PyQt5. Install it, or use --no-window.") from error
    except (ImportError, OSError) as error:
        missing = str(error).split(":")[0]
        raise RtpcgError(
            f"The window needs the system library {missing}. Install it (./run does, on Debian), or use --no-window."
        ) from error
