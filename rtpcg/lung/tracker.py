"""Follows one channel of lung sound: its events as they end, and its status each second."""

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Event
from .breaths import BreathFinder, Loudness, period_of, swell
from .events import CRACKLE_CONTEXT, RHONCHI_BELOW_HZ, ToneFollower, crackles_in
from .features import BANDS, HOP, HOP_S, RATE, TONE_LAG_S, LungFeatures
from .network import CRACKLING, LAG_FRAMES, TONAL, Network, Weights
from .results import Crackles, LungStatus
from .verdict import assess, chances_of, findings_of

STEP = 10 * HOP  # sound is always taken in steps of 0.2 s, so that no result depends on the size of a block
FINDING_FRAMES = round(15 / HOP_S)  # as long as the recordings that the probabilities were calibrated on
RATE_FRAMES = round(24 / HOP_S)  # over two of the slowest breaths
QUALITY_FRAMES = round(10 / HOP_S)  # one of them
FIRST_VERDICT_S = 3
_TONE_LOGIT = -0.5
# The network is sure only a few crackles into a run. Once it has been, the next runs are taken from their start.
_CRACKLE_LOGIT, _LATER_CRACKLE_LOGIT = 0.3, -1.0
_TONE_LAG = round(TONE_LAG_S / HOP_S)
# A first breath, in and out, can pass for two. So the live rate waits, unless twice its period is out of range.
_FIRST_RATE_S, _FIRST_RATE_CYCLES, _NO_HALF_S = 7, 2.3, 5.5


class LungTracker:
    """With `keep`, every frame's loudness and evidence are also kept in `kept`, for a review."""

    def __init__(self, channel: int, weights: Weights, *, keep: bool = False) -> None:
        self._channel, self._weights, self._keep = channel, weights, keep
        self._features, self._network = LungFeatures(), Network(weights)
        self._lasting, self._follower = Loudness(), ToneFollower(channel)
        self._input, self._filtered = Ring(RATE), Ring(RATE)
        self._tones = Ring(RATE // HOP, (3,))
        self._loudness, self._evidence = Ring(RATE_FRAMES, (BANDS - 1,)), Ring(FINDING_FRAMES, (4,))
        self._taken = self._crackling_until = 0
        self._unbroken_from = 0  # the frame after the last gap
        self._finder = BreathFinder(channel)
        self._period_s: float | None = None
        self._breaths: list[Event] = []
        self.respiratory_rate: float | None = None
        self.kept: tuple[list[FloatArray], list[FloatArray]] = ([], [])

    def mark_gap(self, time: float) -> None:
        self._unbroken_from = round(time / HOP_S)

    def process(self, signal: FloatArray) -> list[Event]:
        """Take samples that do not run past a STEP. A whole step gives its events, and the last tick's breaths."""
        self._input.write(signal)
        if self._input.written - self._taken < STEP:
            return []
        found, self._breaths = self._breaths, []
        return found + self._step(self._input.latest(STEP))

    def tick(self, second: int, health: InputHealth) -> LungStatus:
        """The status, when the stream has reached `second` exactly."""
        wave = self._swell()
        period_s = period_of(wave) if len(wave) * HOP_S >= _FIRST_RATE_S else None
        if period_s and period_s < _NO_HALF_S and len(wave) * HOP_S < _FIRST_RATE_CYCLES * period_s:
            period_s = None
        recent = self._evidence.latest(QUALITY_FRAMES), self._loudness.latest(QUALITY_FRAMES)
        quality, snr_db, advice = assess(*recent, period_s is not None, health)
        if second < FIRST_VERDICT_S:
            quality, snr_db = "none", None
            advice = advice if advice in ("no_signal", "clipping") else None
        self._period_s = period_s if quality != "none" else None
        self.respiratory_rate = round(60 / self._period_s, 1) if self._period_s else None
        self._breaths += self._new_breaths(wave, ended=False)
        chances = chances_of(self._evidence.latest(FINDING_FRAMES), self._weights) if quality != "none" else None
        wheeze, rhonchi, crackles = findings_of(chances, quality)
        return LungStatus(
            channel=self._channel,
            time=float(second),
            quality=quality,
            snr_db=snr_db,
            advice=advice,
            respiratory_rate=self.respiratory_rate,
            wheeze=wheeze,
            rhonchi=rhonchi,
            crackles=Crackles(crackles.verdict, crackles.probability),
        )

    def flush(self) -> list[Event]:
        """The events still held back. The tracker is spent afterwards."""
        end, found = self._input.written, self._breaths + self._new_breaths(self._swell(), ended=True)
        if end:
            # Silence would sound like a click; the sound played backwards does not.
            tail = self._input.latest(RATE)
            mirror = np.pad(tail, (0, LAG_FRAMES * HOP + STEP), "reflect")[len(tail) - (end - self._taken) :]
            while self._evidence.written < end // HOP:
                found += self._step(mirror[:STEP], last_frame=end // HOP)
                mirror = mirror[STEP:]
        found += self._follower.flush()
        return [replace(event, end=min(event.end, end / RATE)) for event in found if event.start < end / RATE]

    def _step(self, signal: FloatArray, last_frame: int | None = None) -> list[Event]:
        frames = self._features.process(signal)
        self._taken += STEP
        self._filtered.write(frames.filtered)
        self._tones.write(frames.tones)
        first, stop = self._evidence.written, max(self._tones.written - LAG_FRAMES, 0)
        logits = self._network.process(frames.features)[len(frames.features) - (stop - first) :]
        if last_frame is not None:
            logits = logits[: last_frame - first]
        tones = self._tones.read(first + _TONE_LAG, first + _TONE_LAG + len(logits))
        evidence = np.column_stack((logits, tones[:, 1] < RHONCHI_BELOW_HZ))
        loudness = self._lasting.process(frames.energies)
        self._evidence.write(evidence)
        self._loudness.write(loudness)
        if self._keep:
            self.kept[0].append(loudness.astype(np.float32))
            self.kept[1].append(evidence.astype(np.float32))
        found: list[Event] = []
        for frame, (heard, tone) in enumerate(zip(logits.tolist(), tones.tolist(), strict=True), first):
            found += self._follower.step(frame, heard[TONAL] > _TONE_LOGIT, *tone)
            start = frame * HOP - CRACKLE_CONTEXT
            if heard[CRACKLING] > _CRACKLE_LOGIT:
                self._crackling_until = frame + QUALITY_FRAMES
            if heard[CRACKLING] > _LATER_CRACKLE_LOGIT and frame < self._crackling_until and start >= 0:
                sound = self._filtered.read(start, start + HOP + 2 * CRACKLE_CONTEXT)
                found += crackles_in(sound, start, self._channel)
        return found

    def _swell(self) -> FloatArray:
        loudness = self._loudness.read(self._unbroken_from, self._loudness.written)
        return swell(loudness) if len(loudness) else loudness

    def _new_breaths(self, wave: FloatArray, ended: bool) -> list[Event]:
        if self._period_s is None or not len(wave):
            return []
        end_s = self._input.written / RATE if ended else None
        return self._finder.process(wave, self._loudness.written - len(wave), self._period_s, end_s)
