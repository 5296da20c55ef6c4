"""Moves blocks from a source through the pipeline to their consumers. It can be stepped without a thread.

A live source is read on a second thread, so that its recording and the headphones never wait for the pipeline.
"""

import threading
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

from ..dsp.kernel import on_compile
from ..enhancement.options import ListenOptions
from ..errors import RtpcgError
from ..pipeline import Pipeline
from .backlog import Backlog
from .capture import Capture
from .events import EngineEvent, Finished, Preparing, Problem, Ready, Restarted
from .feed import PipelineFeed
from .preview import Preview
from .sources.source import BLOCK_S, Block, Source
from .warm_up import WarmUp

STOP_TIMEOUT_S = 4.0
_POLL_S = 0.1
_MAX_WARM_UP_BLOCKS = round(60 / BLOCK_S)
_Item = TypeVar("_Item")


class Engine(Capture):
    """Runs `source` for `seconds`, or to its end. `options` go to the Pipeline.

    `on_block` gets each raw block, and then `on_event` its results, on the engine's thread. `on_capture` gets
    the same sound as early as can be, perhaps on another thread. None of them may wait. An exception in one of
    them, or in a stage, becomes a Problem and is counted in `faults`; the recording goes on.

    Between `Preparing` and `Ready` the sound is captured, and waits for the pipeline. Meanwhile `on_preview` gets its
    trace without marks, and finally a `Restarted`; then `on_event` gets it all from the start. `Ready` comes when
    the pipeline has caught up. The same two events announce a stage that is compiled later, as after a switch.
    """

    def __init__(self, source: Source, *, seconds: float | None = None, **options: Any) -> None:
        if source.ecg_channel is not None:
            options.setdefault("ecg_channel", source.ecg_channel)
        super().__init__(source, seconds, self._post, options)
        self.listening = ListenOptions()  # the user's choices, which listeners in a browser follow too
        try:
            pipeline = Pipeline(source.sample_rate, source.channels, **options)
        except RtpcgError:
            source.close()
            raise
        self._feed = PipelineFeed(pipeline, self._emit, self._report_fault)
        self.on_capture: list[Callable[[Block], None]] = []
        self.on_block: list[Callable[[Block], None]] = []
        self.on_event: list[Callable[[EngineEvent], None]] = []
        self.on_preview: list[Callable[[EngineEvent], None]] = []
        self.faults = 0
        self._warming = self._preparing = False
        self._held: deque[Block] = deque()  # of a source that is not live, while warming
        self._unpreviewed: deque[Block] = deque(maxlen=_MAX_WARM_UP_BLOCKS)
        self._preview: Preview | None = None
        self._backlog = Backlog(source.sample_rate)
        self._problems: deque[Problem] = deque()
        self._reported_faults: set[str] = set()
        self._error: RtpcgError | None = None
        self._stopping = self._finished = False
        self._stop_lock = threading.Lock()
        self._thread: threading.Thread | None = None

    @property
    def pipeline(self) -> Pipeline:
        return self._feed.pipeline

    @property
    def organ(self) -> str:
        """By the options, since after a switch the pipeline changes only with the next block."""
        return str(self.options.get("organ", "heart"))

    @property
    def error(self) -> RtpcgError | None:
        """Why the source or the last recording failed."""
        return self._error or self.recording_error

    def switch(self, **options: Any) -> None:
        """Change these Pipeline options before the next block, and emit Restarted. Source and recording go on.

        A new organ gets its own band and order, unless they are given. Raises InputError for a bad option.
        """
        stale = ("band", "order") if options.get("organ", self.organ) != self.organ else ()
        options = {name: value for name, value in self.options.items() if name not in stale} | options
        self._feed.switch_to(Pipeline(self.source.sample_rate, self.source.channels, **options))
        self.options = options

    def start(self) -> None:
        self._thread = threading.Thread(target=self.run, name="engine", daemon=True)
        self._thread.start()

    def request_stop(self) -> None:
        """Safe in a signal handler."""
        self._stopping = True

    def wait(self) -> None:
        """Until a started engine ends, or is asked to stop."""
        while self._thread and self._thread.is_alive() and not self._stopping:
            self._thread.join(_POLL_S)

    def stop(self) -> None:
        """Return with the recording finished, within seconds even if the driver or a stage hangs."""
        self.request_stop()
        if self._thread is None:
            self._release()
        else:
            self._thread.join(STOP_TIMEOUT_S)
            self._end_recording()
            self._finish()

    def run(self) -> None:
        """Step until the end or a stop, then finish the recording and release the source."""
        with on_compile(self._announce_preparing):
            self._warming, warm_up = True, WarmUp(self.source.channels, self.options)
            if self._run_live(warm_up) if self.source.live else self._run_on_one_thread(warm_up):
                self._feed.flush()
                self._announce_ready()
            self._emit_problems()
            self._finish()

    def step(self) -> bool:
        """Take one block, if one comes soon. False at the end."""
        more = self._capture_block()
        self._drain_backlog(0)
        self._announce_ready()
        return more

    def _run_live(self, warm_up: WarmUp) -> bool:
        """False if the run ended before the warm-up did."""
        reader = threading.Thread(target=self._read_to_end, args=(self._capture_block,), name="capture", daemon=True)
        reader.start()
        if ready := self._wait_for(warm_up):
            while reader.is_alive() and not self._finished:
                self._drain_backlog(_POLL_S)
            self._drain_backlog(0)
        reader.join()
        return ready

    def _run_on_one_thread(self, warm_up: WarmUp) -> bool:
        self._read_to_end(lambda: self._step_while_warming(warm_up) if self._warming else self.step())
        return self._wait_for(warm_up)

    def _read_to_end(self, step: Callable[[], bool]) -> None:
        try:
            self.source.start()
            while not self._stopping and step():
                pass
        except Exception as error:
            self._error = error if isinstance(error, RtpcgError) else RtpcgError(f"The input failed: {error!r}.")
        finally:
            self._backlog.flush()
            self._release()

    def _capture_block(self) -> bool:
        try:
            block = self.read(_POLL_S)
        except EOFError:
            return False
        if block is not None:
            self._dispatch(self.on_capture, block)
            if self._warming and self.on_preview:
                self._unpreviewed.append(block)
            if self.source.live:
                self._backlog.put(block)
            elif self._warming:
                self._held.append(block)
            else:
                self._process(block)
        if self.complete:
            self._backlog.flush()
        return not self.complete

    def _drain_backlog(self, timeout_s: float) -> None:
        self._feed.apply_switch()
        self._emit_problems()
        while not self._finished and (item := self._backlog.get(timeout_s)) is not None:
            if not isinstance(item, Block):
                self._emit(item)
                continue
            if item.jump_to is not None:
                self._emit(Problem("The analysis fell behind, and has skipped ahead. Any recording is whole."))
            self._process(item)
            self._emit_problems()
            if self._backlog.empty:
                self._announce_ready()

    def _process(self, block: Block) -> None:
        self._feed.apply_switch()
        self._dispatch(self.on_block, block)
        self._feed.process(block)

    def _step_while_warming(self, warm_up: WarmUp) -> bool:
        """If the warm-up is slow, a file is played and previewed meanwhile, as a live source is."""
        plays = self._preparing and len(self._held) < _MAX_WARM_UP_BLOCKS
        self._poll_warm_up(warm_up, 0 if plays else BLOCK_S)
        return self._capture_block() if plays else True

    def _wait_for(self, warm_up: WarmUp) -> bool:
        while self._warming and not (self._stopping or self._error):
            self._poll_warm_up(warm_up, BLOCK_S)
        return not self._warming

    def _poll_warm_up(self, warm_up: WarmUp, timeout_s: float) -> None:
        self._emit_problems()
        if warm_up.wait(timeout_s):
            self._warming = False
            self._unpreviewed.clear()
            if self._preview:
                self._dispatch(self.on_preview, Restarted(0.0))
            while self._held:
                self._process(self._held.popleft())
        elif warm_up.slow:
            self._announce_preparing()
            while self._unpreviewed:
                self._show_preview(self._unpreviewed.popleft())

    def _announce_preparing(self) -> None:
        if not self._preparing:
            self._preparing, kept = True, " No sound is lost meanwhile." * self.source.live
            self._emit(Preparing(f"Getting the analysis ready. The first run takes longest.{kept}"))

    def _announce_ready(self) -> None:
        if self._preparing:
            self._preparing = False
            self._emit(Ready())

    def _show_preview(self, block: Block) -> None:
        if not self._preview or self._preview.options is not self.options:
            self._preview = Preview(self.source.sample_rate, self.source.channels, self.options)
        for event in self._preview.process(block):
            self._dispatch(self.on_preview, event)

    def _end_recording(self) -> None:
        with self._stop_lock:  # a stop must wait for a slow disk, though another thread began the closing
            try:
                self.stop_recording()
            except RtpcgError as error:
                self._error = self._error or error

    def _release(self) -> None:
        self._end_recording()  # first, since a driver may hang on closing
        self.source.close()

    def _finish(self) -> None:
        if not self._finished:
            self._finished = True
            self._dispatch(self.on_event, Finished(self.error))

    def _post(self, event: EngineEvent) -> None:
        """From any thread. A problem does not queue behind sound that is waiting for the pipeline."""
        if isinstance(event, Problem):
            self._problems.append(event)
        else:
            self._backlog.put_event(event)

    def _emit_problems(self) -> None:
        while self._problems:
            self._emit(self._problems.popleft())

    def _emit(self, event: EngineEvent) -> None:
        if not self._finished:
            self._dispatch(self.on_event, event)

    def _dispatch(self, consumers: Sequence[Callable[[_Item], None]], item: _Item) -> None:
        for consumer in tuple(consumers):
            try:
                consumer(item)
            except Exception as error:
                self._report_fault("Part of the program", error)

    def _report_fault(self, what: str, error: Exception) -> None:
        """Each kind of fault is reported once, though it may come with every block."""
        self.faults += 1
        if (kind := f"{what} {type(error)}") not in self._reported_faults:
            self._reported_faults.add(kind)
            self._post(Problem(f"{what} failed: {error!r}. Any recording goes on."))
