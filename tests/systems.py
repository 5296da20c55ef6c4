"""What tests must do differently on Windows, or under Wine."""

import ctypes
import sys

import pytest

MARKUP = "&amp;" if sys.platform == "win32" else "<b>"  # for a file's name: Windows allows no angle brackets
needs_links = pytest.mark.skipif(sys.platform == "win32", reason="making a link needs a privilege")
_UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def not_under_wine(reason):
    return pytest.mark.skipif(_UNDER_WINE, reason=f"under Wine, {reason}")
