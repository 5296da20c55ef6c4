"""Moves a recording or an exam to the trash, and never erases it instead.

Send2Trash asks Windows to recycle "if possible". Where it is not, Windows erases the file, and reports success. So the
bin is checked first. On Linux and macOS, Send2Trash fails instead.
"""

import ctypes
import shutil
import sys
from contextlib import suppress
from pathlib import Path

from send2trash import send2trash

from ...errors import StorageError
from ...files.limits import AUDIO_SUFFIXES
from ...files.sidecar import edits_path, read_sidecar, sidecar_path
from ..exam.store import is_exam

_DRIVE_FIXED = 3
_OTHER_DRIVES = {2: "a removable drive", 4: "a network drive"}
_MAX_PATH = 260
_EXPLORER = r"Software\Microsoft\Windows\CurrentVersion\Explorer"
_POLICIES = r"Software\Microsoft\Windows\CurrentVersion\Policies\Explorer"
_LEAST_USUAL_PERCENT = 5  # of a drive, which Windows gives its bin until the user sets a size


def move_to_trash(path: Path) -> None:
    """An exam's folder, or a recording with its sidecar and edits. Nothing is ever erased instead."""
    paths = [path]
    if not is_exam(path):
        others = (path.with_suffix(suffix) for suffix in AUDIO_SUFFIXES)
        shared = any(other.exists() and not other.samefile(path) for other in others) if path.exists() else True
        paths += [sidecar_path(path)] if read_sidecar(path) and not shared else []
        paths += filter(Path.exists, [edits_path(path)])
    for each in paths:
        try:
            real = each.parent.resolve() / each.name
            if reason := why_not_recycled(real):
                raise OSError(reason)
            send2trash(real)
        except OSError as error:
            raise StorageError(
                f"Cannot move {each} to the trash: {error.strerror or error}. It is left as it is."
            ) from error


def why_not_recycled(path: Path) -> str | None:
    """Why Windows would erase `path`, or None. `path` leads through no link and no substituted drive."""
    if sys.platform == "win32":
        kernel32 = ctypes.windll.kernel32
        root, volume = ctypes.create_unicode_buffer(len(str(path)) + _MAX_PATH), ctypes.create_unicode_buffer(64)
        if not kernel32.GetVolumePathNameW(str(path), root, len(root)):
            return "Windows cannot tell which drive it is on"
        if (kind := kernel32.GetDriveTypeW(root.value)) != _DRIVE_FIXED:
            return f"{_OTHER_DRIVES.get(kind, 'its drive')} has no Recycle Bin"
        # Some cloud and encrypted drives pass for fixed ones.
        named = kernel32.GetVolumeNameForVolumeMountPointW(root.value, volume, len(volume))
        if not (named and Path(root.value, "$Recycle.Bin").is_dir()):
            return "its drive has no Recycle Bin"
        guid = volume.value[volume.value.find("{") : volume.value.find("}") + 1]
        settings = rf"{_EXPLORER}\BitBucket\Volume\{guid}"
        if _setting(settings, "NukeOnDelete") or _setting(_POLICIES, "NoRecycleFiles"):
            return "the Recycle Bin is turned off"
        contents = [path, *path.rglob("*")] if path.is_dir() else [path]
        if any(len(str(each)) >= _MAX_PATH for each in contents):
            return "its path is too long for the Recycle Bin"
        if sum(each.lstat().st_size for each in contents) >= _capacity(root.value, settings):
            return "it is too large for the Recycle Bin"
    return None


def _capacity(root: str, settings: str) -> float:
    percent, megabytes = _setting(_POLICIES, "RecycleBinSize"), _setting(settings, "MaxCapacity")
    if percent is None and megabytes is not None:
        return megabytes * 2**20
    return shutil.disk_usage(root).total * (_LEAST_USUAL_PERCENT if percent is None else percent) / 100


def _setting(key: str, name: str) -> int | None:
    """A value from the registry. Where the machine and the user each have one, it is the greater."""
    found: list[int] = []
    if sys.platform == "win32":
        import winreg

        for hive in (winreg.HKEY_LOCAL_MACHINE, winreg.HKEY_CURRENT_USER):
            with suppress(OSError, ValueError, TypeError), winreg.OpenKey(hive, key) as opened:
                found.append(int(winreg.QueryValueEx(opened, name)[0]))
    return max(found, default=None)
