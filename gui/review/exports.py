"""Exports the active recording of the review page, and imports labels into it."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from PyQt5.QtWidgets import QFileDialog

from rtpcg.analysis.beats import format_beats
from rtpcg.enhancement.options import ListenOptions
from rtpcg.files.labels import format_audacity, format_tsv, sounds_to_labels
from rtpcg.files.settings import Settings
from rtpcg.files.storage import write_atomically
from rtpcg.records.note import suggested_stem
from rtpcg.records.origin import origin_of, self_contained_edits, when
from rtpcg.records.review import exports
from rtpcg.records.review.opened import OpenedRecording
from rtpcg.report.writing import FORMATS, write_report

from ..widgets.controls import errors_to
from ..widgets.exporter import Exporter
from ..widgets.page import Page
from .pane import Pane
from .picture import render_png


class RecordingExporter(Exporter):
    def __init__(self, page: Page, panes: list[Pane], settings: Settings) -> None:
        """`panes` is the page's own list, so it is always those now open."""
        super().__init__(page)
        self.anonymous = self.only_selection = False
        self._panes, self._settings = panes, settings

    def report(self, opened: OpenedRecording) -> None:
        if out := self._ask(opened, "Save a report", "-report.pdf", "PDF, HTML or FHIR bundle", *FORMATS):
            write = partial(write_report, opened.path, out, organ=opened.organ, reading=opened.reading)
            work = partial(write, anonymous=self.anonymous, replace=True, clinic=self._settings.clinic)
            self._start(out, opened.stoppable(work), " It lacks the edits that are not saved." * opened.editor.unsaved)

    def sound(self, pane: Pane, mode: str | None = None) -> None:
        """Export the sound as it is heard in a listening `mode`, or else cleaned."""
        opened, chosen = pane.opened, self._page.listen_bar.listener.options
        span = pane.cursors.calipers if self.only_selection else None
        listen = replace(chosen, mode=mode, volume=ListenOptions.volume, organ=opened.organ) if mode else None
        ending = f"-{mode}{'-noise-reduced' * chosen.reduce_noise}" if mode else "-cleaned"
        if out := self._ask(opened, "Export the sound", f"{ending}.wav", "WAV"):
            write = partial(exports.write_sound, out, opened.traces, opened.channel, listen=listen, span=span)
            self._start(out, lambda stop: write(stop=stop))

    def picture(self, opened: OpenedRecording) -> None:
        self._save(opened, "Export a picture", ".png", "PNG", lambda: render_png(self._panes, self.anonymous))

    def beats(self, opened: OpenedRecording) -> None:
        beats = opened.result.beats if opened.result else []
        self._save(opened, "Export the beats", "-beats.csv", "CSV", lambda: format_beats(beats))

    def circor(self, opened: OpenedRecording) -> None:
        labels = sounds_to_labels(opened.sounds, opened.duration)
        self._save(opened, "Export CirCor labels", "-labels.tsv", "CirCor labels", lambda: format_tsv(labels))

    def audacity(self, opened: OpenedRecording) -> None:
        notes = () if self.anonymous else opened.notes
        if opened.editable or opened.result is None:
            track = format_audacity(sounds_to_labels(opened.sounds, opened.duration), notes)
        else:
            track = exports.format_events([*opened.result.breaths, *opened.result.events], notes)
        track += exports.format_sign_marks(opened.sign_marks, attributed=True)
        self._save(opened, "Export Audacity labels", "-labels.txt", "Audacity labels", lambda: track)

    def sign_marks(self, opened: OpenedRecording) -> None:
        track = exports.format_sign_marks(opened.sign_marks)
        self._save(opened, "Export your marks as labels", "-marks.txt", "Audacity labels", lambda: track)

    def import_labels(self, opened: OpenedRecording) -> None:
        folder, kinds = str(opened.path.parent), "Labels (*.tsv *.txt *.csv);;All (*)"
        if name := QFileDialog.getOpenFileName(self._page, "Import labels", folder, kinds)[0]:
            with errors_to(self._notice.warn):
                self._notice.inform(f"{opened.import_labels(Path(name))} Undo brings the old marks back.")

    def save_copy(self, opened: OpenedRecording) -> bool:
        """Copy the recording with its edits. True if that was done."""
        if out := self._ask(opened, "Save a copy, with its edits", f"-copy{opened.path.suffix}", "Audio", named=True):
            with errors_to(self._notice.warn):
                exports.save_copy(out, opened.path, self_contained_edits(opened.path, opened.editor.edits))
                self._notice.inform(f"Saved {out}")
                return True
        return False

    def _save(self, opened: OpenedRecording, title: str, end: str, kind: str, make: Callable[[], str | bytes]) -> None:
        if out := self._ask(opened, title, end, kind):
            with errors_to(self._notice.warn):
                write_atomically(out, make())
                self._notice.inform(f"Saved {out}")

    def _ask(
        self, opened: OpenedRecording, title: str, ending: str, kind: str, *other_suffixes: str, named: bool = False
    ) -> Path | None:
        """Where to write. With `named`, the suggested name identifies the recording even in an anonymous export."""
        origin = origin_of(opened.path)  # the file's own name may be the patient's
        stem = suggested_stem(origin.subject, when(origin.time), origin.site.key if origin.site else "recording")
        stem = "recording" if self.anonymous and not named else stem if origin.subject else opened.path.stem
        offered = opened.path.with_name(f"{stem}{ending}")
        suffixes = dict.fromkeys((offered.suffix.lower(), *other_suffixes))
        if names := self._ask_for_name(title, offered, f"{kind} (*{' *'.join(suffixes)})", suffixes):
            with errors_to(self._notice.warn):
                for name in names:
                    exports.check_target(name, [pane.opened.path for pane in self._panes], replace=name == names[0])
                self._folder = names[-1].parent
                return names[-1]
        return None
