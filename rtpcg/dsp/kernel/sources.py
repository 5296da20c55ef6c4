"""A hash of all the source that a kernel can depend on.

Numba builds constants and helpers from other files into a kernel, but keys its own cache on the kernel's file alone.
A kernel that was compiled for an old array size would write past the end of the new array.
"""

import hashlib
import re
from functools import cache
from pathlib import Path

_PACKAGE = Path(__file__).parents[2]
_RELATIVE_IMPORT = re.compile(r"^\s*from (\.+)([\w.]*) import", re.MULTILINE)
_ABSOLUTE_IMPORT = re.compile(rf"^\s*(from|import) {_PACKAGE.name}\b", re.MULTILINE)


@cache
def _read(file: Path) -> tuple[bytes, list[Path]]:
    """Its hash, and the files that it imports. An imported package counts whole."""
    text = file.read_text("utf-8")
    imported = [_PACKAGE] if _ABSOLUTE_IMPORT.search(text) else []
    imported += (
        file.parents[len(dots) - 1].joinpath(*name.split(".")) for dots, name in _RELATIVE_IMPORT.findall(text)
    )
    files = [found for path in imported for found in sorted(path.rglob("*.py")) or [path.with_suffix(".py")]]
    return hashlib.sha256(text.encode()).digest(), files


def source_hash(file: Path) -> str:
    """Of `file` and all that it imports, directly or not, wherever they are installed. Raises OSError."""
    files = [file]
    for each in files:
        files += (found for found in dict.fromkeys(_read(each)[1]) if found not in files)
    return hashlib.sha256(b"".join(_read(each)[0] for each in files)).hexdigest()
