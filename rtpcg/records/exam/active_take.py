"""One take under way: its recording, its rows in the exam, and its count of good beats."""

from contextlib import suppress

from ...errors import StorageError
from ...files.sidecar import sidecar_path
from ...live.engine import Engine
from ...live.recorder import Recorder
from ...results import Update
from ..sites import Site
from .store import Exam, Take, TakeState
from .tally import REQUIREMENTS, Tally

_SETTLE_S = 0.5  # more than the traces trail the input by, so nothing from before the key counts
_SHORTEST_KEPT_S = 4.0  # a discarded take that is shorter was started by accident


class ActiveTake:
    """Starts to record the sites in `channels`. Raises StorageError, and leaves the exam as it was, if it cannot."""

    def __init__(self, exam: Exam, engine: Engine, channels: dict[Site, int], together: bool) -> None:
        self._exam, self._source, self._together = exam, engine.source, together
        first, simulated = next(iter(channels)), engine.source.simulated
        file, self._requirement = exam.unused_file("all" if together else first.key), REQUIREMENTS[first.organ]
        self.takes = [Take(s.key, file, n, together, simulated, manoeuvre=s.manoeuvre) for s, n in channels.items()]
        self.tallies: list[Tally] = []
        exam.takes += self.takes
        exam.under_way = True
        try:
            exam.save_progress()
            self.recorder = Recorder(exam.folder / file, engine.source, engine.options | {"same_heart": together})
        except StorageError:
            self._withdraw()
            raise

    def add(self, update: Update) -> None:
        if not self.tallies:
            self.tallies = [Tally(c, update.start + _SETTLE_S, self._requirement) for c in range(self._source.channels)]
        for tally in self.tallies:
            tally.add(update)

    def tally_of(self, site: Site) -> Tally | None:
        """The site's count. With one chest piece on several channels, it is that of the best channel."""
        take = next((take for take in self.takes if take.is_of(site)), None)
        if take is None or not self.tallies:
            return None
        return self.tallies[take.channel] if self._together else max(self.tallies, key=Tally.rank)

    def finish(self, state: TakeState) -> None:
        exam, recorder = self._exam, self.recorder
        recorder.close()
        for take in self.takes:
            tally = self.tally_of(site := exam.site_of(take))
            take.channel = tally.channel if tally else take.channel
            enough = tally is not None and tally.progress == 1 and state != "discarded"
            take.state = "interrupted" if recorder.error else "complete" if enough else state
            if take.state != "discarded" and site in exam.skipped:
                exam.skipped.remove(site)
        accidental = not recorder.seconds or (state == "discarded" and recorder.seconds < _SHORTEST_KEPT_S)
        if accidental:
            self._withdraw()
        exam.save_progress()
        if accidental:
            for path in (recorder.path, sidecar_path(recorder.path)):
                with suppress(OSError):
                    path.unlink()
        if recorder.error:
            raise recorder.error

    def _withdraw(self) -> None:
        self._exam.takes = [take for take in self._exam.takes if take not in self.takes]
