"""Follows the level of the patient's own peaks, for the automatic gain control and the limiter."""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..arrays import FloatArray

TARGET = 0.15  # of full scale: the patient's peaks at the middle volume
_FRAME_S = 0.05
# In frames: a window that holds a whole beat or breath; the windows that are remembered; the step of the envelope.
_SCALES = {"heart": (30, 120, 1), "lung": (100, 140, 4)}
_QUANTILE = 0.15  # of the windows' peaks. Knocks raise the level only if they fill nearly every window
# A breath's window is so long that each may hold a knock, as the chest piece goes from site to site. So its peak is
# also held against the loudest frames: in 97 of 100 recordings with crackles, it is less than five times as high.
_LOUD_FRAMES, _MOST_CREST = 0.9, {"heart": math.inf, "lung": 3.0}
_FIRST_FRAMES, _KNOCK_FRAMES = 16, 4
_LOWEST = TARGET * 10 ** (-70 / 20)
_BAND_RANGE = math.log(60)  # a band this far below the loudest holds little but noise
_MODULATION = 3.6  # peaks over pauses. Steady noise has less, and the gain never rises on it
_DENOISED = 1.6  # the denoiser makes even steady noise rise and fall
_PAUSES = 0.2  # the quantile of the frames that stands for them
_LOUDER = 1.7  # how much louder a new site must be, to be followed at once
_PERIODIC, _PLAINLY_PERIODIC = 0.42, 0.55
_LAGS, _FEWEST_STEPS, _STEPS = slice(4, 32), 45, 70
_NEPERS_PER_DB = math.log(10) / 20
_STEADY, _LARGE = 3 * _NEPERS_PER_DB, 9 * _NEPERS_PER_DB
_SLOW_S, _FAST_S = 8.0, 0.4  # time constants, within _STEADY and beyond it
_SLOWEST_STEP = np.array((-0.15, 1.5)) * _NEPERS_PER_DB * _FRAME_S  # the most that a doubtful change moves the level


def _quantile(values: FloatArray, share: float) -> FloatArray:
    return np.asarray(np.sort(values, axis=0)[int(share * len(values))])


