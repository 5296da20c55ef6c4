"""The chain that live listening and replay share. It knows no threads, devices, files or windows."""

import numpy as np
from numpy.typing import ArrayLike

from .auscultation.stage import OrganStage
from .dsp import envelope
from .dsp.display import Display
from .dsp.filters import band_pass
from .dsp.hum import Notch
from .dsp.limits import check_ecg_channel
from .ecg.chain import EcgChain
from .ecg.trace import EcgTrace
from .organs import organ_named
from .results import Update


class Pipeline:
    """Turns blocks of stethoscope sound into a clean waveform, its envelope, and what is heard in it.

    The output does not depend on how the input is cut into blocks, and never on later input.

    Args:
        sample_rate: of the input, from 250 (for lungs 2,000) to 384,000 Hz.
        channels: from 1 to 16. Each is followed on its own.
        organ: "heart" for beats and a heart rate, or "lung" for breaths, their rate and adventitious sounds.
        band: the edges of the band-pass in Hz; by default 25 to 400, or 120 to 1,800 for lungs. It shapes the
            waveform and the envelope, not what is detected.
        order: of the Butterworth filter at each edge; by default 2, or 6 for lungs.
        notch: 50 or 60 to remove mains hum always, "auto" to do so when it is heard, or None.
        same_heart: the channels are sites on one chest, so they agree on the beats.
        ecg_channel: this channel, counted from 0, is an ECG. Its R waves guide the beats of the others.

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
        ecg_channel: int | None = None,
    ) -> None:
        own = organ_named(organ)
        self.sample_rate, self.channels, self.organ = sample_rate, channels, organ
        self.output_rate, self.envelope_delay = own.rate, envelope.DELAY_S
        self._front_end = own.front_end(sample_rate, channels, notch)
        check_ecg_channel(ecg_channel, channels)
        self.ecg_channel = ecg_channel
        low_hz, high_hz = own.band_hz if band is None else band
        sos = band_pass(low_hz, high_hz, own.order if order is None else order, own.rate)
        self._display = Display(sos, own.rate, channels, own.guards_spikes)
        self._lead = EcgTrace(ecg_channel, own.rate)
        layout = channels, same_heart
        chain = own.chain(*layout) if ecg_channel is None else EcgChain(own, *layout, ecg_channel)
        self._stage = OrganStage(chain, own.rate, channels, ecg_channel)
        self.reset()

    def reset(self) -> None:
        """Forget all input. Time starts again from zero."""
        for stage in (self._front_end, self._display, self._lead, self._stage):
            stage.reset()
        self._taken, self._flat = 0, self.channels == 1

    def process(self, block: ArrayLike) -> Update:
        """Take any number of samples, shaped (n,) or (n, channels): floats in [-1, 1], or integers."""
        samples = np.asarray(block)
        prepared = self._front_end.process(samples)  # to floats, decimate, notch
        self._taken, self._flat = self._taken + len(samples), samples.ndim == 1 and self.channels == 1
        traces = self._display.process(prepared, self._flat)  # band-pass, spike guard, envelope
        traces = self._lead.process(traces)  # an ECG as a monitor shows it
        heard = self._stage.process(prepared)  # sounds or breaths, and statuses
        return Update(*traces, **heard)

    def mark_gap(self) -> None:
        """Say that samples were lost here, so that no beat or breath interval spans this point."""
        self._stage.mark_gap(self._taken / self.sample_rate)

    def flush(self) -> Update:
        """Give out what is still held back, at the end of the input, and reset."""
        prepared = self._front_end.flush()
        traces = self._lead.process(self._display.process(prepared, self._flat, last=True))
        heard = self._stage.process(prepared, end=self._taken / self.sample_rate)
        self.reset()
        return Update(*traces, **heard)
