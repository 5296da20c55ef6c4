"""What the ECG stage does alike live and in review."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Generic, TypeVar

from ..results import Ecg, Mark, Sound
from .average import AveragedEcg
from .guiding.guide import Guide
from .lead import RWave
from .timing import Delays, median_and_spread_ms, time_findings

_Guide = TypeVar("_Guide", bound=Guide)


def r_peaks_of(waves: Iterable[RWave]) -> list[float]:
    """The times of those that are accepted."""
    return [round(wave.time, 3) for wave in waves if wave.quality != "none"]


class EcgStage(Generic[_Guide]):
    """The base of each `auscultation.organ.EcgGuide`. It has a guide for each channel of sound."""

    _guides: list[_Guide]
    _waves: Sequence[RWave]

    def confirmed(self, sounds: list[Sound]) -> list[Sound]:
        return [own for sound in sounds if (own := self._guides[sound.channel].prior.confirmed(sound))]

    def _with_timing(
        self, lead: Ecg, channel: int, delays: Sequence[Delays], marks: Sequence[Mark], averaged: AveragedEcg | None
    ) -> Ecg:
        emat_ms, emat_spread_ms = median_and_spread_ms([beat.s1 for beat in delays])
        qs2_ms, qs2_spread_ms = median_and_spread_ms([beat.s2 for beat in delays])
        timed, silent = time_findings(marks, self._waves, qs2_ms), self._guides[channel].prior.silent
        lead = replace(lead, emat_ms=emat_ms, emat_spread_ms=emat_spread_ms, qs2_ms=qs2_ms, qs2_spread_ms=qs2_spread_ms)
        return replace(lead, silent_beats=silent, timed=timed, averaged=averaged)
