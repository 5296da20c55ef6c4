"""Sets up what is missing, then starts the stethoscope or the tests. ./run and run.cmd have found a Python for it."""

import os
import signal
import subprocess
import sys
import sysconfig
from typing import NoReturn

from . import environment, lock

_ON_EVERY_CORE = ("--numprocesses", "auto", "--maxprocesses", "8", "--dist", "worksteal")


def _become(*arguments: str) -> NoReturn:
    command = (str(environment.PYTHON), *arguments)
    if os.name != "nt":
        os.execv(command[0], command)
    # Windows cannot replace a process. Ctrl-C reaches both, and this one waits for the other to finish its recording.
    for name in ("SIGINT", "SIGBREAK"):
        signal.signal(getattr(signal, name), lambda *_: None)
    sys.exit(subprocess.call(command))


def main(arguments: list[str]) -> None:
    if sys.maxsize < 2**32:
        sys.exit("run: rtpcg needs a 64-bit system and Python, since Numba is built for no other.")
    if sysconfig.get_platform() == "win-arm64":
        sys.exit("run: PyQt5 is not built for Windows on ARM. Install the x64 Python, and set PYTHON to it.")
    command, rest = arguments[:1], arguments[1:]
    try:
        if command == ["lock"]:
            return lock.renew(rest)
        environment.install("test" if command == ["test"] else "share")
        environment.warm_up()
    except (OSError, subprocess.CalledProcessError) as error:
        sys.exit(f"run: cannot set up {environment.VENV}: {error}")
    except KeyboardInterrupt:
        sys.exit("run: stopped. The next run takes the set-up up again.")
    if command == ["test"]:
        os.chdir(environment.ROOT)
        _become("-m", "pytest", *_ON_EVERY_CORE, *rest)
    _become("-P", "-m", "rtpcg", *arguments)
