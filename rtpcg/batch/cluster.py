"""Workers on an existing Dask cluster. They read the recordings themselves; results are written here."""

import logging
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from ..errors import RtpcgError, log_warning
from .job import release
from .workers import Workers

CONNECT_TIMEOUT_S = 10.0
_MIN_BACKLOG, _BACKLOG_PER_THREAD = 256, 16


@contextmanager
def cluster_workers(address: str) -> Iterator[Workers]:
    try:
        from distributed import Client, KilledWorker
    except ImportError as error:
        raise RtpcgError('--cluster needs Dask. Install it with: pip install "rtpcg[cluster]"') from error

    with ExitStack() as closer:
        # Dask logs a traceback for each failure that is reported here in one line.
        for logger in map(logging.getLogger, ("distributed.client", "distributed.batched", "distributed.core")):
            closer.callback(logger.setLevel, logger.level)
            logger.setLevel(logging.CRITICAL)
        # A client that failed to start must be closed too, or it hangs the interpreter's exit.
        client = Client.__new__(Client)
        closer.callback(_close, client)
        try:
            client.__init__(address, timeout=CONNECT_TIMEOUT_S, set_as_default=False)
        except Exception as error:  # its kind depends on how the address is wrong
            advice = "Check that it runs, and give it as tcp://HOST:PORT."
            raise RtpcgError(f"Cannot reach a Dask scheduler at {address}. {advice}") from error
        threads = _count_threads(client)
        backlog = max(_MIN_BACKLOG, _BACKLOG_PER_THREAD * threads)
        yield Workers(client.get_executor(pure=False), backlog, (KilledWorker,), remote=True)


def _close(client: Any) -> None:
    with suppress(Exception):
        client.close(timeout=2)


def _count_threads(client: Any) -> int:
    """Also checks, before any work, that the cluster would give this machine's results."""
    try:
        client.run_on_scheduler(release)  # it unpacks the jobs, so it needs the package too
        releases = client.run(release, on_error="return")
        threads: int = sum(client.nthreads().values())
    except Exception as error:
        advice = "Install the same version on its scheduler and every worker."
        raise RtpcgError(f"The cluster cannot run rtpcg ({error}). {advice}") from error
    for worker, own in releases.items():
        if own != release() and not isinstance(own, OSError):  # one that has just gone does no harm
            has = f"has rtpcg {own}" if isinstance(own, str) else f"cannot load rtpcg ({own})"
            raise RtpcgError(f"The worker at {worker} {has}. Install {release()}, as on this machine.")
    if not threads:
        log_warning("The cluster has no workers yet. Waiting for one; Ctrl-C stops.")
    return threads
