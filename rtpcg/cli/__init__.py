"""The `rtpcg` command. Each module imports its heavy needs only when its command runs, to keep --help quick."""

import gc
import logging
import os
import sys
import threading
from contextlib import suppress

from ..dsp.threads import ONE_THREAD
from ..errors import RtpcgError
from .app import app
from .console import WarningHandler, warn

_ABANDONED_THREADS = ("driver", "engine", "listener", "warm-up")  # a stop waits for these only briefly


def main() -> None:
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    logging.getLogger("rtpcg").addHandler(WarningHandler())
    try:
        _run()
    except SystemExit as end:
        # Python's own exit unloads libraries, which can crash a thread that is still inside one of them.
        if any(thread.name in _ABANDONED_THREADS for thread in threading.enumerate()):
            with suppress(OSError):
                sys.stdout.flush()
            os._exit(end.code if isinstance(end.code, int) else int(end.code is not None))
        gc.freeze()  # or the exit would search all that the libraries hold for garbage, several times
        raise


def _run() -> None:
    try:
        app(prog_name="rtpcg")
    except RtpcgError as error:
        warn(str(error))
        sys.exit(1)
    except BrokenPipeError:  # the reader has closed the pipe, as `head` does
        null = os.open(os.devnull, os.O_WRONLY)
        os.dup2(null, sys.stdout.fileno())
        try:
            warn("Stopped, because the program that read the output closed it. What was saved so far is whole.")
        except BrokenPipeError:
            os.dup2(null, sys.stderr.fileno())
        sys.exit(1)
    except OSError as error:
        warn(f"{error.filename or 'Failed'}: {error.strerror}.")
        sys.exit(1)
