"""A whole recording's traces, as the Pipeline gives them, to be read at any zoom.

The samples lie in a nameless temporary file. Memory holds only the extremes of every 64: 2 MB for a channel's hour.
"""

import math
import tempfile
import threading
from pathlib import Path
from typing import Literal

import numpy as np

from ...arrays import FloatArray
from ...dsp.spectrogram import Scale, Spectrogram
from ...errors import StorageError
from ...files.reading import NO_OVERRIDES, Reading
from ...files.sound.audio_file import AudioFile
from ...pipeline import Pipeline
from ...results import Spike, Update

Trace = Literal["raw", "filtered", "envelope"]
_TRACES: tuple[Trace, ...] = ("raw", "filtered", "envelope")
_BIN = 64
_BLOCK_S = 4  # of all channels together: short, so that a reader never waits long for the interpreter
_FINEST_HOP_S = 0.004
_LEAD_SCALE_S = 5
_SETTLE_S = 0.05  # half a spectrogram's window, and more
_USUAL_PEAK_QUANTILE = 0.85  # of the seconds' peaks


class Traces:
    """`fill` may run on one thread while others read what is there so far."""

    def __init__(self, path: Path, reading: Reading = NO_OVERRIDES, organ: str = "heart") -> None:
        self.path, self.reading = path, reading
        with AudioFile(path, reading) as file:
            self.sample_rate, self.channels = file.sample_rate, file.channels
            self.ecg_channel, self.gaps = file.ecg_channel, file.gaps()
            self.duration = file.length / file.sample_rate
        self.sound_channels = [channel for channel in range(self.channels) if channel != self.ecg_channel]
        self._pipeline = Pipeline(self.sample_rate, self.channels, ecg_channel=self.ecg_channel, organ=organ)
        self.rate: int = self._pipeline.output_rate
        self.length = 0  # samples so far, at `rate`
        self.complete = False
        self.spikes: list[Spike] = []
        self._shape = (len(_TRACES), self.channels)
        self._row_bytes = 4 * math.prod(self._shape)
        self._extremes = np.zeros((0, 2, *self._shape), np.float32)
        self._unbinned = np.zeros((0, *self._shape), np.float32)
        self._bins = 0
        self._lock = threading.Lock()
        try:
            self._store = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115
        except OSError as error:
            raise _no_room(error) from error

    @property
    def seconds(self) -> float:
        return self.length / self.rate

    def fill(self, stop: threading.Event | None = None) -> None:
        """Run the recording through the pipeline, to its end or until `stop` is set."""
        with AudioFile(self.path, self.reading) as file:
            for block in file.blocks(_BLOCK_S * self.sample_rate // self.channels):
                if stop and stop.is_set():
                    return
                self._add(self._pipeline.process(block))
        self._add(self._pipeline.flush(), last=True)
        self.complete = True

    def close(self) -> None:
        self._store.close()

    def read(self, trace: Trace, channel: int, first: int, last: int) -> FloatArray:
        """Samples `first` up to `last`, with zeros where there are none."""
        samples = np.zeros(max(last - first, 0), np.float32)
        begin, end = max(first, 0), min(last, self.length)
        if end > begin:
            with self._lock:
                self._store.seek(begin * self._row_bytes)
                stored = self._store.read((end - begin) * self._row_bytes)
            rows = np.frombuffer(stored, np.float32).reshape(-1, *self._shape)
            samples[begin - first : end - first] = rows[:, _TRACES.index(trace), channel]
        return samples

    def extremes(
        self, trace: Trace, channel: int, start: float, end: float, columns: int
    ) -> tuple[FloatArray, FloatArray, FloatArray]:
        """The times, lowest and highest samples of at least `columns` stretches, or of each sample if they are fewer.

        Stretches are tied to sample numbers and not to `start`, so a trace keeps its shape as it is panned.
        """
        delay = self._pipeline.envelope_delay if trace == "envelope" else 0.0
        width = max(int((end - start) * self.rate / max(columns, 1)), 1)
        step = _BIN if width >= _BIN else 1
        width -= width % step
        first = max(int((start + delay) * self.rate) // width, 0) * width
        last = min((math.ceil((end + delay) * self.rate / width) + 1) * width, self.length)
        if step == 1:
            low = high = self.read(trace, channel, first, last)
        else:
            bins = min(math.ceil(last / _BIN), self._bins)
            low, high = self._extremes[first // _BIN : bins, :, _TRACES.index(trace), channel].T
        edges = np.arange(0, len(low), width // step)
        times = (first + edges * step + (width - 1) / 2) / self.rate - delay
        return times, np.minimum.reduceat(low, edges), np.maximum.reduceat(high, edges)

    def usual_peak(self, channel: int, start: float, end: float, trace: Trace = "filtered") -> float:
        """The size that the sound reaches in its louder seconds. One tap does not count, nor does an offset."""
        _, low, high = self.extremes(trace, channel, start, end, max(round(end - start), 1))
        if not len(low):
            return 0.0
        middle = np.median(low + high) / 2 if trace == "raw" else 0.0
        return float(np.quantile(np.maximum(middle - low, high - middle), _USUAL_PEAK_QUANTILE, method="nearest"))

    def line(self, trace: Trace, channel: int, start: float, end: float, columns: int) -> tuple[FloatArray, FloatArray]:
        """The `extremes` as one line to draw: its times, and each column's lowest and highest value in turn."""
        times, low, high = self.extremes(trace, channel, start, end, columns)
        return times.repeat(2), np.column_stack((low, high)).ravel()

    def lead(self, start: float, end: float, columns: int) -> tuple[FloatArray, FloatArray, float]:
        """The ECG's `line`, and the size that it reaches around there."""
        assert self.ecg_channel is not None
        peak = self.usual_peak(self.ecg_channel, start - _LEAD_SCALE_S, end + _LEAD_SCALE_S)
        return *self.line("filtered", self.ecg_channel, start, end, columns), peak

    def spectrogram(
        self, channel: int, start: float, end: float, columns: int, scale: Scale = "linear", trace: Trace = "filtered"
    ) -> tuple[FloatArray, float, float, FloatArray]:
        """Frames in dB that cover `start` to `end`, the first one's time, their spacing, and their frequencies."""
        stage = Spectrogram(self.rate, scale, hop_s=max((end - start) / max(columns, 1), _FINEST_HOP_S))
        hop = round(stage.hop_s * self.rate)
        first = max(int((start - _SETTLE_S) * self.rate) // hop, 0) * hop
        last = round((min(end, self.seconds) + _SETTLE_S) * self.rate)
        frames = stage.process(self.read(trace, channel, first, last))
        return frames, first / self.rate, stage.hop_s, stage.frequencies_hz

    def _add(self, update: Update, last: bool = False) -> None:
        shaped = [getattr(update, trace).reshape(-1, self.channels) for trace in _TRACES]
        rows = np.stack(shaped, axis=1, dtype=np.float32)
        unwritten = rows.tobytes()
        try:
            with self._lock:
                self._store.seek(self.length * self._row_bytes)
                while unwritten:
                    unwritten = unwritten[self._store.write(unwritten) :]
        except OSError as error:
            raise _no_room(error) from error
        self._summarise(np.concatenate((self._unbinned, rows)), last)
        self.spikes += update.spikes
        self.length += len(rows)

    def _summarise(self, rows: FloatArray, last: bool) -> None:
        whole = len(rows) if last else len(rows) - len(rows) % _BIN
        rows, self._unbinned = rows[:whole], rows[whole:].astype(np.float32)
        edges = np.arange(0, whole, _BIN)
        bins = self._bins + len(edges)
        if bins > len(self._extremes):  # the room grows by doubling
            self._extremes = np.concatenate((self._extremes, np.zeros((bins, 2, *self._shape), np.float32)))
        self._extremes[self._bins : bins, 0] = np.minimum.reduceat(rows, edges)
        self._extremes[self._bins : bins, 1] = np.maximum.reduceat(rows, edges)
        self._bins = bins


def _no_room(error: OSError) -> StorageError:
    return StorageError(f"Cannot write a temporary file: {error.strerror}. Free some space, or set TMPDIR.")
