"""Marks the tests that Wine cannot run, though Windows could."""

import ctypes
import sys

import pytest

_UNDER_WINE = sys.platform == "win32" and hasattr(ctypes.CDLL("ntdll"), "wine_get_version")


def not_under_wine(reason):
    return pytest.mark.skipif(_UNDER_WINE, reason=f"under Wine, {reason}")
