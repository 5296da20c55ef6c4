"""From one channel's sound to a row of evidence for each frame, and the adventitious sounds that may be in it."""

from dataclasses import replace

import numpy as np

from ..arrays import FloatArray
from ..results import Event
from .events import CRACKLE_CONTEXT, ToneFollower, crackles_in
from .features import BANDS, HOP, HOP_S, LOUDNESS_LAG, RATE, TONE_LAG, Loudness, LungFeatures
from .network import CRACKLING, LAG_FRAMES, OUTPUTS, STRIDE, TONAL, VOICED, Network, Weights, load_weights

# The columns of evidence that follow the network's logits:
PITCH = OUTPUTS  # of the clearest tone, in Hz
LOUDNESS = slice(PITCH + 1, PITCH + BANDS)  # the lasting energy of each band from 130 Hz up
CARDIAC_ENERGY = slice(LOUDNESS.stop, LOUDNESS.stop + 4)  # of four bands from 25 to 270 Hz
COLUMNS = CARDIAC_ENERGY.stop
_TONE_LOGIT, _CRACKLE_LOGIT = -1.0, -1.3  # lenient, since an event is shown only once its finding is present


class _Queue:
    """First in, first out. The first `skip` rows are dropped, which undoes a delay."""

    def __init__(self, skip: int) -> None:
        self._skip, self._rows = skip, list[FloatArray]()

    def put(self, rows: FloatArray) -> int:
        """Returns the length of the queue."""
        self._rows = [np.concatenate((*self._rows, rows[self._skip :]))]
        self._skip = max(self._skip - len(rows), 0)
        return len(self._rows[0])

    def take(self, count: int, more: int = 0) -> FloatArray:
        """With `more` rows that stay for the next time."""
        rows = self._rows[0]
        self._rows = [rows[count:]]
        return rows[: count + more]


class EvidenceExtractor:
    """Takes the sound in steps of `step` samples, so that no result depends on the size of a block."""

    def __init__(self, channel: int, step: int, weights: Weights | None = None) -> None:
        self._channel, self._step = channel, step
        self._features, self._network = LungFeatures(), Network(weights or load_weights())
        self._loudness_filter, self._follower = Loudness(), ToneFollower(channel)
        self._logits, self._tones, self._loudness = _Queue(LAG_FRAMES), _Queue(TONE_LAG), _Queue(LOUDNESS_LAG)
        self._cardiac, self._sound = _Queue(0), _Queue(0)
        self._sound.put(np.zeros(CRACKLE_CONTEXT))
        self._waiting: list[FloatArray] = []
        self._last: FloatArray = np.empty(0)
        self.samples = self._taken = self._frames = 0

    def process(self, signal: FloatArray) -> tuple[list[FloatArray], list[Event]]:
        """The rows of each step that `signal` completes, and their events."""
        self._waiting.append(signal.copy())
        self.samples += len(signal)
        rows: list[FloatArray] = []
        events = []
        if self.samples - self._taken >= self._step:
            line = np.concatenate(self._waiting)
            while len(line) >= self._step:
                self._last, line = line[: self._step], line[self._step :]
                events += self._process_step(self._last, rows)
            self._waiting = [line]
        return rows, events

    def flush(self) -> tuple[list[FloatArray], list[Event]]:
        """What is still held back. It takes no more sound afterwards."""
        if not self.samples:
            return [], []
        # Silence would sound like a click; the sound played backwards does not.
        line, frames = np.concatenate((self._last, *self._waiting)), self.samples // HOP - self._frames
        more = LAG_FRAMES * HOP + -self.samples % (STRIDE * HOP)
        rows: list[FloatArray] = []
        events = self._process_step(np.pad(line, (0, more), "reflect")[len(self._last) :], rows)
        events += self._follower.flush()
        end = self.samples / RATE
        return [rows[0][:frames]], [replace(event, end=min(event.end, end)) for event in events if event.start < end]

    def _process_step(self, signal: FloatArray, rows: list[FloatArray]) -> list[Event]:
        frames, first = self._features.process(signal), self._frames
        count = self._logits.put(self._network.process(frames))
        self._tones.put(frames.tones)
        self._loudness.put(self._loudness_filter.process(frames.energies))
        self._cardiac.put(np.hstack((frames.bass, frames.energies[:, 1:3])))
        self._sound.put(frames.filtered)
        self._taken, self._frames = self._taken + len(signal), first + count
        queues = self._logits, self._tones, self._loudness, self._cardiac
        logits, tones, loudness, cardiac = (queue.take(count) for queue in queues)
        rows.append(np.column_stack((logits, tones[:, 1], loudness, cardiac)).astype(np.float32))
        lung = logits[:, VOICED] < np.maximum(logits[:, TONAL], 0)
        events = self._follower.process(first, lung & (logits[:, TONAL] > _TONE_LOGIT), tones)
        sound, detected = self._sound.take(count * HOP, 2 * CRACKLE_CONTEXT), logits[:, CRACKLING] > _CRACKLE_LOGIT
        if detected.any():
            events += crackles_in(sound, first * HOP, detected & lung, self._channel)
        return sorted(events, key=lambda event: event.start)


def evidence_seconds(rows: FloatArray) -> float:
    return len(rows) * HOP_S
