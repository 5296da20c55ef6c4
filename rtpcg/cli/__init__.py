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

_LEFT_BEHIND = ("driver", "engine", "listener", "warm-up")  # threads that a stop does not wait for without end


def main() -> None:
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
    logging.getLogger("rtpcg").addHandler(WarningHandler())
    try:
        _run()
    except SystemExit as end:
        # Python's own exit takes libraries apart, which can crash a thread that is still inside one of them.
        if any(thread.name in _LEFT_BEHIND for thread in threading.enumerate()):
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
    except BrokenPipeError:  # the reader has had enough, as `head` does
        nowhere = os.open(os.devnull, os.O_WRONLY)
        os.dup2(nowhere, sys.stdout.fileno())
        try:
            warn("Stopped, because the program that read the output closed it. What was saved so far is whole.")
        except BrokenPipeError:
            os.dup2(nowhere, sys.stderr.fileno())
        sys.exit(1)
    except OSError as error:
        warn(f"{error.filename or 'Failed'}: {error.strerror}.")
        sys.exit(1)