def _periodicity(peaks: FloatArray, step: int) -> float:
    """The highest autocorrelation of a band's envelope. Beats and breaths repeat; voices and handling seldom do."""
    count = min(len(peaks) // step, _STEPS)
    if count < _FEWEST_STEPS:
        return 0.0
    envelope = np.sqrt(peaks[len(peaks) - count * step :].reshape(count, step, -1).mean(axis=1))
    change = envelope[2:] - envelope[:-2]
    correlation = np.fft.irfft(np.abs(np.fft.rfft(change, 2 * _STEPS, axis=0)) ** 2, axis=0)
    return float((correlation[_LAGS] / (correlation[0] + 1e-30)).max())


def _typical_peaks(peaks: FloatArray, organ: str) -> FloatArray:
    """The patient's peak in each band. One knock cannot set it, even while there are too few windows to outvote it."""
    windows = sliding_window_view(peaks, min(_SCALES[organ][0], len(peaks)), axis=0)
    most = _MOST_CREST[organ] * (_quantile(peaks, _LOUD_FRAMES) + 1e-30)
    typical: FloatArray = np.minimum(_quantile(windows.max(axis=2), _QUANTILE), most)
    others = peaks[np.abs(np.arange(len(peaks)) - peaks.sum(axis=1).argmax()) > _KNOCK_FRAMES]
    return np.minimum(typical, 2 * others.max(axis=0)) if len(others) else typical


def _is_louder_site(fresh: FloatArray, typical: FloatArray, step: int) -> bool:
    """Whether a louder patient fills `fresh`. Then what came before is better forgotten at once."""
    least = np.min([third.max(axis=0, initial=0) for third in np.array_split(fresh, 3)], axis=0)
    return bool((least > _LOUDER * typical).any()) and _periodicity(fresh, step) > _PERIODIC


class LevelTracker:
    """The level of each of several bands of one sound. It is TARGET until a patient is heard, and adds no delay."""

    def __init__(self, sample_rate: int, bands: int) -> None:
        self.organ, self.denoised = "heart", False
        self._frame, self._bands = round(_FRAME_S * sample_rate), bands
        self.reset()

    def reset(self) -> None:
        self._peaks: FloatArray = np.empty((0, self._bands))
        self._peak, self._filled, self._heard_frames = np.zeros(self._bands), 0, 0
        self._from = self._to = np.full(self._bands, math.log(TARGET))

    @property
    def levels(self) -> FloatArray:
        return np.asarray(np.exp(self._to))

    def process(self, block: FloatArray) -> FloatArray:
        """The levels at each sample of `block`, which is shaped (bands, samples)."""
        levels, done = np.empty(block.shape), 0
        while done < block.shape[1]:
            count = min(self._frame - self._filled, block.shape[1] - done)
            along = np.arange(self._filled, self._filled + count) / self._frame
            start, end = np.exp(self._from)[:, None], np.exp(self._to)[:, None]
            levels[:, done : done + count] = start + (end - start) * along
            self._peak = np.maximum(self._peak, np.abs(block[:, done : done + count]).max(axis=1))
            done, self._filled = done + count, (self._filled + count) % self._frame
            if not self._filled:
                self._peaks, self._peak = np.vstack((self._peaks[-4 * _STEPS :], self._peak)), np.zeros(self._bands)
                self._from, self._to = self._to, self._to + self._step()
        return levels

    def _step(self) -> FloatArray:
        """How far the log of each level moves in the next frame."""
        window, memory, step = _SCALES[self.organ]
        peaks = self._peaks[-(window + memory) :]
        pauses = _quantile(peaks[-window:], _PAUSES)
        # At a louder site the pauses are louder too, which they are not under tapping.
        louder_pauses = bool((pauses > _LOUDER * _quantile(peaks[:window], _PAUSES)).all())
        typical = _typical_peaks(peaks, self.organ)
        if louder_pauses and _is_louder_site(fresh := self._peaks[-_FEWEST_STEPS * step :], typical, step):
            self._peaks = peaks = fresh
            typical = _typical_peaks(peaks, self.organ)
        wanted = np.log(np.maximum(typical, _LOWEST))
        error: FloatArray = np.maximum(wanted, wanted.max() - _BAND_RANGE) - self._to
        heard = len(peaks) >= _FIRST_FRAMES and self._modulated(peaks, typical, pauses)
        if self._heard_frames < window:
            self._heard_frames = max(self._heard_frames + (1 if heard else -1), 0)
        if not self._heard_frames:  # a false start is taken back
            return np.asarray(np.maximum(error, (math.log(TARGET) - self._to) / 5))
        error = error if heard and self._heard_frames > _KNOCK_FRAMES else np.maximum(error, 0)
        if self._heard_frames < window:  # the first estimates are taken as they come
            return np.where(error > 0, error, error / 3)
        change: FloatArray = _FRAME_S * (error / _SLOW_S + (error - error.clip(-_STEADY, _STEADY)) / _FAST_S)
        if error.min() < -_LARGE:  # a softer site, or a lifted chest piece: only what came since can tell
            since = np.flatnonzero((peaks > 2 * typical).all(axis=1)).max(initial=-1) + 1
            sure = _periodicity(peaks[since:], step) > _PERIODIC
        else:
            sure = error.max() < _LARGE or louder_pauses or _periodicity(peaks, step) > _PERIODIC
        return change if sure else change.clip(*_SLOWEST_STEP)

    def _modulated(self, peaks: FloatArray, typical: FloatArray, pauses: FloatArray) -> bool:
        """Whether the latest sound rises and falls in any band: deeply, or less so but plainly in a cycle."""
        window, _, step = _SCALES[self.organ]
        latest = peaks[-min(2 * window // 3, len(peaks) // 2) :].max(axis=0)
        depth = float((np.minimum(typical, latest) / (pauses + 1e-30)).max()) / (_DENOISED if self.denoised else 1)
        return depth > _MODULATION or (depth > _MODULATION / 2.2 and _periodicity(peaks, step) > _PLAINLY_PERIODIC)
