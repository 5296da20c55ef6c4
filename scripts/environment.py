"""The checkout's virtual environment, with the versions in requirements.lock."""

import hashlib
import os
import platform
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
LOCK = ROOT / "requirements.lock"
VENV = ROOT / ".venv"
PYTHON = VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
_NEVER_IMPORTED = r"site-packages[/\\](.*[/\\]tests|pip|setuptools|mypyc?)[/\\]"


def say(message: str) -> None:
    print(f"run: {message}", file=sys.stderr, flush=True)


def python(*arguments: str | Path, quiet: bool = False) -> bool:
    """Whether the environment's Python succeeds. Standard output is kept for the command that follows."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    return PYTHON.exists() and not subprocess.call((PYTHON, *arguments), stdout=output, stderr=output, cwd=ROOT)


def pip_install(*arguments: str) -> None:
    if not python("-m", "pip", "--version", quiet=True):
        # PyQt5 has no wheel for Linux on other processors, so there the system's is used.
        shared = platform.system() == "Linux" and platform.machine() != "x86_64"
        broken = not python("-c", "", quiet=True)
        venv.create(VENV, system_site_packages=shared, clear=broken, symlinks=os.name != "nt", with_pip=True)
    options = ("--quiet", "--disable-pip-version-check", "--no-compile", "--only-binary", ":all:")
    if not python("-W", "ignore", "-m", "pip", "install", *options, *arguments):
        sys.exit(
            "run: installing failed, as pip says above. It needs the network, and a Python that the packages are "
            "built for (see docs/installing.md). After a change to pyproject.toml, renew the lock: ./run lock"
        )


def install(extra: str) -> None:
    """Once, and again when the requirements change or the checkout is moved."""
    needs = os.fsencode(f"{ROOT} {sys.version_info[:2]}") + (ROOT / "pyproject.toml").read_bytes() + LOCK.read_bytes()
    done = f"{hashlib.sha256(needs).hexdigest()} "
    stamp = VENV / "installed"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() in (done + extra, done + "test"):  # test has them all
        return
    say(f"installing Python packages into {VENV}")
    stamp.unlink(missing_ok=True)
    pip_install("--constraint", LOCK.name, "--upgrade", "pip")
    pip_install("--constraint", LOCK.name, "--build-constraint", LOCK.name, "--editable", f".[{extra}]")
    # pip would compile on one core, and also what is never imported: the libraries' own tests are a third of it all.
    python("-W", "ignore", "-m", "compileall", "-qq", "-j", "0", "-x", _NEVER_IMPORTED, VENV)
    stamp.write_text(done + extra)


def warm_up() -> None:
    """Again after any change to the source. A failure here will be met again by the command, and reported."""
    stamp, sources = VENV / "compiled", (VENV / "installed", *(ROOT / "rtpcg").rglob("*.py"))
    if not stamp.exists() or max(path.stat().st_mtime for path in sources) > stamp.stat().st_mtime:
        say("compiling the signal stages")
        python("-m", "compileall", "-qq", "rtpcg", "gui")  # in case of PYTHONDONTWRITEBYTECODE
        python("-m", "rtpcg.live.warm_up", quiet=True)
        stamp.touch()
