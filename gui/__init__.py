"""The window. It draws and takes clicks; rtpcg does the computing."""

from collections.abc import Sequence
from pathlib import Path

from rtpcg.files.reading import Reading
from rtpcg.files.settings import Settings
from rtpcg.live.engine import Engine
from rtpcg.live.listening.listener import ListenOptions
from rtpcg.remote.share import Share

from .display import check_qt, has_display

__all__ = ["has_display", "run_review", "run_window"]


def run_window(
    engine: Engine,
    settings: Settings,
    record: Path | None = None,
    notice: str = "",
    listen: ListenOptions | None = None,
    *,
    share: Share | None = None,
) -> None:
    """Show `engine`, which has not started yet, until the window is closed."""
    check_qt()
    from .app import run

    run(engine, settings, record, notice, listen, share)


def run_review(paths: Sequence[Path], reading: Reading, settings: Settings) -> None:
    """Show recordings and exams, with no input, until their windows are closed."""
    check_qt()
    from .app import review

    review(paths, reading, settings)
