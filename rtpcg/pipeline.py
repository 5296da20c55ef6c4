"""The chain that live listening and replay share. It knows no threads, devices, files or windows."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from .dsp import envelope
from .dsp.filters import CausalFilter, band_pass
from .dsp.front_end import FrontEnd, Prepared
from .dsp.hum import Notch
from .dsp.spike_guard import SpikeGuard
from .heart.chain import HeartChain
from .heart.features import PASS_SHARE, RATE
from .results import QUALITY_RANK, Quality, Sound, Status, Update

_CLEARLY_BETTER_DB = 6.0


class Pipeline:
    """Turns blocks of stethoscope sound into a clean waveform, its envelope, beats and a heart rate.

    The output does not depend on how the input is cut into blocks, and never on later input.

    Args:
        sample_rate: of the input, from 1,000 to 384,000 Hz.
        channels: from 1 to 16. Each is followed on its own.
        band: the edges of the band-pass in Hz. It shapes the waveform and the envelope, not the beats.
        order: of the Butterworth filter at each edge.
        notch: 50 or 60 to remove mains hum always, "auto" to do so when it is heard, or None.
        same_heart: the channels are sites on one chest, so they agree on the beats.

    Attributes:
        output_rate: of the traces. Counted over all updates, their sample k lies at k / output_rate seconds.
        envelope_delay: the seconds by which the envelope trails the waveform.
    """

    def __init__(
        self,
        sample_rate: float,
        channels: int = 1,
        *,
        band: tuple[float, float] = (25, 400),
        order: int = 2,
        notch: Notch = "auto",
        same_heart: bool = False,
    ) -> None:
        self.sample_rate, self.channels = sample_rate, channels
        self.output_rate = RATE
        self.envelope_delay = envelope.DELAY_S
        self._front_end = FrontEnd(sample_rate, RATE, channels, notch, PASS_SHARE)
        self._band_pass = CausalFilter(band_pass(*band, order, RATE))
        self._guard = SpikeGuard(RATE, channels)
        self._envelope = envelope.Envelope(RATE, channels)
        self._chain = HeartChain(channels, same_heart=same_heart)
        self.reset()

    def reset(self) -> None:
        """Forget all input. Time starts again from zero."""
        for stage in (self._front_end, self._band_pass, self._guard, self._envelope, self._chain):
            stage.reset()
        self._held_raw = np.empty((0, self.channels))
        self._taken = self._heard = self._shown = 0
        self._flat = self.channels == 1
        self._best = 0
        self._quality: Quality = "none"

    def process(self, block: ArrayLike) -> Update:
        """Take any number of samples, shaped (n,) or (n, channels): floats in [-1, 1], or integers."""
        samples = np.asarray(block)
        prepared = self._front_end.process(samples)
        self._flat = samples.ndim == 1 and self.channels == 1
        self._taken += len(samples)
        return self._update(prepared, last=False)

    def mark_gap(self) -> None:
        """Say that samples were lost here, so that no beat interval spans this point."""
        self._chain.mark_gap(self._taken / self.sample_rate)

    def flush(self) -> Update:
        """Give out what is still held back, at the end of the input, and reset."""
        update = self._update(self._front_end.flush(), last=True)
        self.reset()
        return update

    def _update(self, prepared: Prepared, last: bool) -> Update:
        filtered, spikes = self._guard.process(self._band_pass.process(prepared.signal))
        sounds, statuses = self._listen(prepared)
        if last:
            rest, more_spikes = self._guard.flush()
            filtered, spikes = np.concatenate((filtered, rest)), spikes + more_spikes
            end = self._taken / self.sample_rate
            sounds += [replace(s, end=min(s.end, end)) for s in self._chain.flush() if s.centre < end]
        smooth = self._envelope.process(filtered)
        waiting = np.concatenate((self._held_raw, prepared.raw))
        raw, self._held_raw = waiting[: len(filtered)], waiting[len(filtered) :]
        start = self._shown / self.output_rate
        self._shown += len(filtered)
        if self._flat:
            raw, filtered, smooth = raw[:, 0], filtered[:, 0], smooth[:, 0]
        rate = self._chain.heart_rate(self._best)
        return Update(start, raw, filtered, smooth, spikes, sounds, statuses, rate, self._quality, self._best)

    def _listen(self, prepared: Prepared) -> tuple[list[Sound], list[Status]]:
        """Stop at each whole second for a status, so that it never depends on what follows in the block."""
        signal = prepared.signal
        sounds: list[Sound] = []
        statuses: list[Status] = []
        for health in prepared.health:
            count = self.output_rate - self._heard % self.output_rate
            sounds += self._chain.process(signal[:count])
            signal, self._heard = signal[count:], self._heard + count
            statuses += self._chain.tick(self._heard // self.output_rate, health)
            self._choose_channel(statuses[-self.channels :])
        if len(signal):
            sounds += self._chain.process(signal)
            self._heard += len(signal)
        return sounds, statuses

    def _choose_channel(self, statuses: list[Status]) -> None:
        def merit(status: Status) -> tuple[int, bool, float]:
            loyalty = _CLEARLY_BETTER_DB * (status.channel == self._best)
            return QUALITY_RANK[status.quality], status.advice != "no_signal", (status.snr_db or 0) + loyalty

        best = max(statuses, key=merit)
        self._best, self._quality = best.channel, best.quality
