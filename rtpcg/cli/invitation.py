"""What --share prints."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ..remote.address import Address
from ..remote.qr import qr_for_terminal
from ..remote.share import Share
from .console import warn


@contextmanager
def sharing(address: Address | None) -> Iterator[Share | None]:
    if address is None:
        yield None
        return
    share = Share(address, _tell)
    try:
        warn(share.link)
        if sys.stderr.isatty() and not share.local:
            with suppress(UnicodeEncodeError):
                print(qr_for_terminal(share.link), file=sys.stderr, flush=True)
        reach = " It opens on this computer only, or through a tunnel." * share.local
        warn(f"Sharing is on. Whoever has that link can listen.{reach}")
        if share.warning:
            warn(f"Warning. {share.warning}")
        if share.advice:
            warn(share.advice)
        yield share
    finally:
        share.stop()


def _tell(message: str) -> None:
    with suppress(OSError):  # whoever read the link may have closed the pipe
        warn(message)
