"""The commands that change a pane's marks and notes. Their caller draws the pane again."""

from bisect import bisect_left, bisect_right

from PyQt5.QtWidgets import QInputDialog

from rtpcg.records.review.edits import Note
from rtpcg.results import Sound

from ..widgets.controls import configure
from .pane import Pane
from .plots import precise_clock

_USUAL_LENGTH_S = {"S1": 0.12, "S2": 0.09}
_LONGEST_MARK_S = 0.4
_SIGN_MARK_HALF_S = 0.05


def label_sound(pane: Pane, kind: str) -> None:
    """Relabel the selected mark; or else add one, between the calipers if they are close, or at the playhead."""
    cursors = pane.cursors
    if cursors.mark:
        if cursors.mark.kind != kind:
            cursors.mark = pane.opened.place(kind, cursors.mark.start, cursors.mark.end, cursors.mark)
    elif cursors.calipers and cursors.calipers[1] - cursors.calipers[0] <= _LONGEST_MARK_S:
        cursors.mark, cursors.calipers = pane.opened.place(kind, *cursors.calipers), None
    else:
        # Not selected, so that marks can be tapped in one after another while the sound plays.
        pane.opened.place(kind, *pane.opened.free_around(cursors.playhead, _USUAL_LENGTH_S[kind]))


def mark_sign(pane: Pane, sign: str) -> None:
    """Say that `sign` is heard between the calipers, or else at the playhead."""
    cursors, opened = pane.cursors, pane.opened
    start, end = cursors.calipers or (cursors.playhead - _SIGN_MARK_HALF_S, cursors.playhead + _SIGN_MARK_HALF_S)
    opened.change(lambda edits: edits.with_sign_mark(sign, max(start, 0.0), min(end, opened.duration), opened.channel))
    cursors.calipers = None


def move(pane: Pane, mark: Sound, moved: Sound) -> None:
    if moved != mark:
        pane.cursors.mark = pane.opened.place(mark.kind, moved.start, moved.end, mark)


def nudge(pane: Pane, seconds: float) -> None:
    if mark := pane.cursors.mark:
        earliest, latest = pane.opened.room_around(mark)
        if shift := min(max(seconds, earliest - mark.start), latest - mark.end):
            move(pane, mark, Sound(mark.kind, mark.start + shift, mark.end + shift, 1.0, mark.channel))


def _selected_sounds(pane: Pane) -> list[Sound]:
    """The selected mark, or else the marks between the calipers."""
    if pane.cursors.mark or not pane.cursors.calipers:
        return [pane.cursors.mark] if pane.cursors.mark else []
    start, end = pane.cursors.calipers
    return [sound for sound in pane.opened.sounds_between(start, end) if start <= sound.centre <= end]


def can_delete(pane: Pane) -> bool:
    return bool(pane.cursors.note or pane.cursors.sign_mark or _selected_sounds(pane))


def restore_detected(pane: Pane) -> None:
    pane.opened.change(lambda edits: edits.as_detected(pane.opened.channel))


def delete(pane: Pane) -> None:
    if note := pane.cursors.note:
        pane.opened.change(lambda edits: edits.without_note(note))
    elif sign_mark := pane.cursors.sign_mark:
        pane.opened.change(lambda edits: edits.without_sign_mark(sign_mark))
    elif sounds := _selected_sounds(pane):
        pane.opened.change(lambda edits: edits.without_marks(sounds))
        pane.message.emit(f"Deleted {len(sounds)} marks. Undo brings them back." if len(sounds) > 1 else "")


def write_note(pane: Pane) -> None:
    """Reword the selected note, or add one at the playhead."""
    old = pane.cursors.note
    time = old.time if old else round(pane.cursors.playhead, 3)
    dialog = configure(QInputDialog(pane), windowTitle="Note")
    dialog.setLabelText(f"Note at {precise_clock(time)}:")
    dialog.setTextValue(old.text if old else "")
    dialog.resize(480, dialog.sizeHint().height())
    if dialog.exec():
        new = [Note(time, text)] if (text := dialog.textValue().strip()) else []
        pane.opened.change(lambda edits: (edits.without_note(old) if old else edits).with_notes(new))
        pane.cursors.note = None
    dialog.deleteLater()


def select_mark(pane: Pane, step: int) -> None:
    """Go to the next mark, or with a `step` of -1 to the one before."""
    cursors, sounds = pane.cursors, pane.opened.sounds
    at = cursors.mark.centre if cursors.mark else cursors.playhead
    index = (bisect_right if step > 0 else bisect_left)(sounds, at, key=lambda sound: sound.centre) - (step < 0)
    if 0 <= index < len(sounds):
        cursors.mark, cursors.note = sounds[index], None
        pane.seek(sounds[index].start)


def select_note(pane: Pane) -> None:
    """Go to the next note, and from the last to the first."""
    cursors, notes = pane.cursors, pane.opened.notes
    later = [note for note in notes if note > (cursors.note or (cursors.playhead, ""))]
    if notes:
        pane.go_to_note((later or notes)[0])


def set_caliper(pane: Pane, side: int) -> None:
    """Put the first (0) or the second (1) caliper on the playhead."""
    cursors = pane.cursors
    start, end = cursors.calipers or (0.0, pane.opened.duration)
    if side == 0:
        start, end = cursors.playhead, end if end > cursors.playhead else pane.opened.duration
    else:
        start, end = start if start < cursors.playhead else 0.0, cursors.playhead
    cursors.calipers = (start, end) if end > start else None


def deselect(pane: Pane) -> None:
    pane.cursors.calipers = None
    pane.cursors.select()
