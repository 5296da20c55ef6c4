"""A recording under review: its traces and analysis as they arrive, and what a reviewer can do to it."""

import threading
from bisect import bisect_left, bisect_right
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TypeVar

from ...analysis import Analysis, ChannelResult, analyze_file
from ...analysis.edits import own_mark
from ...analysis.result import gaps_of, with_sounds
from ...errors import InputError
from ...files.labels import labels_to_sounds, read_labels, read_notes
from ...files.places import record_header
from ...files.reading import NO_OVERRIDES, Reading
from ...files.sidecar import read_sidecar
from ...organs import organ_named
from ...results import Event, Sound
from ..conclusion import Conclusion
from ..overruling import overruled_signs, without_overruled
from .background import LONG_S, Worker, in_child_process
from .editor import Editor
from .edits import Edits, Note
from .traces import Traces

_Result = TypeVar("_Result")
Beats = dict[int, list[Sound]]  # by channel
SHORTEST_MARK_S = 0.02
_ROUNDING_S = 0.001
_OTHER_KIND = {"S1": "S2", "S2": "S1"}


class OpenedRecording:
    """Opens at once, and reads on two threads. Call `poll` now and then, and `close` at the end.

    With `analyse` false, it only ever has its traces.

    Raises:
        RtpcgError: for a file that is not audio, or that cannot hold this organ's sounds.
    """

    def __init__(
        self,
        path: Path,
        organ: str,
        editor: Editor | None = None,
        reading: Reading = NO_OVERRIDES,
        analyse: bool = True,
    ) -> None:
        path = record_header(path) or path
        self.path, self.organ, self.reading = path, organ, reading
        self.traces = Traces(path, reading, organ=organ)
        sidecar = read_sidecar(path)
        self.simulated = bool(sidecar and sidecar.simulated)
        self.gaps = self.traces.gaps
        self.editor = editor or Editor(path)
        self.channel = self.traces.sound_channels[0]
        self.exam_conclusion = Conclusion()  # for a take of an exam, the caller keeps it up to date
        self.analysis: Analysis | None = None  # with the edits applied
        self._detected: Analysis | None = None
        self._beats: Beats = {}  # as edited
        self._reanalysed: tuple[Beats, Analysis] | None = None  # the analysis that rests on the last edited beats
        self._reanalysis: tuple[Beats, Worker[Analysis | None]] | None = None
        self._reanalysis_problem: str | None = None
        self._drawn: tuple[ChannelResult, frozenset[str], ChannelResult] | None = None  # the last is of the other two
        self._channel_chosen = False
        self._reading = Worker("review traces", self.traces.fill)
        self._analysing = self._start_analysis() if analyse else Worker("review analysis", lambda _: None)

    @property
    def duration(self) -> float:
        return self.traces.seconds if self.traces.complete else self.traces.duration

    @property
    def busy(self) -> bool:
        return not (self._reading.done and self._analysing.done) or self._reanalysis is not None

    @property
    def stale(self) -> bool:
        """The findings do not rest on the edited beats yet."""
        return bool(self._beats) and not (self._reanalysed and self._reanalysed[0] == self._beats)

    @property
    def sign_marks(self) -> list[Event]:
        """The examiner's marks of this organ's signs, in the channel."""
        keys = {sign.key for sign in organ_named(self.organ).summary.signs}
        return [mark for mark in self.editor.edits.sign_marks if mark.channel == self.channel and mark.kind in keys]

    @property
    def problem(self) -> str | None:
        return self._reading.problem or self._analysing.problem or self._reanalysis_problem

    @property
    def result(self) -> ChannelResult | None:
        return self.analysis.channels[self.channel] if self.analysis else None

    @property
    def drawn_result(self) -> ChannelResult | None:
        """`result` without the shading of what the clinician has overruled, here or in the recording's exam."""
        if (result := self.result) is None:
            return None
        overruled = overruled_signs(self.editor.edits.conclusion_on(self.channel), self.exam_conclusion)
        if not (self._drawn and self._drawn[0] is result and self._drawn[1] == overruled):
            self._drawn = result, overruled, without_overruled(result, overruled)
        return self._drawn[2]

    @property
    def sounds(self) -> list[Sound]:
        return self.result.sounds if self.result else []

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.editor.edits.notes

    @property
    def editable(self) -> bool:
        """Whether marks can be changed. Notes always can."""
        return bool(organ_named(self.organ).sound_kinds) and self.analysis is not None

    @property
    def edited(self) -> bool:
        return self.editor.edits.changes_sounds(self.organ, self.channel)

    def stoppable(self, work: Callable[[], _Result]) -> Callable[[threading.Event], _Result | None]:
        """`work` on the whole recording, in the form for a Worker."""
        long = self.traces.duration * self.traces.channels > LONG_S
        return partial(in_child_process, work) if long else lambda _: work()

    def poll(self) -> None:
        if self._detected is None and (found := self._analysing.result):
            self._detected, self.gaps = found, gaps_of(found)
            self.channel = self.channel if self._channel_chosen else found.channel
            self._apply_edits()
        if self._reanalysis and self._reanalysis[1].done:
            (beats, job), self._reanalysis = self._reanalysis, None
            self._reanalysed, self._reanalysis_problem = (beats, job.result) if job.result else None, job.problem
            self._apply_edits()

    def close(self) -> None:
        if self._reanalysis:
            self._reanalysis[1].cancel()
        self._reading.cancel()
        self._analysing.cancel()
        self.traces.close()

    def choose_channel(self, channel: int) -> None:
        """The ECG, or a channel that is not there, leaves the choice as it is."""
        if channel in self.traces.sound_channels:
            self.channel, self._channel_chosen = channel, True

    def sounds_between(self, start: float, end: float) -> list[Sound]:
        first = bisect_right(self.sounds, start, key=lambda sound: sound.end)
        return self.sounds[first : bisect_left(self.sounds, end, key=lambda sound: sound.start)]

    def room_around(self, sound: Sound) -> tuple[float, float]:
        """How far a mark can go without covering its neighbours."""
        index = bisect_left(self.sounds, sound.start, key=lambda s: s.start)
        before, after = self.sounds[max(index - 1, 0) : index], self.sounds[index + 1 : index + 2]
        earliest, latest = before[0].end if before else 0.0, after[0].start if after else self.duration
        return min(earliest, sound.start), max(latest, sound.end)

    def free_around(self, time: float, length: float) -> tuple[float, float]:
        """Where a new mark of `length` at `time` should lie: it gives way to marks on either side."""
        start, end = time - length / 2, time + length / 2
        near = self.sounds_between(start, end)
        before, after = [s.end for s in near if s.end < time], [s.start for s in near if s.start > time]
        return max([start, *before]), min([end, *after])

    def place(self, kind: str, start: float, end: float, instead_of: Sound | None = None) -> Sound:
        """Add a mark, or move or relabel `instead_of`. Marks that lie under it go."""
        new = own_mark(kind, max(start, 0.0), min(end, self.duration), self.channel)
        gone = self.sounds_between(new.start + _ROUNDING_S, new.end - _ROUNDING_S)
        gone += [instead_of] if instead_of else []
        self.change(lambda edits: edits.without_marks(gone).with_mark(kind, new.start, new.end, new.channel))
        return new

    def swap_kinds(self) -> None:
        """Call every S1 an S2, and every S2 an S1."""
        swapped = [replace(sound, kind=_OTHER_KIND[sound.kind]) for sound in self.sounds]
        self.change(lambda edits: edits.with_only(swapped, self.duration, self.channel))

    def import_labels(self, path: Path) -> str:
        """Put a label file's sounds in the place of the channel's marks, and add its other labels as notes.

        Returns what was done, in words.
        """
        labelled = labels_to_sounds(read_labels(path))
        sounds: list[Sound] = []
        for sound in labelled:
            start, end = max(sound.start, sounds[-1].end if sounds else 0.0), min(sound.end, self.duration)
            if end - start >= _ROUNDING_S:
                sounds.append(replace(sound, start=start, end=end))
        if not sounds:
            raise InputError(f"{path} marks no S1 or S2 within this recording. Choose the labels that belong to it.")
        notes = [Note(round(time, 3), text) for time, text in read_notes(path) if time <= self.duration]
        self.change(lambda edits: edits.with_only(sounds, self.duration, self.channel).with_notes(notes))
        left_out = len(labelled) - len(sounds)
        remark = f" {left_out} more lay past the end of the recording or inside another." if left_out else ""
        return f"Imported {len(sounds)} marks from {path.name}.{remark}"

    def change(self, step: Callable[[Edits], Edits]) -> None:
        self.use_editor(lambda editor: editor.change(step))

    def use_editor(self, action: Callable[[Editor], None]) -> None:
        """Call `action`, such as `Editor.undo`, and bring the analysis into line with the edits."""
        action(self.editor)
        self._apply_edits()

    def _apply_edits(self) -> None:
        """Sounds and rate follow an edit at once, and the findings after a new analysis."""
        if self._detected is None:
            return
        self._beats = beats = self.editor.edits.sounds_in(self._detected)
        earlier, basis = self._reanalysed or ({}, self._detected)
        self.analysis = with_sounds(basis if earlier.keys() == beats.keys() else self._detected, beats)
        if self.stale and not (self._reanalysis or self._reanalysis_problem):
            self._reanalysis = beats, self._start_analysis(beats)

    def _start_analysis(self, beats: Beats | None = None) -> Worker[Analysis | None]:
        work = partial(analyze_file, self.path, self.organ, self.reading, given=beats)
        return Worker("review analysis", self.stoppable(work))
