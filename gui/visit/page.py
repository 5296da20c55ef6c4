"""The page of a visit: puts its parts together, plays the sites, and leads on to the next step."""

from contextlib import suppress
from functools import partial
from pathlib import Path

from rtpcg.errors import RtpcgError
from rtpcg.records.catalogue.visits import previous_exam
from rtpcg.records.exam.store import Exam
from rtpcg.records.note import NO_DIAGNOSIS, RECORDINGS, note_of
from rtpcg.records.origin import Assignment, assign, local_time, when
from rtpcg.records.results import SIMULATED, Results
from rtpcg.records.sites import Site
from rtpcg.records.subject import NOBODY, mismatch_warning
from rtpcg.records.thumbnails import VisitPreview, preview_exam

from ..exam.start import SITE_GROUPS
from ..library import Library
from ..patients.dialog import PatientDialog
from ..widgets.controls import Button, column, configure, row
from ..widgets.job import Job
from ..widgets.labels import SimulatedBanner, Title, WarningBanner
from ..widgets.page import PlaybackPage
from .exports import NoteExporter
from .note_pane import FinaliseDialog, NotePane
from .recordings import Recordings
from .site_card import SiteCard

_HINT = f"Click a strip to hear it. {NO_DIAGNOSIS}"
_UNSAVED = "unsaved"  # the topic of a notice that the next successful save ends


