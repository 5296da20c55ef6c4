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
from ...files.labels import read_labels, read_notes, sounds_of
from ...files.places import record_header
from ...files.reading import AS_STATED, Reading
from ...files.sidecar import read_sidecar
from ...organs import organ_named
from ...results import Event, Sound
from .background import LONG_S, Job, in_child_process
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

    Raises:
        RtpcgError: for a file that is not audio, or that cannot hold this organ's sounds.
    """

    def __init__(
        self, path: Path, organ: str = "heart", editor: Editor | None = None, reading: Reading = AS_STATED
    ) -> None:
        path = record_header(path) or path
        self.path, self.organ, self.reading = path, organ, reading
        self.traces = Traces(path, reading, organ=organ)
        sidecar = read_sidecar(path)
        self.simulated = bool(sidecar and sidecar.simulated)
        self.gaps = self.traces.gaps
        self.editor = editor or Editor(path)
        self.channel = self.traces.sound_channels[0]
        self.analysis: Analysis | None = None  # with the edits applied
        self._found: Analysis | None = None
        self._beats: Beats = {}  # as edited
        self._refound: tuple[Beats, Analysis] | None = None  # the analysis that rests on the last edited beats
        self._refinding: tuple[Beats, Job[Analysis | None]] | None = None
        self._refinding_problem: str | None = None
        self._channel_chosen = False
        self._reading = Job("review traces", self.traces.fill)
        self._analysing = Job("review analysis", self.stoppable(partial(analyze_file, path, organ, reading)))

    @property
    def duration(self) -> float:
        return self.traces.seconds if self.traces.complete else self.traces.duration

    @property
    def busy(self) -> bool:
        return not (self._reading.done and self._analysing.done) or self._refinding is not None

    @property
    def stale(self) -> bool:
        """The findings do not rest on the edited beats yet."""
        return bool(self._beats) and not (self._refound and self._refound[0] == self._beats)

    @property
    def heard(self) -> list[Event]:
        """The listener's marks of this organ's signs, in the channel."""
        keys = {sign.key for sign in organ_named(self.organ).summing.signs}
        return [mark for mark in self.editor.edits.heard if mark.channel == self.channel and mark.kind in keys]

    @property
    def problem(self) -> str | None:
        return self._reading.problem or self._analysing.problem or self._refinding_problem

    @property
    def result(self) -> ChannelResult | None:
        return self.analysis.channels[self.channel] if self.analysis else None

    @property
    def sounds(self) -> list[Sound]:
        return self.result.sounds if self.result else []

    @property
    def notes(self) -> tuple[Note, ...]:
        return self.editor.edits.notes

    @property
    def editable(self) -> bool:
        """Whether marks can be changed. Notes always can."""
        return organ_named(self.organ).has_beats and self.analysis is not None

    @property
    def edited(self) -> bool:
        return organ_named(self.organ).has_beats and self.editor.edits.touches(self.channel)

    def stoppable(self, work: Callable[[], _Result]) -> Callable[[threading.Event], _Result | None]:
        """`work` on the whole recording, in the form for a Job."""
        long = self.traces.duration * self.traces.channels > LONG_S
        return partial(in_child_process, work) if long else lambda _: work()

    def poll(self) -> None:
        if self._found is None and (found := self._analysing.result):
            self._found, self.gaps = found, gaps_of(found)
            self.channel = self.channel if self._channel_chosen else found.channel
            self._apply()
        if self._refinding and self._refinding[1].done:
            (beats, job), self._refinding = self._refinding, None
            self._refound, self._refinding_problem = (beats, job.result) if job.result else None, job.problem
            self._apply()

    def close(self) -> None:
        if self._refinding:
            self._refinding[1].cancel()
        self._reading.cancel()
        self._analysing.cancel()
        self.traces.close()

    def choose_channel(self, channel: int) -> None:
        """The ECG, or a channel that is not there, leaves the choice as it is."""
        if channel in self.traces.sound_channels:
            self.channel, self._channel_chosen = channel, True

    def sounds_between(self, start: float, end: float) -> list[Sound]:
        sounds = self.sounds
        return sounds[
            bisect_right(sounds, start, key=lambda s: s.end) : bisect_left(sounds, end, key=lambda s: s.start)
        ]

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
        return max([start, *(s.end for s in near if s.end < time)]), min(
            [end, *(s.start for s in near if s.start > time)]
        )

    def place(self, kind: str, start: float, end: float, instead_of: Sound | None = None) -> Sound:
        """Add a mark, or move or relabel `instead_of`. Marks that lie under it go."""
        new = own_mark(kind, max(start, 0.0), min(end, self.duration), self.channel)
        gone = self.sounds_between(new.start + _ROUNDING_S, new.end - _ROUNDING_S)
        gone += [instead_of] if instead_of else []
        self.change(lambda edits: edits.without_marks(gone).with_mark(kind, new.start, new.end, new.channel))
        return new

    def delete(self, sounds: list[Sound]) -> None:
        self.change(lambda edits: edits.without_marks(sounds))

    def swap_kinds(self) -> None:
        """Call every S1 an S2, and every S2 an S1."""
        swapped = [replace(sound, kind=_OTHER_KIND[sound.kind]) for sound in self.sounds]
        self.change(lambda edits: edits.with_only(swapped, self.duration, self.channel))

    def import_labels(self, path: Path) -> str:
        """Put a label file's sounds in the place of the channel's marks, and add its other labels as notes.

        Returns what was done, in words.
        """
        labelled = sounds_of(read_labels(path))
        sounds: list[Sound] = []
        for sound in labelled:
            start, end = max(sound.start, sounds[-1].end if sounds else 0.0), min(sound.end, self.duration)
            if end - start >= 0.001:
                sounds.append(replace(sound, start=start, end=end))
        if not sounds:
            raise InputError(f"{path} marks no S1 or S2 within this recording. Choose the labels that belong to it.")
        notes = [Note(round(time, 3), text) for time, text in read_notes(path) if time <= self.duration]
        self.change(lambda edits: edits.with_only(sounds, self.duration, self.channel).with_notes(notes))
        left_out = len(labelled) - len(sounds)
        return f"Imported {len(sounds)} marks from {path.name}." + (
            f" {left_out} more lay past the end of the recording or inside another." if left_out else ""
        )

    def change(self, step: Callable[[Edits], Edits]) -> None:
        self.editor.change(step)
        self._apply()

    def reload(self) -> None:
        """Take over edits that another window has saved."""
        self.editor.reload()
        self._apply()

    def undo(self) -> None:
        self.editor.undo()
        self._apply()

    def redo(self) -> None:
        self.editor.redo()
        self._apply()

    def _apply(self) -> None:
        """Sounds and rate follow an edit at once, and the findings when they have been worked out again."""
        if self._found is None:
            return
        self._beats = beats = self.editor.edits.sounds_in(self._found)
        basis = self._refound[1] if self._refound and self._refound[0].keys() == beats.keys() else self._found
        self.analysis = with_sounds(basis, beats)
        if self.stale and not (self._refinding or self._refinding_problem):
            work = partial(analyze_file, self.path, self.organ, self.reading, given=beats)
            self._refinding = beats, Job("review analysis", self.stoppable(work))
