"""The live spectrogram, of the channel that is heard best."""

from collections.abc import Callable, Hashable

from PyQt5.QtCore import QObject

from rtpcg.arrays import FloatArray
from rtpcg.dsp.ring import Ring
from rtpcg.dsp.spectrogram import Scale, Spectrogram

from ...widgets.job import Job
from ..history import KEPT_S, History

_LONGEST_INLINE_S = 1.0  # a shorter history is not worth a thread


class LiveSpectra:
    """The few frames of each new block are computed at once, in `update`.

    After a change of history, channel or scale, all are computed again on another thread, and `on_ready` follows.
    """

    def __init__(self, parent: QObject, on_ready: Callable[[], None]) -> None:
        self.job = Job(parent, lambda _: on_ready(), lambda _: None)
        self._source: Hashable = None
        self._next_sample = 0

    def update(self, history: History, scale: Scale) -> bool:
        """Bring the frames up to date. False while another thread is doing that."""
        source = history, history.channel, scale
        if restarted := source != self._source or self._next_sample < history.oldest_sample:
            self.job.cancel()
            self._source, self.stage = source, Spectrogram(history.rate, scale)
            self._frames = Ring(round(KEPT_S / self.stage.hop_s), (len(self.stage.frequencies_hz),), "f4")
            self._start_s, self._next_sample = history.oldest_sample / history.rate, history.oldest_sample
        if self.job.running:
            return False
        samples = history.filtered.read(self._next_sample, history.filtered.written)[:, history.channel].copy()
        self._next_sample, stage, frames = history.filtered.written, self.stage, self._frames
        if restarted and len(samples) > _LONGEST_INLINE_S * history.rate:
            self.job.start(lambda: frames.write(stage.process(samples)))
        else:
            frames.write(stage.process(samples))
        return not self.job.running

    def between(self, from_s: float, to_s: float) -> tuple[FloatArray, float]:
        """The frames around that stretch, and the first one's time."""
        frames, hop_s = self._frames, self.stage.hop_s
        first = max(int((from_s - self._start_s) / hop_s) - 1, frames.written - frames.capacity, 0)
        return frames.read(first, int((to_s - self._start_s) / hop_s) + 3), self._start_s + first * hop_s
