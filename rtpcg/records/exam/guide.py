"""Leads through an exam: which site is next, and when it is done.

The engine's thread only hands over blocks and events. Everything else, the disk included, happens in `poll` and
in the user's actions, on the thread that calls them.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import count

from ...errors import InputError
from ...live.engine import Engine
from ...live.events import EngineEvent, Finished, Processed, Restarted
from ...live.sources.source import Block
from ...results import Status, Update
from ..sites import SITES, Site, in_order
from .active_take import ActiveTake
from .store import FINAL, Exam, TakeState
from .tally import REQUIREMENTS, Requirement, Tally

LONGEST_TAKE_S = 60.0
STALLED_AFTER_S = 15.0
_SHORTEST_ACCEPTED_S = 5.0  # a take that has just started afresh holds too little to keep
_VALVE_SITES = SITES["heart"]  # the sites that four chest pieces can take together


class Guide:
    """Takes `exam` from `engine`. `notify` gets a line whenever something happens that the user did not ask for.

    `on_site_ended` is called when a take ends without a key, so that the examiner can be prompted to move on.

    Attributes:
        site: the one to take now; None when all are done or skipped.
        four_channels: the heart's routine sites are captured at once, each on its channel in `channels`.
    """

    def __init__(self, exam: Exam, engine: Engine, notify: Callable[[str], None] = lambda _: None) -> None:
        self.check(exam, engine)
        self.exam, self.engine, self._notify = exam, engine, notify
        self.site: Site | None = next(iter(exam.remaining), None)
        self.input_ended = False
        self.on_site_ended: Callable[[], None] = lambda: None
        free = (channel for channel in count() if channel != engine.options.get("ecg_channel"))
        self.channels = {site.key: next(free) for site in _VALVE_SITES}
        earlier = {take.site: take.channel for take in exam.takes if take.together}
        if earlier and set(earlier.values()) <= set(self.sound_channels):
            self.channels = earlier
        done = [site for site in exam.sites if site not in exam.remaining]
        self._previous: Site | None = done[-1] if done else None
        self._active: ActiveTake | None = None
        self._recording = threading.Lock()
        self._events: deque[EngineEvent] = deque()
        self._spent_s = 0.0  # at this site, in takes that were started afresh
        self._was_same_heart = bool(engine.options.get("same_heart"))
        self.four_channels = False
        engine.on_block.append(self._record_block)
        engine.on_event.append(self._events.append)
        self.set_together(bool(earlier) or not any(map(exam.takes_at, _VALVE_SITES)))

    @staticmethod
    def check(exam: Exam, engine: Engine) -> None:
        """Raises InputError unless `engine` can go on with `exam`."""
        if engine.source.replayed:
            raise InputError("An exam takes live sound, and this is a replay. Choose a stethoscope as the input.")
        if exam.signature:
            raise InputError(FINAL)
        if engine.source.simulated and any(not take.simulated for take in exam.takes):
            raise InputError("This exam is of a real patient. Choose a stethoscope as the input, then resume it.")

    @property
    def requirement(self) -> Requirement:
        return REQUIREMENTS[self.site.organ if self.site else self.engine.organ]

    @property
    def together(self) -> bool:
        """The current site is one of four that are taken at once."""
        return self.four_channels and self.site in _VALVE_SITES

    @property
    def stalled(self) -> bool:
        """The site has gone on for so long that the examiner may accept the take as it is."""
        seconds = self._active.recorder.seconds if self._active else 0.0
        return seconds >= _SHORTEST_ACCEPTED_S and self._spent_s + seconds >= STALLED_AFTER_S

    @property
    def heard(self) -> bool:
        """The take under way has found a heart, or breathing."""
        return bool(self._active and any(tally.heard for tally in self._active.tallies))

    @property
    def has_sound(self) -> bool:
        """The exam has a take besides the one under way."""
        under_way = self._active.takes if self._active else []
        return any(take and take not in under_way for take in map(self.exam.take_of, self.exam.sites))

    @property
    def instruction(self) -> str:
        """Where the chest piece goes; with four, which ones the take is waiting for."""
        if not self.together:
            return self.site.where if self.site else ""
        tallies = {site.name.lower(): self.tally_of(site) for site in self.current}
        weak = [name for name, tally in tallies.items() if tally and tally.status and tally.status.quality != "good"]
        return f"Check the chest piece: {', '.join(weak)}" if weak else "One chest piece on each site"

    @property
    def listening(self) -> bool:
        return self._active is not None

    @property
    def sound_channels(self) -> list[int]:
        ecg = self.engine.options.get("ecg_channel")
        return [channel for channel in range(self.engine.source.channels) if channel != ecg]

    @property
    def can_take_together(self) -> bool:
        return {*_VALVE_SITES} <= {*self.exam.sites} and len(self.sound_channels) >= len(_VALVE_SITES)

    @property
    def channel_names(self) -> list[str]:
        """The site on each of the source's channels; empty where there is none."""
        names = {self.channels[site.key]: site.name for site in _VALVE_SITES} if self.together else {}
        return [names.get(channel, "") for channel in range(self.engine.source.channels)]

    @property
    def current(self) -> list[Site]:
        """The sites that are being captured, or that the key would start."""
        return [] if self.site is None else list(_VALVE_SITES) if self.together else [self.site]

    @property
    def slowest(self) -> Tally | None:
        """The tally that the take is waiting for."""
        tallies = [tally for tally in map(self.tally_of, self.current) if tally]
        return min(tallies, key=Tally.rank, default=None)

    def tally_of(self, site: Site) -> Tally | None:
        return self._active.tally_of(site) if self._active else None

    def set_together(self, together: bool) -> None:
        together = together and self.can_take_together
        if together != self.four_channels:
            self._finish("discarded")
            self.four_channels = together
        self._update_same_heart()

    def include(self, sites: Sequence[Site], wanted: bool = True) -> None:
        """Add `sites` to the exam; or take out those that hold no sound, if any site is left."""
        exam, keys = self.exam, {site.key for site in sites}
        kept = [site for site in exam.sites if wanted or site.key not in keys or exam.takes_at(site)]
        exam.sites = in_order([*kept, *sites] if wanted else kept) or exam.sites
        exam.skipped = [site for site in exam.skipped if site in exam.sites]
        if not self.listening:
            self.four_channels &= self.can_take_together
            if self.site not in exam.sites or not exam.takes:
                self.go_to(next(iter(exam.remaining), None))
        if exam.takes:
            exam.save_progress()

    def set_manoeuvre(self, manoeuvre: str) -> None:
        """Choose that of the next take. If this site already has sound, both takes are kept."""
        if (site := self.site) is None or self.listening or self.together:
            return
        exam, new = self.exam, site.during(manoeuvre)
        exam.sites = in_order([*(each for each in exam.sites if each != site or exam.takes_at(site)), new])
        self.go_to(new)

    def assign(self, site: Site, channel: int) -> None:
        """Put `site` on `channel`. A site that was there gets the channel that this one leaves."""
        if channel not in self.sound_channels:
            raise InputError(f"The input has no sound in channel {channel + 1}.")
        self._finish("discarded")
        left = self.channels[site.key]
        self.channels = {key: left if own == channel else own for key, own in self.channels.items()}
        self.channels[site.key] = channel

    def advance(self) -> None:
        """What the space bar does: start this site or, while listening, move on with what has been heard."""
        listening = self.listening
        self.poll()
        if listening != self.listening:  # the site finished just before the key, which must not start the next
            return
        if not listening:
            self._spent_s = 0.0
            self._start()
        elif self.stalled or self.heard:
            self._finish("accepted" if self.stalled else "partial")
            self._move_on()
        else:
            self.skip()

    def skip(self) -> None:
        """Move on without this take. A take of this site that was finished earlier still stands."""
        self._finish("discarded")
        self.exam.skipped += [site for site in self.current if site in self.exam.remaining]
        self._move_on()
        if self.exam.takes:
            self.exam.save_progress()

    def retake(self) -> None:
        """Give up the take under way or, between takes, go back. Either way, it waits for the key."""
        if self.listening and self.site:
            self.go_to(self.site)
        else:
            self.back()

    def back(self) -> None:
        """Return to the site that was left last."""
        self.go_to(self._previous if self._previous in self.exam.sites else self.site or self.exam.sites[-1])

    def go_to(self, site: Site | None) -> None:
        self._finish("discarded")
        self.site = site
        self._update_same_heart()

    def poll(self) -> None:
        """Act on what the engine has given since the last call. Raises StorageError if the disk fails."""
        while self._events:
            event = self._events.popleft()
            if isinstance(event, Processed):
                self._count(event.update)
            elif isinstance(event, Restarted):
                if self._active and self._active.tallies:
                    self._finish("interrupted")
                    self._notify("The sound jumped or its settings changed, so this site was stopped. Start it again.")
            elif isinstance(event, Finished):
                self.input_ended = True
                self._finish("interrupted")
        if self._active and self._active.recorder.error:
            self._finish("interrupted")

    def close(self) -> None:
        """Detach from the engine. A take under way is kept, as interrupted."""
        try:
            self.poll()
            self._finish("interrupted")
            if self.exam.under_way:
                self.exam.amend(under_way=False)
            self.exam.remove_if_empty()
        finally:
            with suppress(ValueError):
                self.engine.on_block.remove(self._record_block)
                self.engine.on_event.remove(self._events.append)
                self.set_together(False)

    def _record_block(self, block: Block) -> None:
        with self._recording:
            if self._active:
                self._active.recorder.write(block)

    def _start(self) -> None:
        if self.site is None or self.input_ended:
            return
        self.check(self.exam, self.engine)
        if (organ := self.site.organ) != self.engine.organ:
            raise InputError(f"This is a {organ} site. Switch to {organ} sounds to go on with it.")
        channels = {site: self.channels[site.key] if self.together else self.sound_channels[0] for site in self.current}
        self._active = ActiveTake(self.exam, self.engine, channels, self.together)

    def _update_same_heart(self) -> None:
        """The pipeline may share beats between channels only while all their chest pieces lie on one heart."""
        if (same_heart := self.together or self._was_same_heart) != bool(self.engine.options.get("same_heart")):
            self.engine.switch(same_heart=same_heart)

    def _count(self, update: Update) -> None:
        if self._active:
            self._active.add(update)
            if update.statuses:
                self._end_take_if_due(update.statuses[-1])

    def _end_take_if_due(self, status: Status) -> None:
        slowest = self.slowest
        assert slowest is not None
        spent_s = self._spent_s + status.time - slowest.start
        lifted = slowest.lost and not self.together
        if slowest.progress == 1 and not lifted:
            self._finish("complete")
            self._move_on()
        elif spent_s >= LONGEST_TAKE_S and self.heard:
            self._finish("partial")
            self._move_on()
            self._notify(
                f"Too few good {self.requirement.unit} in a minute. What was heard is kept; you can retake it."
            )
        elif spent_s >= LONGEST_TAKE_S:
            self._finish("discarded")
            self._notify(f"No steady {self.requirement.unit} were heard in a minute. Try this site again, or skip it.")
        elif lifted:
            # The chest piece may come down somewhere else, so neither the count nor the file may go on.
            self._finish("discarded")
            self._spent_s = spent_s
            self._start()
        if not self.listening:
            self.on_site_ended()

    def _finish(self, state: TakeState) -> None:
        with self._recording:
            active, self._active = self._active, None
        if active:
            active.finish(state)

    def _move_on(self) -> None:
        if self.site is None:
            return
        self._previous, sites = self.site, self.exam.sites
        later = [site for site in self.exam.remaining if sites.index(site) > sites.index(self.site)]
        self.go_to(next(iter(later + self.exam.remaining), None))
