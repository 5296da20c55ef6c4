"""What the pages' exports have in common: asking for a file, and writing it on another thread."""

import threading
from collections.abc import Callable, Collection
from pathlib import Path

from PyQt5.QtWidgets import QFileDialog

from .job import Job
from .page import Page


class Exporter:
    def __init__(self, page: Page) -> None:
        self._page, self._notice = page, page.notice
        self._folder: Path | None = None  # of the last export
        self._jobs: list[Job] = []

    @property
    def busy(self) -> bool:
        return any(job.running for job in self._jobs)

    def cancel(self) -> None:
        """Give up what is being written, and wait until it has stopped."""
        for job in self._jobs:
            job.cancel()
            job.wait()

    def _ask_for_name(self, title: str, offered: Path, kinds: str, suffixes: Collection[str]) -> tuple[Path, ...]:
        """The name as it was typed, and completed with `offered`'s suffix if it lacks one. Empty on Cancel.

        The dialog asks before the typed name is replaced, but knows nothing of the completed one.
        """
        start = (self._folder or offered.parent) / offered.name
        if not (name := QFileDialog.getSaveFileName(self._page, title, str(start), kinds)[0]):
            return ()
        return Path(name), Path(name if Path(name).suffix.lower() in suffixes else name + offered.suffix)

    def _start(self, out: Path, write: Callable[[threading.Event], list[str] | None], remark: str = "") -> None:
        """`write` may return warnings."""

        def done(warnings: list[str] | None) -> None:
            self._notice.inform(" ".join([f"Saved {out}{remark}", *(warnings or ())]))

        self._notice.inform(f"Writing {out.name}…")
        self._jobs.append(job := Job(self._page, done, self._notice.warn))
        job.start_stoppable(write)
