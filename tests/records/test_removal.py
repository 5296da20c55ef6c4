"""Against a stand-in for Windows, whose Send2Trash erases whatever it cannot recycle."""

import ctypes
import sys
from contextlib import nullcontext
from dataclasses import dataclass, field
from pathlib import Path
from types import SimpleNamespace

import pytest

from rtpcg.errors import StorageError
from rtpcg.records.catalogue import removal
from tests.systems import needs_links

REMOVABLE, FIXED, NETWORK, RAM_DISK = 2, 3, 4, 6
GUID = "{6f1c0d2e-0000-0000-0000-100000000000}"
VOLUME = ("user", rf"Software\Microsoft\Windows\CurrentVersion\Explorer\BitBucket\Volume\{GUID}")
POLICIES = r"Software\Microsoft\Windows\CurrentVersion\Policies\Explorer"


@dataclass
class Windows:
    root: Path
    kind: int = FIXED
    real_volume: bool = True
    registry: dict = field(default_factory=dict)
    sent: list = field(default_factory=list)
    HKEY_LOCAL_MACHINE, HKEY_CURRENT_USER = "machine", "user"

    def GetVolumePathNameW(self, path, root, _):
        root.value = str(self.root)
        return Path(path).is_relative_to(self.root)

    def GetDriveTypeW(self, _):
        return self.kind

    def GetVolumeNameForVolumeMountPointW(self, _, name, size):
        name.value = f"\\\\?\\Volume{GUID}\\"[: size - 1] * self.real_volume
        return self.real_volume

    def OpenKey(self, *key):
        if key not in self.registry:
            raise FileNotFoundError
        return nullcontext(self.registry[key])

    def QueryValueEx(self, values, name):
        if name not in values:
            raise FileNotFoundError
        return values[name], 4


@pytest.fixture
def windows(tmp_path, monkeypatch):
    windows = Windows(tmp_path / "drive")
    (windows.root / "$Recycle.Bin").mkdir(parents=True)
    (windows.root / "a.wav").write_bytes(bytes(2**20 + 1))
    monkeypatch.setattr(removal, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setattr(ctypes, "windll", SimpleNamespace(kernel32=windows), raising=False)
    monkeypatch.setitem(sys.modules, "winreg", windows)
    monkeypatch.setattr(removal, "send2trash", windows.sent.append)
    return windows


@pytest.mark.parametrize("registry", [{}, {VOLUME: {"NukeOnDelete": 0, "MaxCapacity": 2}}])
def test_a_fixed_drive_recycles(windows, registry):
    windows.registry = registry
    removal.move_to_trash(windows.root / "a.wav")
    assert windows.sent == [windows.root / "a.wav"]


@pytest.mark.parametrize(
    ("setting", "value", "reason"),
    [
        ("kind", NETWORK, "network drive"),
        ("kind", REMOVABLE, "removable drive"),
        ("kind", RAM_DISK, "no Recycle Bin"),
        ("real_volume", False, "no Recycle Bin"),
        ("registry", {VOLUME: {"NukeOnDelete": 1}}, "turned off"),
        ("registry", {("machine", POLICIES): {"NoRecycleFiles": 1}}, "turned off"),
        ("registry", {("machine", POLICIES): {"NoRecycleFiles": 0}, ("user", POLICIES): {"NoRecycleFiles": 1}}, "off"),
        ("registry", {VOLUME: {"MaxCapacity": 1}}, "too large"),
        ("registry", {VOLUME: {"MaxCapacity": 9}, ("user", POLICIES): {"RecycleBinSize": 0}}, "too large"),
    ],
)
def test_what_windows_would_erase_is_left_alone(windows, setting, value, reason):
    setattr(windows, setting, value)
    with pytest.raises(StorageError, match=f"{reason}.*left as it is"):
        removal.move_to_trash(windows.root / "a.wav")
    assert not windows.sent


@needs_links
def test_a_link_to_another_drive_and_a_long_path_are_refused(windows, tmp_path):
    deep = windows.root / ("long" * 60)
    for folder in (tmp_path / "elsewhere", deep):
        folder.mkdir()
        (folder / "a.wav").touch()
    (windows.root / "link").symlink_to(tmp_path / "elsewhere")
    for folder, reason in ((windows.root / "link", "which drive"), (deep, "too long")):
        with pytest.raises(StorageError, match=reason):
            removal.move_to_trash(folder / "a.wav")
    assert not windows.sent
