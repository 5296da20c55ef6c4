"""Changes a recording's edits step by step, with undo, and saves after each step."""

from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ...errors import InputError, RtpcgError, StorageError
from ...files.locking import locked
from ..exam.store import is_final
from .edits import Edits, read_edits, write_edits

_UNDO_STEPS = 500


class Editor:
    """A step that cannot be saved still takes effect: `unsaved` is then true, and `problem` says why.

    Each step applies to what is stored by then. One that would erase a mark made elsewhere is `refused`, and so
    is any step on a take whose visit has a final note.
    """

    def __init__(self, recording: Path) -> None:
        self.recording = recording
        self.edits = self._stored = Edits()
        self.problem: str | None = None
        self.refused = False  # the last step
        self.locked = False
        self.undo_steps: deque[Edits] = deque(maxlen=_UNDO_STEPS)
        self.redo_steps: deque[Edits] = deque()
        self.reload()

    @property
    def unsaved(self) -> bool:
        return self.edits != self._stored

    def change(self, step: Callable[[Edits], Edits]) -> None:
        seen = self.edits
        with self._saving():
            changed = step(self.edits)
            self.refused = self.locked or bool(set(self.edits.marks) - set(seen.marks) - set(changed.marks))
            if changed != self.edits and not self.refused:
                self.undo_steps.append(self.edits)
                self.redo_steps.clear()
                self.edits = changed

    def undo(self) -> None:
        self._step_through_history(self.undo_steps, self.redo_steps)

    def redo(self) -> None:
        self._step_through_history(self.redo_steps, self.undo_steps)

    def save(self) -> None:
        """Write the edits, if they differ from the file."""
        with self._saving():
            pass

    @contextmanager
    def _saving(self) -> Iterator[None]:
        """Reload, run the block and save, under a lock that keeps other programs from writing meanwhile."""
        with ExitStack() as stack:
            try:
                stack.enter_context(locked(self.recording.parent))
            except StorageError as error:
                busy = str(error)
            else:
                busy = ""
            self.reload()
            yield
            if self.unsaved and busy:
                self.problem = busy
            elif self.unsaved:
                self._write()

    def _write(self) -> None:
        try:
            if read_edits(self.recording) != self._stored:
                raise InputError(
                    f"The edits of {self.recording.name} were changed elsewhere, and are left as they are."
                )
            write_edits(self.recording, self.edits)
        except RtpcgError as error:
            self.problem = str(error)
        else:
            self._stored, self.problem = self.edits, None

    def _step_through_history(self, source: deque[Edits], target: deque[Edits]) -> None:
        with self._saving():
            self.refused = self.locked
            if source and not self.locked:
                target.append(self.edits)
                self.edits = source.pop()

    def reload(self) -> None:
        """Take over what another window has saved. Undoing past that would erase it, so the history ends here."""
        self.locked = is_final(self.recording.parent)
        try:
            stored = read_edits(self.recording)
        except InputError as error:
            self.problem = str(error)
            return
        self.problem = self.problem if self.unsaved else None
        if stored != self._stored and not self.unsaved:
            self.edits = self._stored = stored
            self.undo_steps.clear()
            self.redo_steps.clear()
