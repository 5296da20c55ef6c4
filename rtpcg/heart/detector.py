"""From the network's outputs to S1 and S2, with the evidence of other channels and of an ECG."""

from ..arrays import FloatArray
from ..auscultation.organ import EcgGuide
from ..results import Sound
from .decoder import Decoder
from .fusion import ChannelFusion


class Detector:
    """Live and review differ only in the outputs that they bring, the decoder's `lag`, and its `calibration`."""

    def __init__(
        self, calibration: FloatArray, lag: int, channels: int, same_heart: bool, ecg: EcgGuide | None
    ) -> None:
        self._fusion, self._ecg = ChannelFusion(channels, same_heart), ecg
        # An ECG is checked against what is heard without it.
        self._alone, self._guided = Decoder(calibration, channels, lag), Decoder(calibration, channels, lag)

    def reset(self) -> None:
        for stage in (self._fusion, self._alone, self._guided):
            stage.reset()

    def process(self, outputs: FloatArray, last: bool = False) -> list[Sound]:
        """`outputs` is (frames, channels, FRAME_OUTPUTS). With the `last`, all that is held back comes out."""
        outputs = self._fusion.process(outputs)
        sounds = self._alone.process(outputs, last)
        if self._ecg is None:
            return sounds
        return self._ecg.confirmed(self._guided.process(self._ecg.weighted(outputs, sounds), last))
