"""A live view for the terminal. Into a pipe or a file, it prints one line a second."""

import math
import re
import threading
from collections import deque

import numpy as np
from rich.console import Console, Group
from rich.live import Live
from rich.text import Text

from ..auscultation.advice import ADVICE
from ..dsp.ring import Ring
from ..ecg.wording import describe_ecg
from ..live.engine import Engine
from ..live.events import Disconnected, EngineEvent, Finished, Processed, Restarted
from ..organs import organ_named
from ..remote.share import Share
from ..results import Sound, Status
from ..text import clock, printable
from .console import say
from .view import View

_COLUMN_S = 0.05
_PEAK_DECAY = 0.97  # of the level meter, at each block
_MAX_COLUMNS, _ROWS = 200, 5
_BARS = " ▁▂▃▄▅▆▇█"
_COLOURS = {"S1": "dark_orange", "S2": "deep_sky_blue1", "good": "green", "poor": "yellow", "none": "grey62"}


class TerminalView(View):
    def __init__(self, engine: Engine, share: Share | None = None) -> None:
        super().__init__(engine)
        self._share = share
        self._console = Console(highlight=False)
        self._column = round(_COLUMN_S * engine.pipeline.output_rate)
        self._envelope = Ring((_MAX_COLUMNS + 1) * self._column)
        self._sounds: deque[Sound] = deque(maxlen=100)
        self._status = Status(channel=0, time=0)
        self._peak = 0.0
        self._printed_findings: list[str] = []
        self._lock = threading.Lock()  # Rich draws on a thread of its own
        self._title = ("SIMULATED  " if engine.source.simulated else "") + printable(engine.source.name)
        self._live = Live(console=self._console, refresh_per_second=10, get_renderable=self._draw)

    def __enter__(self) -> None:
        super().__enter__()
        if self._console.is_terminal:
            self._live.start()
        else:
            say(self._title)

    def __exit__(self, *_: object) -> None:
        self._live.stop()
        super().__exit__()

    def show(self, event: EngineEvent) -> None:
        if isinstance(event, Restarted | Disconnected) or (isinstance(event, Finished) and event.error):
            with self._lock:
                self._envelope.reset()
                self._sounds.clear()
                self._status = Status(channel=0, time=0)
        if not isinstance(event, Processed):
            return
        update = event.update
        with self._lock:
            self._envelope.write(update.envelope.reshape(-1, self._engine.source.channels)[:, update.channel])
            self._sounds += (sound for sound in update.sounds if sound.channel == update.channel)
        self._peak = max(event.peak, _PEAK_DECAY * self._peak)
        for status in update.statuses:
            if status.channel == update.channel:
                self._status = status
                if not self._console.is_terminal:
                    self._print_status(status, event.origin)

    def _headline(self, status: Status) -> str:
        organ = organ_named(self._engine.pipeline.organ)
        rate = organ.per_minute(status)
        return f"{f'{rate:.0f}' if rate else '--':>3} {organ.unit}  quality {status.quality}"

    def _findings(self, status: Status) -> list[str]:
        return organ_named(self._engine.pipeline.organ).describe(status) + describe_ecg(status)

    def _print_status(self, status: Status, origin: float) -> None:
        """Findings are added when they change by more than their figures."""
        lines = self._findings(status)
        wording = [re.sub(r"[-+\d.]+", "", line) for line in lines]
        changed, self._printed_findings = "; ".join(lines) if wording != self._printed_findings else "", wording
        parts = f"{clock(origin + status.time):>6}", changed, self._headline(status), ADVICE.get(status.advice or "")
        say("  ".join(filter(None, parts)))

    def _draw(self) -> Group:
        status, recorder = self._status, self._engine.recorder
        level = f"{20 * math.log10(self._peak):.0f} dB" if self._peak > 1e-9 else "silent"
        gaps = self._engine.gaps
        with self._lock:
            chart = self._chart()
        return Group(
            Text(f"{self._title}  {clock(self._engine.seconds)}", "bold"),
            *map(Text, self._findings(status)),
            Text.assemble(
                (self._headline(status), f"bold {_COLOURS[status.quality]}"),
                f"  level {level}",
                (f"  REC {clock(recorder.seconds)}" if recorder else "", "bold red"),
                (f"  {gaps} gap{'s' * (gaps > 1)}" if gaps else "", "yellow"),
                (f"  {self._share.summary}" if self._share else "", "bold cyan"),
            ),
            *chart,
            Text(ADVICE.get(status.advice or "", "")),
            Text("Ctrl-C stops. Not a medical device.", "dim"),
        )

    def _chart(self) -> list[Text]:
        last = self._envelope.written // self._column
        first = max(last - min(self._console.width - 1, _MAX_COLUMNS), 0)
        samples = self._envelope.read(first * self._column, last * self._column)
        heights = samples[: len(samples) // self._column * self._column].reshape(-1, self._column).max(axis=1)
        steps = np.round(heights / heights.max(initial=1e-6) * 8 * _ROWS).astype(int)
        bars = _BARS if self._console.encoding.startswith("utf") else " ...::::#"
        rows = [Text("".join(bars[h] for h in np.clip(steps - 8 * row, 0, 8))) for row in reversed(range(_ROWS))]
        marks = Text()
        for sound in self._sounds:
            if len(marks) <= (at := int(sound.centre / _COLUMN_S) - first) < len(steps) - 1:
                marks.append(" " * (at - len(marks))).append(sound.kind, _COLOURS[sound.kind])
        return [*rows, marks]
