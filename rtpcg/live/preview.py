"""A trace to show while the analysis is still being compiled. Only an ECG in it waits for a kernel."""

from typing import Any

import numpy as np

from ..dsp.decimator import Decimator
from ..dsp.filters import CausalFilter, band_pass
from ..dsp.intake import to_float
from ..ecg.trace import EcgTrace
from ..organs import organ_named
from ..results import Traces, Update
from .events import Processed, Restarted
from .sources.source import Block


class Preview:
    """The band-passed sound that a Pipeline with these `options` would show, with nothing found in it."""

    def __init__(self, sample_rate: int, channels: int, options: dict[str, Any]) -> None:
        self.options, organ = options, organ_named(options.get("organ", "heart"))
        band_hz, order = options.get("band") or organ.band_hz, options.get("order") or organ.order
        self._decimator = Decimator(sample_rate, organ.rate, channels, pass_share=organ.pass_share, compiled=False)
        self._band_pass = CausalFilter(band_pass(*band_hz, order, organ.rate), compiled=False)
        self._lead = EcgTrace(options.get("ecg_channel"), organ.rate)
        self._channel = int(options.get("ecg_channel") == 0)
        self._rate, self._origin, self._given = organ.rate, 0.0, 0

    def process(self, block: Block) -> list[Processed | Restarted]:
        events: list[Processed | Restarted] = []
        if block.jump_to is not None:
            for stage in (self._decimator, self._band_pass, self._lead):
                stage.reset()
            self._origin, self._given = block.jump_to, 0
            events.append(Restarted(block.jump_to))
        samples = np.nan_to_num(to_float(block.samples), copy=False, posinf=0, neginf=0)
        raw = self._decimator.process(samples)
        traces = Traces(self._given / self._rate, raw, self._band_pass.process(raw), np.zeros_like(raw), [])
        update = Update(*self._lead.process(traces), [], [], None, "none", self._channel)
        self._given += len(raw)
        return [*events, Processed(update, self._origin, float(np.abs(samples).max(initial=0)))]
