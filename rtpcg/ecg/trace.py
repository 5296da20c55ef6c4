"""Puts the ECG into its column of the traces that are drawn."""

from ..dsp.filters import CausalFilter
from ..results import Traces
from .filters import monitor_filter


class EcgTrace:
    """The column is filtered as on a bedside monitor, and has neither an envelope nor spikes. It lags by 4 ms."""

    def __init__(self, channel: int | None, rate: int) -> None:
        self._channel = channel
        self._filter = None if channel is None else CausalFilter(monitor_filter(rate))

    def reset(self) -> None:
        if self._filter:
            self._filter.reset()

    def process(self, traces: Traces) -> Traces:
        channel = self._channel
        if channel is None or self._filter is None:
            return traces
        column = slice(channel, channel + 1)
        traces.filtered[:, column] = self._filter.process(traces.raw[:, column].copy())
        traces.envelope[:, channel] = 0
        if traces.spikes:
            return traces._replace(spikes=[spike for spike in traces.spikes if spike.channel != channel])
        return traces
