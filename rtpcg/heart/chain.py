"""The live heart chain: from a 2 kHz stream to sounds, and a status each second."""

from ..arrays import FloatArray
from ..dsp.front_end import InputHealth
from ..dsp.ring import Ring
from ..results import Sound, Status
from .detector import LiveDetector
from .features import BANDS, ENERGY_HOP, RATE, band_energies
from .findings import HeartStatus
from .network import Weights
from .quality import WINDOW_S
from .tracker import Tracker

_WINDOW_FRAMES = WINDOW_S * RATE // ENERGY_HOP


class HeartChain:
    def __init__(self, channels: int = 1, weights: Weights | None = None, *, same_heart: bool = False) -> None:
        self._channels = channels
        self._bands = band_energies(channels)
        self._detector = LiveDetector(channels, weights, same_heart=same_heart)
        self._energies = Ring(_WINDOW_FRAMES, (channels, BANDS))
        self.reset()

    def reset(self) -> None:
        self._bands.reset()
        self._detector.reset()
        self._energies.reset()
        self._trackers = [Tracker(channel) for channel in range(self._channels)]

    def heart_rate(self, channel: int) -> float | None:
        return self._trackers[channel].heart_rate

    def mark_gap(self, time: float) -> None:
        for tracker in self._trackers:
            tracker.mark_gap(time)

    def process(self, signal: FloatArray) -> list[Sound]:
        """Take (samples, channels) that do not run past a whole second."""
        energies = self._bands.process(signal)
        self._energies.write(energies)
        return self._follow(self._detector.process(energies))

    def tick(self, second: int, health: list[InputHealth]) -> list[Status]:
        """Each channel's status, when the stream has reached `second` exactly."""
        energies = self._energies.latest(_WINDOW_FRAMES)
        return [HeartStatus(**vars(t.tick(second, energies[:, c], health[c]))) for c, t in enumerate(self._trackers)]

    def flush(self) -> list[Sound]:
        return self._follow(self._detector.flush())

    def _follow(self, sounds: list[Sound]) -> list[Sound]:
        for sound in sounds:
            self._trackers[sound.channel].add(sound)
        return sounds
