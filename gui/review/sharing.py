"""Asks where an export should go, and has it made without holding up the window."""

import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtCore import QObject, QTimer, pyqtSignal
from PyQt5.QtWidgets import QFileDialog, QWidget

from rtpcg.analysis.beats import format_beats
from rtpcg.enhancement.options import ListenOptions
from rtpcg.errors import RtpcgError
from rtpcg.files.labels import format_audacity, format_tsv, labels_of
from rtpcg.files.settings import Settings
from rtpcg.files.storage import write_atomically
from rtpcg.records.note import suggested_stem
from rtpcg.records.origin import origin_of, standing_alone, when
from rtpcg.records.review import exports
from rtpcg.records.review.background import Job
from rtpcg.records.review.opened import OpenedRecording
from rtpcg.report.writing import FORMATS, write_report

from .pane import Pane
from .picture import render_png

_POLL_MS = 50


class Sharing(QObject):
    message = pyqtSignal(str)
    failed = pyqtSignal(str)

    def __init__(self, window: QWidget, panes: Sequence[Pane], settings: Settings) -> None:
        """`panes` is the page's own list, so it is always those now open."""
        super().__init__(window)
        self.anonymous = False
        self._window, self._panes, self._settings = window, panes, settings
        self._folder: Path | None = None
        self._jobs: list[tuple[Job[list[str] | None], str]] = []
        self._timer = QTimer(self)
        self._timer.timeout.connect(self._poll)

    @property
    def busy(self) -> bool:
        return any(not job.done for job, _ in self._jobs)

    def cancel(self) -> None:
        self._timer.stop()
        while self._jobs:
            self._jobs.pop()[0].cancel()

    def report(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Save a report", "-report.pdf", "PDF, HTML or FHIR bundle", others=tuple(FORMATS)):
            write = partial(write_report, opened.path, out, organ=opened.organ, reading=opened.reading)
            work = partial(write, anonymous=self.anonymous, replace=True, clinic=self._settings.clinic)
            self._start(out, opened.stoppable(work), " It lacks the edits that are not saved." * opened.editor.unsaved)

    def sound(self, pane: Pane, mode: str | None, only_selection: bool, chosen: ListenOptions) -> None:
        opened, span = pane.opened, pane.cursors.calipers if only_selection else None
        listen = replace(chosen, mode=mode, volume=ListenOptions.volume, organ=opened.organ) if mode else None
        ending = f"-{mode}{'-noise-reduced' * chosen.reduce_noise}" if mode else "-cleaned"
        if out := self._ask(opened, "Export the sound", f"{ending}.wav", "WAV"):
            write = partial(exports.write_sound, out, opened.traces, opened.channel, listen=listen, span=span)
            self._start(out, lambda stop: write(stop=stop))

    def picture(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Export a picture", ".png", "PNG"):
            self._write(out, render_png(self._panes, self.anonymous))

    def beats(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Export the beats", "-beats.csv", "CSV"):
            self._write(out, format_beats(opened.result.beats if opened.result else []))

    def circor(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Export CirCor labels", "-labels.tsv", "CirCor labels"):
            self._write(out, format_tsv(labels_of(opened.sounds, opened.duration)))

    def audacity(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Export Audacity labels", "-labels.txt", "Audacity labels"):
            notes = [] if self.anonymous else [(note.time, note.text) for note in opened.notes]
            if opened.editable or opened.result is None:
                found = format_audacity(labels_of(opened.sounds, opened.duration), notes)
            else:
                found = exports.format_events([*opened.result.breaths, *opened.result.events], notes)
            self._write(out, found + exports.format_heard(opened.heard, plain=False))

    def heard(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Export your marks as labels", "-marks.txt", "Audacity labels"):
            self._write(out, exports.format_heard(opened.heard))

    def import_labels(self, pane: Pane) -> None:
        folder, kinds = str(pane.opened.path.parent), "Labels (*.tsv *.txt *.csv);;All (*)"
        if name := QFileDialog.getOpenFileName(self._window, "Import labels", folder, kinds)[0]:
            try:
                self.message.emit(f"{pane.opened.import_labels(Path(name))} Undo brings the old marks back.")
            except RtpcgError as error:
                self.failed.emit(str(error))
            pane.draw()

    def save_copy(self, opened: OpenedRecording) -> Path | None:
        """Copy the recording with its edits. Returns where to, if that was done."""
        title = "Save a copy, with its edits"
        out = self._ask(opened, title, f"-copy{opened.path.suffix}", "Audio", named=True)
        try:
            if out:
                exports.save_copy(out, opened.path, standing_alone(opened.path, opened.editor.edits))
                self.message.emit(f"Saved {out}")
        except RtpcgError as error:
            self.failed.emit(str(error))
            return None
        return out

    def _ask(
        self,
        opened: OpenedRecording,
        title: str,
        ending: str,
        kind: str,
        named: bool = False,
        others: tuple[str, ...] = (),
    ) -> Path | None:
        origin = origin_of(opened.path)  # the file's own name may be the patient's
        stem = suggested_stem(origin.subject, when(origin.time), origin.site.key if origin.site else "recording")
        stem = "recording" if self.anonymous and not named else stem if origin.subject else opened.path.stem
        offered = (self._folder or opened.path.parent) / f"{stem}{ending}"
        suffixes = dict.fromkeys((offered.suffix.lower(), *others))
        name = QFileDialog.getSaveFileName(self._window, title, str(offered), f"{kind} (*{' *'.join(suffixes)})")[0]
        if not name:
            return None
        chosen, recordings = Path(name), [pane.opened.path for pane in self._panes]
        out = chosen if chosen.suffix.lower() in suffixes else Path(name + offered.suffix)
        try:
            # The dialog has asked about replacing the name that was typed, and not about one that was completed here.
            exports.check_target(chosen, recordings, replace=True)
            exports.check_target(out, recordings, replace=out == chosen)
        except RtpcgError as error:
            self.failed.emit(str(error))
            return None
        self._folder = out.parent
        return out

    def _write(self, out: Path, contents: str | bytes) -> None:
        try:
            write_atomically(out, contents)
        except RtpcgError as error:
            self.failed.emit(str(error))
        else:
            self.message.emit(f"Saved {out}")

    def _start(self, out: Path, work: Callable[[threading.Event], list[str] | None], remark: str = "") -> None:
        """`work` may return warnings."""
        self.message.emit(f"Writing {out.name}…")
        self._jobs.append((Job("review export", work), f"Saved {out}{remark}"))
        self._timer.start(_POLL_MS)

    def _poll(self) -> None:
        for job, success in [entry for entry in self._jobs if entry[0].done]:
            self._jobs.remove((job, success))
            (self.failed if job.problem else self.message).emit(job.problem or " ".join([success, *(job.result or ())]))
        if not self._jobs:
            self._timer.stop()
