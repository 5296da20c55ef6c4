"""The interface that every organ offers."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Protocol

from ..arrays import FloatArray
from ..dsp.front_end import FrontEnd, InputHealth, Prepared
from ..dsp.hum import Notch
from ..dsp.limits import MIN_SAMPLE_RATE, check_format
from ..errors import InputError
from ..results import Ecg, Mark, Quality, Sound, Status
from .summary import Summary


class Chain(Protocol):
    """Analyses an organ's sound live. `process` takes (samples, channels) that do not run past a whole second."""

    def reset(self) -> None: ...
    def mark_gap(self, time: float) -> None: ...
    def process(self, signal: FloatArray) -> list[Any]: ...
    def flush(self, end: float) -> list[Any]: ...
    def tick(self, second: int, health: list[InputHealth]) -> list[Status]: ...
    def fields(self, found: list[Any], channel: int) -> dict[str, Any]:
        """The organ's own fields of an Update, from what `process` found. `channel` is the one heard best."""


class Review(Protocol):
    """Takes a whole recording in blocks, and gives a result for each channel. Samples were lost at the `gaps`."""

    def process(self, prepared: Prepared) -> None: ...
    def finish(self, gaps: Sequence[float]) -> Sequence[Any]: ...


class EcgBeats(NamedTuple):
    """What a good ECG says of the beats."""

    rate: float
    times: Sequence[float]  # of their S1
    breaks: Sequence[float]  # times that no interval may span
    heard: bool  # something in the sound keeps time with them


class EcgGuide(Protocol):
    """What an ECG offers a heart's chain or review. A `second` is that of a status; None is a whole recording."""

    def weighted(self, outputs: FloatArray, heard: list[Sound]) -> FloatArray:
        """The next frames of (frames, channels, ...) `outputs`, whose phases now follow the R waves too.

        `heard` is what those frames gave without an ECG. Live, the frames wait for the R waves that bear on them.
        """

    def confirmed(self, sounds: list[Sound]) -> list[Sound]:
        """Those decoded from the weighted frames, less any in silence. One that only its R wave shows is inferred."""

    def beats(self, channel: int, second: int | None) -> EcgBeats | None: ...
    def result(self, channel: int, second: int | None, sounds: Sequence[Sound], marks: Sequence[Mark]) -> Ecg: ...


class Guided(NamedTuple):
    """An organ's chain and review with an ECG."""

    chain: Callable[[int, bool, EcgGuide], Chain]
    review: Callable[[int, bool, EcgGuide], Review]


@dataclass(frozen=True, kw_only=True)
class DisplayOptions:
    """How an organ's sound is first played and drawn."""

    listen_mode: str
    span_s: int  # of a window's trace: several cycles
    paper_mm_per_s: float
    top_hz: float  # of a printed spectrogram
    tick_hz: int
    spectrum_of: Literal["raw", "filtered"]
    marks_on_spectrum: bool
    averaged_beat: bool = False  # a report has room for one beside each strip
    prints_details: bool = False  # a report lists them as measurements
    adjustable_band: bool = True  # the user may choose the band that is drawn


@dataclass(frozen=True, kw_only=True)
class Organ:
    name: str
    rate: int  # the sample rate at which it is analysed
    pass_share: float
    band_hz: tuple[float, float]
    order: int  # at each edge
    guards_spikes: bool
    lowest_input_rate: int = MIN_SAMPLE_RATE
    chain: Callable[[int, bool], Chain]  # from the number of channels, and whether they share one heart
    review: Callable[[int, bool], Review]
    result: type  # the dataclass that its review gives
    describe: Callable[[Any], list[str]]  # the findings of a status or a result, in plain words
    details: Callable[[Any], list[str]] = lambda _: []  # the measurements behind them
    reported: Callable[[Any], list[str]]  # as `describe`, less what to try
    remedies: Callable[[Any], list[str]]  # what to try for the findings that are indeterminate
    # Whether the verdicts of a status support events of this kind. Live, only such events are drawn.
    supports: Callable[[Status, str], bool] = lambda _status, _kind: True
    per_minute: Callable[[Any], float | None]  # the rate of either
    unit: str
    cycle: str  # what its rate counts: "beat" or "breath"
    no_signal_text: str  # the wording for a signal quality of "none"
    sound_kinds: tuple[str, ...] = ()  # those of a result's `sounds`, which a reviewer can edit
    display: DisplayOptions
    summary: Summary
    guided: Guided | None = None
    warm_up_patient: str  # a simulated patient that reaches all of its stages

    @property
    def long_unit(self) -> str:
        return f"{self.cycle}s a minute"

    def describe_quality(self, quality: Quality) -> str:
        return {"good": "Good signal", "poor": "Poor signal", "none": self.no_signal_text}[quality]

    def front_end(self, sample_rate: float, channels: int, notch: Notch = "auto") -> FrontEnd:
        check_format(sample_rate, channels)
        if sample_rate < self.lowest_input_rate:
            raise InputError(
                f"A sample rate of {sample_rate:g} Hz is too low for {self.name} sounds. "
                f"Record at {self.lowest_input_rate} Hz or more."
            )
        return FrontEnd(sample_rate, self.rate, channels, notch, self.pass_share)
