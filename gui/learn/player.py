"""Plays a case over and over, above its trace. The trace shows the case's answer, and never a finding of rtpcg's."""

import tempfile
from collections.abc import Collection
from contextlib import suppress
from itertools import count
from pathlib import Path

from PyQt5.QtGui import QMouseEvent

from rtpcg.errors import RtpcgError
from rtpcg.organs import organ_named
from rtpcg.records.review.background import Worker
from rtpcg.records.review.opened import OpenedRecording
from rtpcg.remote.broadcast import Hidden
from rtpcg.simulation.loop import Annotation
from rtpcg.simulation.textbook import Point
from rtpcg.teaching.annotation import answer_marks, read_annotation, save_take
from rtpcg.teaching.cases import Case

from ..review.cursors import Cursors
from ..review.plots import NARROWEST_S, PlotOptions, Plots
from ..widgets.controls import timer
from ..widgets.marks import Mark, marks_between
from ..widgets.playback import Playback

_LOADING_MS = 100
_SPAN_PIXELS = 1100  # for as many seconds as the live trace has: a lesson's marks need more room
_LEAST_SPAN_SHARE = 0.3  # of those seconds
_LEAD_IN_S = 0.1  # before the first labelled sound
_BEAT_MARGIN_S = 3  # an answer's mark in view may rest on sounds this far outside it


class CasePlayer(Plots):
    def __init__(self, playback: Playback) -> None:
        super().__init__(Cursors(), PlotOptions(envelope=False))
        self.playback = playback
        self.opened: OpenedRecording | None = None
        self._annotation, self._answer = Annotation(), tuple[str, ...]()
        self._hidden: Hidden = ""
        self._folder: tempfile.TemporaryDirectory[str] | None = None
        self._numbers = count()
        self._closing: list[Worker[None]] = []
        self._loading = timer(self, _LOADING_MS, self._poll)
        self.resized.connect(self.redraw)
        self.playback.advanced.connect(self._follow)

    def load(self, case: Case, seed: int, at: Point | None, muted: Collection[str], *, resume: bool) -> None:
        """Change the case, and keep playing if it was. With `resume`, the playhead stays where it is."""
        playing, position = self.playback.playing, self.cursors.playhead
        self.unload()
        try:
            if isinstance(path := case.source, Path):
                self._annotation, self._answer = read_annotation(path), case.answer
            else:
                self._folder = self._folder or tempfile.TemporaryDirectory(prefix="rtpcg-", ignore_cleanup_errors=True)
                patient, path = path, Path(self._folder.name) / f"{next(self._numbers)}.wav"
                self._annotation, self._answer = save_take(path, patient, seed, at, muted), ()
            self.opened = OpenedRecording(path, case.organ, analyse=path is case.source)
        except (RtpcgError, OSError) as error:
            self.problem.emit(str(error))
        else:
            self.playback.open(path)
            self.playback.set_loop((0.0, self.opened.duration))
            first = next((sound.start for sound in self._annotation.sounds if self._answer), 0.0)
            self.cursors.playhead = position if resume else first  # CirCor labels only a part of each recording
            self.cursors.start = self.cursors.start if resume else max(first - _LEAD_IN_S, 0.0)
            self._loading.start()
            if playing:
                self.playback.play(self.cursors.playhead)
        if not (resume and self.opened):
            self.redraw()

    def unload(self) -> None:
        self._loading.stop()
        self.playback.close()
        self.spectrogram_job.cancel()
        if opened := self.opened:  # closing waits for its threads, which may be compiling for many seconds
            self._closing.append(Worker("closing a case", lambda _: opened.close()))
        self.opened = None
        for path in Path(self._folder.name).iterdir() if self._folder else ():
            with suppress(OSError):  # on Windows, a file that is still being read; it goes with the next
                path.unlink()

    def shut_down(self) -> None:
        self.unload()
        while self._closing:
            self._closing.pop().cancel()
        if self._folder:
            self._folder.cleanup()
        self._folder = None

    def set_hidden(self, hidden: Hidden) -> None:
        self._hidden = hidden
        self.redraw()

    def redraw(self) -> None:
        self.ci.setVisible(self.opened is not None and self._hidden != "trace")
        if self.opened:
            span_s = organ_named(self.opened.organ).display.span_s * max(self.width() / _SPAN_PIXELS, _LEAST_SPAN_SHARE)
            self.cursors.span = min(span_s, max(self.opened.duration, NARROWEST_S))
            self.draw(self.opened)
            self.layers[0].notes = self.layers[0].sign_marks = ()  # a reviewer's would give the answer away

    def mousePressEvent(self, event: QMouseEvent | None) -> None:
        if event and self.opened:
            self._follow(time := min(max(self.time_at(event.x()), 0.0), self.opened.duration))
            self.playback.seek(time)

    def _marks(self, opened: OpenedRecording) -> list[Mark]:
        """Where a case has no labels, S1 and S2 are those that rtpcg hears."""
        if self._hidden:
            return []
        own, start, end = self._annotation, self.cursors.start, self.cursors.end
        sounds = [s for s in own.sounds or opened.sounds if start - _BEAT_MARGIN_S < s.start < end + _BEAT_MARGIN_S]
        breaths = own.breaths or (opened.result.breaths if opened.result else ())
        findings = *own.marks, *answer_marks(self._answer, sounds)
        marks = marks_between(start, end, sounds=sounds, breaths=breaths, findings=findings)
        return [mark for mark in marks if mark.end > start and mark.start < end]

    def _follow(self, time: float) -> None:
        cursors = self.cursors
        cursors.playhead = time
        if time not in cursors:
            cursors.start = cursors.start_following(time)
            self.redraw()
        self.draw_cursors()

    def _poll(self) -> None:
        if opened := self.opened:
            if not opened.busy:
                self._loading.stop()
                if opened.problem:
                    self.problem.emit(opened.problem)
            opened.poll()
            self.redraw()
