"""The cache of compiled kernels, met as a new process meets it."""

import builtins
import errno
import importlib
import os
import pkgutil
import shutil
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest
from numba.core.dispatcher import Dispatcher

import rtpcg
from rtpcg.dsp.kernel import cache, on_compile

_FILES = {
    "__init__.py": "",
    "limits.py": "LONGEST = 3",
    "sizes.py": "from .limits import LONGEST\nSIZE = 2 * LONGEST",
    "unrelated.py": "NAME = 'a'",
    "stage.py": "from .sizes import SIZE\ndef padded(n):\n    return n + SIZE",
}


@pytest.fixture
def package(tmp_path, monkeypatch):
    folder = tmp_path / "张伟" / "stages"
    folder.mkdir(parents=True)
    for name, text in _FILES.items():
        (folder / name).write_text(text)
    monkeypatch.syspath_prepend(folder.parent)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    return folder


def start():
    """What the kernel makes of 1 after a fresh import, and whether it had to be compiled."""
    for name in [name for name in sys.modules if name.partition(".")[0] == "stages"]:
        del sys.modules[name]
    cache._read.cache_clear()
    with on_compile(compiled := Mock()):
        return rtpcg.dsp.kernel.kernel(importlib.import_module("stages.stage").padded)(1), compiled.called


def test_only_the_first_start_compiles_and_nothing_is_written_beside_the_source(package):
    assert [start(), start()] == [(7, True), (7, False)]
    assert {path.name for path in package.iterdir()} == set(_FILES)


def test_a_constant_two_imports_away_outdates_the_kernel(package):
    start()
    (package / "limits.py").write_text("LONGEST = 4")
    assert start() == (9, True)
    (package / "limits.py").write_text("LONGEST = 3")
    (package / "unrelated.py").write_text("NAME = 'b'")
    assert start() == (7, False)


def _one_bit_flipped(stored):
    at = len(stored) // 4
    return stored[:at] + bytes([stored[at] ^ 1]) + stored[at + 1 :]


@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda stored: stored[:-99], lambda stored: bytes(len(stored)), _one_bit_flipped],
    ids=["empty", "truncated", "zeroed", "flipped"],
)
def test_a_damaged_entry_is_compiled_again_and_repaired(package, damage):
    start()
    [entry] = cache.cache_folder().iterdir()
    entry.write_bytes(damage(entry.read_bytes()))
    assert [start(), start()] == [(7, True), (7, False)]


def test_a_full_disk_costs_only_time(package, monkeypatch):
    def fill(path, contents):
        with path.open("wb") as file:
            file.write(contents[:512])
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", fill)
    assert [start(), start()] == [(7, True), (7, True)]


def test_a_folder_that_cannot_be_made_costs_only_time(package, tmp_path):
    (tmp_path / "cache").touch()
    assert [start(), start()] == [(7, True), (7, True)]


def test_a_folder_that_is_cleared_meanwhile_is_made_again(package, tmp_path):
    start()
    shutil.rmtree(tmp_path / "cache")
    assert [start(), start()] == [(7, True), (7, False)]


def test_old_versions_of_a_kernel_are_deleted_after_a_month(package):
    start()
    [old] = cache.cache_folder().iterdir()
    os.utime(old, (then := old.stat().st_mtime - 31 * 24 * 3600, then))
    (package / "limits.py").write_text("LONGEST = 4")
    start()
    assert not old.exists() and start() == (9, False)


def test_every_kernel_of_the_package_is_kept():
    modules = [importlib.import_module(found.name) for found in pkgutil.walk_packages(rtpcg.__path__, "rtpcg.")]
    kernels = [value for module in modules for value in vars(module).values() if isinstance(value, Dispatcher)]
    assert kernels and all(isinstance(kernel._cache, cache.KernelCache) for kernel in kernels)


@pytest.mark.parametrize(("runtime", "words"), [(OSError, "Visual C.. runtime"), (None, "DLL load failed")])
def test_a_missing_c_runtime_on_windows_is_named(monkeypatch, runtime, words):
    def failing(name, *rest, real=builtins.__import__):
        if name == "numba":
            raise ImportError("DLL load failed while importing _typeconv")
        return real(name, *rest)

    with pytest.raises(ImportError, match=words), monkeypatch.context() as patch:
        patch.setattr(builtins, "__import__", failing)
        patch.setattr(sys, "platform", "win32")
        patch.setattr("ctypes.CDLL", Mock(side_effect=runtime))
        importlib.reload(rtpcg.dsp.kernel)
