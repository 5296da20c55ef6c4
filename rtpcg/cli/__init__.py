"""The `rtpcg` command. Each module imports its heavy needs only when its command runs, to keep --help quick."""

import logging
import os
import sys

from ..errors import RtpcgError
from .app import app
from .console import WarningHandler, warn


def main() -> None:
    logging.getLogger("rtpcg").addHandler(WarningHandler())
    try:
        app(prog_name="rtpcg")
    except RtpcgError as error:
        warn(str(error))
        sys.exit(1)
    except BrokenPipeError:  # the reader has had enough, as `head` does
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        warn(f"{error.filename or 'Failed'}: {error.strerror}.")
        sys.exit(1)
