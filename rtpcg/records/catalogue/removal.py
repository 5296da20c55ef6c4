"""Moves a recording or an exam to the trash."""

from pathlib import Path

from send2trash import send2trash

from ...errors import StorageError
from ...files.limits import AUDIO_SUFFIXES
from ...files.sidecar import edits_path, read_sidecar, sidecar_path
from ..exam.store import is_exam
from .recycle_bin import why_not_recycled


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
