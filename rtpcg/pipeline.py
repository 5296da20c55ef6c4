"""The chain that live listening and replay share. It knows no threads, devices, files or windows."""

from collections.abc import Callable
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import ArrayLike

from .arrays import FloatArray
from .dsp import envelope
from .dsp.filters import CausalFilter, band_pass
from .dsp.front_end import Prepared
from .dsp.hum import Notch
from .dsp.spike_guard import SpikeGuard
from .heart.chain import HeartChain
from .lung.chain import LungChain
from .lung.results import BREATH
from .organs import TUNINGS, front_end_for
from .results import QUALITY_RANK, Quality, Status, Update, organ_named

_CLEARLY_BETTER_DB = 6.0
_Found = TypeVar("_Found")


class Pipeline:
    """Turns blocks of stethoscope sound into a clean waveform, its envelope, and what is heard in it.

    The output does not depend on how the input is cut into blocks, and never on later input.

    Args:
        sample_rate: of the input, from 1,000 (for lungs 2,000) to 384,000 Hz.
        channels: from 1 to 16. Each is followed on its own.
        organ: "heart" for beats and a heart rate, or "lung" for breaths, their rate and added sounds.
        band: the edges of the band-pass in Hz; by default 25 to 400, or 120 to 1,800 for lungs. It shapes the
            waveform and the envelope, not what is detected.
        order: of the Butterworth filter at each edge; by default 2, or 6 for lungs.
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
        organ: str = "heart",
        band: tuple[float, float] | None = None,
        order: int | None = None,
        notch: Notch = "auto",
        same_heart: bool = False,
    ) -> None:
        self.sample_rate, self.channels = sample_rate, channels
        self.organ = organ_named(organ)
        tuning = TUNINGS[self.organ]
        self.output_rate = rate = tuning.rate
        self.envelope_delay = envelope.DELAY_S
        self._front_end = front_end_for(self.organ, sample_rate, channels, notch)
        low_hz, high_hz = tuning.band_hz if band is None else band
        self._band_pass = CausalFilter(band_pass(low_hz, high_hz, tuning.order if order is None else order, rate))
        self._guard = SpikeGuard(rate, channels)
        self._envelope = envelope.Envelope(rate, channels)
        self._chain = LungChain(channels) if organ == "lung" else HeartChain(channels, same_heart=same_heart)
        self.reset()

    def reset(self) -> None:
        """Forget all input. Time starts again from zero."""
        for stage in (self._front_end, self._band_pass, self._guard, self._envelope, self._chain):
            stage.reset()
        self._held_raw: FloatArray = np.empty((0, self.channels))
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
        """Say that samples were lost here, so that no beat or breath interval spans this point."""
        self._chain.mark_gap(self._taken / self.sample_rate)

    def flush(self) -> Update:
        """Give out what is still held back, at the end of the input, and reset."""
        update = self._update(self._front_end.flush(), last=True)
        self.reset()
        return update

    def _update(self, prepared: Prepared, last: bool) -> Update:
        chain = self._chain
        if not isinstance(chain, HeartChain):
            return self._update_lung(chain, prepared, last)
        filtered, spikes = self._guard.process(self._band_pass.process(prepared.signal))
        sounds, statuses = self._listen(chain.process, prepared)
        if last:
            rest, more_spikes = self._guard.flush()
            filtered, spikes = np.concatenate((filtered, rest)), spikes + more_spikes
            end = self._taken / self.sample_rate
            sounds += [replace(s, end=min(s.end, end)) for s in chain.flush() if s.centre < end]
        smooth = self._envelope.process(filtered)
        waiting = np.concatenate((self._held_raw, prepared.raw))
        raw, self._held_raw = waiting[: len(filtered)], waiting[len(filtered) :]
        start = self._shown / self.output_rate
        self._shown += len(filtered)
        if self._flat:
            raw, filtered, smooth = raw[:, 0], filtered[:, 0], smooth[:, 0]
        rate = chain.heart_rate(self._best)
        return Update(start, raw, filtered, smooth, spikes, sounds, statuses, rate, self._quality, self._best)

    def _update_lung(self, chain: LungChain, prepared: Prepared, last: bool) -> Update:
        # No spike guard here: to that stage, a crackle is a spike.
        raw, filtered = prepared.raw, self._band_pass.process(prepared.signal)
        found, statuses = self._listen(chain.process, prepared)
        if last:
            found += chain.flush()
        smooth = self._envelope.process(filtered)
        start = self._shown / self.output_rate
        self._shown += len(filtered)
        if self._flat:
            raw, filtered, smooth = raw[:, 0], filtered[:, 0], smooth[:, 0]
        update = Update(start, raw, filtered, smooth, [], [], statuses, None, self._quality, self._best)
        update.events = [event for event in found if event.kind != BREATH]
        update.breaths = [event for event in found if event.kind == BREATH]
        update.respiratory_rate = chain.respiratory_rate(self._best)
        return update

    def _listen(
        self, hear: Callable[[FloatArray], list[_Found]], prepared: Prepared
    ) -> tuple[list[_Found], list[Status]]:
        """Stop at each whole second for a status, so that it never depends on what follows in the block."""
        signal = prepared.signal
        found: list[_Found] = []
        statuses: list[Status] = []
        for health in prepared.health:
            count = self.output_rate - self._heard % self.output_rate
            found += hear(signal[:count])
            signal, self._heard = signal[count:], self._heard + count
            statuses += self._chain.tick(self._heard // self.output_rate, health)
            self._choose_channel(statuses[-self.channels :])
        if len(signal):
            found += hear(signal)
            self._heard += len(signal)
        return found, statuses

    def _choose_channel(self, statuses: list[Status]) -> None:
        def merit(status: Status) -> tuple[int, bool, float]:
            loyalty = _CLEARLY_BETTER_DB * (status.channel == self._best)
            return QUALITY_RANK[status.quality], status.advice != "no_signal", (status.snr_db or 0) + loyalty

        best = max(statuses, key=merit)
        self._best, self._quality = best.channel, best.quality