class VisitPage(PlaybackPage):
    """Raises RtpcgError for a folder that is not an exam."""

    def __init__(self, library: Library, folder: Path) -> None:
        exam = Exam.load(folder)
        super().__init__()
        self.exam, self._library = exam, library
        self.own: VisitPreview | None = None
        self.other: VisitPreview | None = None
        self.playing: SiteCard | None = None
        self._earlier: Path | None = None
        self._chosen = False  # the earlier visit was named, and is not simply the previous one
        self._warned_of: tuple[str, ...] = ()  # text that leaving would lose
        self.title, self.subtitle = Title(pixels=16), Title(pixels=12, bold=False, role="faint")
        self.banner, self.warning = SimulatedBanner(), WarningBanner()
        self.note, self.recordings = NotePane(exam, library.settings.examiner), Recordings()
        self._loading = Job(self, self._on_loaded, self._on_failed)
        self._loading_other = Job(self, self._on_other_loaded, self.notice.warn)
        self._add_commands()
        self._connect()
        self.notice.set_hint(_HINT)
        self.recordings.show_text("Analysing…")
        self._show_exam(exam)

    @property
    def results(self) -> Results | None:
        """The analysis, with the note as it stands now. None until the takes are analysed."""
        return self.own and self.own.results.with_note_of(self.exam).with_heading(self._library.settings.clinic)

    def shows(self, path: Path) -> bool:
        return self.exam.folder.resolve() == path.resolve()

    def compare_with(self, folder: Path) -> None:
        self._earlier, self._chosen = folder, True
        self.previous.setEnabled(True)
        self.previous.setChecked(True)
        self._load_other()

    def toggle_play(self, card: SiteCard | None) -> None:
        """Play `card`, or stop if it is playing."""
        before = self.playing
        self.playback.pause()
        self._on_ended()
        if card and card is not before and card.thumbnail and card.site.path and card.site.result:
            self.playback.open(card.site.path)
            self.listen_bar.set_organ(card.site.organ)
            self.play_from(self.playback.engine)
            self.listen_bar.listener.channel = card.site.result.channel
            self.play(card.thumbnail.start)
            self.playing = card
            card.show_playhead(card.thumbnail.start)
            self.recordings.ensureWidgetVisible(card, 0, 0)

    def enter(self) -> None:
        self.setFocus()
        self._library.refresh()
        self._read_exam()
        self._analyse()

    def leave(self) -> None:
        self.note.commit()
        super().leave()
        self._on_ended()

    def reload(self) -> None:
        takes = self.exam.sites, self.exam.takes
        if self._read_exam() and takes != (self.exam.sites, self.exam.takes):
            self._analyse()

    def may_close(self) -> bool:
        """Text that cannot be saved, or an addendum that was not added, keeps the page open once."""
        saved, boxes = self.note.commit(), (self.note.form.words, self.note.notes, self.note.addendum)
        warned, self._warned_of = self._warned_of, tuple(box.toPlainText() for box in boxes)
        if (saved and not self.note.addendum.toPlainText().strip()) or warned == self._warned_of:
            return True
        if saved:
            self._warn_unsaved("Your addendum is NOT saved. Press Add addendum, or leave again to discard it.")
        return False

    def shut_down(self) -> None:
        for job in (self._loading, self._loading_other):
            job.cancel()
        super().shut_down()

    def redraw(self) -> None:
        self._show_recordings()
        self._show_exam(self.exam)

    def _add_commands(self) -> None:
        menu, export = self.add_menu("Visit"), self.add_menu("Export")
        add = menu.add
        self.exporter = NoteExporter(self, export, self._current)
        self.finalise = add("Finalise the note…", "Ctrl+Return Ctrl+Enter", self._finalise)
        self.patient = add("Patient and examiner…", "Ctrl+U", self._ask_for_patient)
        self.previous = add("Show the previous visit", "V", self._load_other, False)
        self.next_patient = add("Next patient", "Ctrl+N", partial(self.exam_requested.emit, NOBODY))
        self._more = configure(menu.add_submenu("Record more"), aboutToShow=self._offer_sites)
        add("Play the next site", ".", partial(self._play_next, 1))
        add("Play the previous site", ",", partial(self._play_next, -1))
        add("Play or stop", "Space", lambda: self.toggle_play(None) if self.playing else self._play_next(1))
        add("Sound on or off", "L", self.listen_bar.toggle)
        self.previous.setEnabled(False)
        self.finalise_button = Button("Finalise", "lock-outline", self.finalise, role="primary")
        self.next_button = Button("Next patient", "account-plus-outline", self.next_patient, role="primary")
        self.more_button = Button("Record more", "plus", self._more, role="flat")
        edit = Button("", "pencil-outline", self.patient, role="flat")
        heading = self.back_button(), column(self.title, self.subtitle, spacing=0), edit
        exports = (
            Button("Copy", "content-copy", self.exporter.copy),
            Button("Print", "printer-outline", self.exporter.print),
            Button("Export", "export-variant", export),
        )
        previous = Button("Previous visit", "history", self.previous, role="flat")
        self.lay_out(
            row(*heading, None, *exports, self.finalise_button, self.next_button),
            self.banner,
            self.warning,
            (row(self.note, (self.recordings, 1), spacing=8), 1),
            row(self.listen_bar, None, self.more_button, previous),
        )

    def _connect(self) -> None:
        self._library.changed.connect(self._find_previous)
        configure(self.note, saved=self._on_saved, not_saved=self._warn_unsaved)
        self.note.form.conflict.connect(self.notice.warn)
        configure(self.recordings, play_requested=self.toggle_play, retake_requested=self._retake)
        self.recordings.open_requested.connect(self._open_site)
        self.playback.advanced.connect(lambda time: self.playing.show_playhead(time) if self.playing else None)
        self.playback.ended.connect(self._on_ended)

    def _warn_unsaved(self, message: str) -> None:
        self.notice.warn(message, topic=_UNSAVED)

    def _read_exam(self) -> bool:
        with suppress(RtpcgError):
            self._show_exam(Exam.load(self.exam.folder))
            return True
        return False

    def _analyse(self) -> None:
        """Takes whose files and beats are as they were are not analysed again."""
        self._loading.start(partial(preview_exam, self.exam.folder))

    def _current(self) -> Results | None:
        if not self.note.commit():
            return None
        self.reload()
        if self._loading.running or self.own is None:
            self.notice.inform("The recordings are not analysed yet. Try again in a moment.")
            return None
        return self.results

    def _on_saved(self, exam: Exam) -> None:
        takes, self.exam = (self.exam.sites, self.exam.takes), exam
        if self.notice.topic == _UNSAVED:
            self.notice.dismiss()
        self._show_note()
        if takes != (exam.sites, exam.takes):
            self._analyse()

    def _show_exam(self, exam: Exam) -> None:
        signed, self.exam, time = self.exam.signature, exam, local_time(exam.start_time)
        state = "Final note" if exam.signature else "Draft note"
        self.title.setText(exam.subject.label or "No patient")
        parts = state, when(time), exam.subject.traits(time)
        self.subtitle.setText(" · ".join(filter(None, parts)))
        self.banner.show_text(self.own.results.banner if self.own else SIMULATED * exam.simulated)
        for action, button in ((self.finalise, self.finalise_button), (self._more, self.more_button)):
            action.setEnabled(exam.signature is None)
            button.setVisible(exam.signature is None)
        self.next_button.setVisible(exam.signature is not None)
        self.note.show_exam(exam)
        self._show_note()
        if signed != exam.signature:
            self._show_recordings()

    def _show_note(self) -> None:
        results = self.results
        self.note.show_note(note_of(results) if results else None, results.timed_notes if results else [])
        if results:
            self.recordings.show_note(results)

    def _show_recordings(self) -> None:
        if self.own and (results := self.results):
            self.toggle_play(None)
            visits = [self.own._replace(results=results), *filter(None, [self.other])]
            self.recordings.show_visits(visits)
            self.warning.show_text(mismatch_warning(results.subject, self.other.results.subject) if self.other else "")

    def _on_loaded(self, own: VisitPreview) -> None:
        self.own = own
        self._show_recordings()
        self._read_exam()
        if own.results.problems:
            self.notice.warn(" ".join(own.results.problems))

    def _on_failed(self, why: str) -> None:
        self.toggle_play(None)
        self.own = None
        self.recordings.show_text(why)

    def _find_previous(self) -> None:
        if self._chosen:
            return
        entry = previous_exam(self._library.entries, self.exam.folder) if self.exam.folder.is_dir() else None
        before, self._earlier = self._earlier, entry.path if entry else None
        self.previous.setEnabled(entry is not None)
        if self._earlier != before and self.previous.isChecked():
            self.previous.setChecked(entry is not None)
            self._load_other()

    def _load_other(self) -> None:
        self._loading_other.cancel()
        if self._earlier and self.previous.isChecked():
            self._loading_other.start(partial(preview_exam, self._earlier))
        else:
            self._on_other_loaded(None)

    def _on_other_loaded(self, other: VisitPreview | None) -> None:
        self.other = other
        self.note.setVisible(other is None)  # each visit's summary has the clinician's words instead
        self._show_recordings()

    def _play_next(self, step: int) -> None:
        if cards := [card for own in self.recordings.cards[:1] for card in own.values() if card.thumbnail]:
            at = cards.index(self.playing) + step if self.playing in cards else min(step, 0)
            self.toggle_play(cards[at % len(cards)])

    def _retake(self, card: SiteCard) -> None:
        self.toggle_play(None)
        self._record([site] if (site := card.site.site) else [])

    def _open_site(self, card: SiteCard) -> None:
        self.toggle_play(None)
        if site := card.site.site:
            pair = card, self.recordings.cards[0].get(site)
            self.compare_requested.emit([*{each.site.path: 0 for each in pair if each and each.site.path}], site.key)

    def _offer_sites(self) -> None:
        self._more.clear()
        for name, sites in SITE_GROUPS.items():
            if missing := [site for site in sites if not self.exam.take_of(site)]:
                self._more.add(name, "", partial(self._record, missing))
        self._more.add("A position or manoeuvre", "", partial(self._record, self.exam.sites[:1]))

    def _record(self, sites: list[Site]) -> None:
        self.resume_requested.emit(self.exam.folder, sites)

    def _on_ended(self) -> None:
        if card := self.playing:
            self.playing = None
            card.show_playhead(None)

    def _finalise(self) -> None:
        if self._library.is_in_use(self.exam.folder):
            self.notice.warn("This exam is still under way on the Listen page. End it there first.")
        elif results := self._current():
            exam, note, settings = self.exam, note_of(results), self._library.settings

            def sign(examiner: str) -> None:
                exam.finalise(examiner, results.clinic, results.automatic)
                settings.examiner = settings.examiner or examiner.strip()
                self.note.author.setText(examiner.strip())
                self._read_exam()
                self._show_recordings()

            cautions = ["No patient is named."] * (not exam.subject.label)
            cautions += ["You have marked no finding."] * (not exam.conclusion.opinions)
            cautions += [f"{line.text}." for line in note.section(RECORDINGS) if line.style == "warning"]
            FinaliseDialog(self, note, cautions, settings.examiner or exam.examiner, sign)

    def _ask_for_patient(self) -> None:
        def save(details: Assignment) -> None:
            assign(self.exam.folder, *details, seen=before)
            self._read_exam()
            self._show_recordings()

        self._read_exam()
        before = Assignment(self.exam.subject, None, None if self.exam.signature else self.exam.examiner)
        PatientDialog(self, self._library, "this exam", before, save)
