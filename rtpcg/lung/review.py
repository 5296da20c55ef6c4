"""The review of a whole lung recording."""

from collections.abc import Sequence

from ..dsp.front_end import Prepared
from .results import LungResult


class LungReview:
    def __init__(self, channels: int = 1) -> None:
        self._channels = channels

    def process(self, prepared: Prepared) -> None:
        pass

    def finish(self, gaps: Sequence[float] = ()) -> list[LungResult]:
        return [
            LungResult(channel=c, quality="none", snr_db=None, advice="no_breathing", statuses=[])
            for c in range(self._channels)
        ]
