"""Writes requirements.lock from pyproject.toml, for every system at once."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

from .environment import LOCK, PYTHON, pip_install, python

# PyPI's PyTorch brings gigabytes for graphics cards, and other builds differ in what they need. pyproject.toml pins it.
UNLOCKED = ("torch",)
_HEADER = "# Made by `./run lock` from pyproject.toml. Give it to pip with --constraint. See docs/installing.md.\n"


def renew(uv_options: list[str]) -> None:
    """Versions that still satisfy pyproject.toml stay, unless `uv_options` ask for an upgrade."""
    old = LOCK.read_text("utf-8") if LOCK.exists() else ""
    locked_uv = re.search(r"^uv==\S+", old, re.MULTILINE)
    pip_install(locked_uv[0] if locked_uv else "uv")
    asked = subprocess.run((PYTHON, "-m", "pip", "config", "get", "global.index-url"), capture_output=True, text=True)
    if index := os.environ.get("PIP_INDEX_URL") or asked.stdout.strip():  # uv does not read pip's settings
        os.environ.setdefault("UV_DEFAULT_INDEX", index)
    with tempfile.TemporaryDirectory() as folder:
        new, unlocked = Path(folder, "new.txt"), Path(folder, "unlocked.txt")
        # uv prefers the versions that it finds in its output. After a merge's conflict, those of both sides.
        new.write_text("".join(re.findall(r"^[\w.-]+==.*\n", old, re.MULTILINE)), "utf-8")
        unlocked.write_text("\n".join(UNLOCKED))
        what = ("pyproject.toml", "--all-extras", "--group", "tools", "--excludes", unlocked)
        how = ("--universal", "--python-version", "3.11", "--no-annotate", "--no-header", "--quiet")
        if not python("-m", "uv", "pip", "compile", *what, *how, "--output-file", new, *uv_options):
            sys.exit(f"run: {LOCK.name} is left as it was.")
        LOCK.write_text(_HEADER + new.read_text("utf-8"), "utf-8", newline="\n")
