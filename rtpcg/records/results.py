"""What an exam, or one recording, showed: the matter that the browser and the report both present."""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ..analysis import Analysis, ChannelResult
from ..auscultation.advice import ADVICE
from ..errors import InputError
from ..files.sidecar import read_sidecar
from ..heart import findings
from ..organs import organ_named
from .exam.store import STATE_WORDS, Exam, SiteState
from .review.edits import Note, Reviewed, read_edits, recorded_as, reviewed


@dataclass(frozen=True)
class SiteResult:
    """One site of an exam, or one channel of a recording. Without a `result`, `remark` says why."""

    name: str
    organ: str
    remark: str = ""
    path: Path | None = None
    result: ChannelResult | None = None
    duration: float = 0.0
    edited: bool = False

    @property
    def rate(self) -> str:
        if self.result is None:
            return ""
        organ = organ_named(self.organ)
        return f"{rate:.0f} {organ.unit}" if (rate := organ.per_minute(self.result)) else "No rate"

    @property
    def quality(self) -> str:
        if self.result is None:
            return ""
        nothing = organ_named(self.organ).unheard
        return {"good": "Good signal", "poor": "Poor signal", "none": nothing}[self.result.quality]

    @property
    def findings(self) -> list[str]:
        result = self.result
        if result is None:
            return []
        advice = [ADVICE[result.advice]] if result.advice in ADVICE and result.advice else []
        if result.quality == "none":
            return advice
        lines = organ_named(self.organ).describe(result)
        return lines + (advice if result.quality == "poor" else [])

    @property
    def summary(self) -> str:
        """The findings in a few words: only what was heard, or could not be told."""
        return "; ".join(filter(None, (self.remark, *self._notable())))

    def _notable(self) -> list[str]:
        result = self.result
        if result is None or result.quality == "none":
            return []
        if self.organ == "lung":
            lines = [
                line.partition(" (")[0]
                for line in organ_named(self.organ).describe(result)
                if not line.startswith("No ")
            ]
            return lines or ["No added sounds heard"]
        extra = [sound.replace("_", " ") for sound in result.extra_sounds or ()]
        rhythm = {"premature_beats": "premature beats", "irregular": "irregular rhythm"}.get(result.rhythm or "", "")
        return [findings.describe(result)[0].partition(". ")[0], *extra, rhythm]


@dataclass(frozen=True)
class Results:
    organ: str
    sites: list[SiteResult]
    simulated: bool
    start_time: str | None
    verdict: list[str] = field(default_factory=list)  # for an exam
    notes: list[tuple[str, str]] = field(default_factory=list)  # where, and what
    problems: list[str] = field(default_factory=list)


def recording_results(path: Path, organ: str | None = None) -> Results:
    """A result for each channel. Without an `organ`, it is the one that was listened to while recording."""
    sidecar = read_sidecar(path)
    organ = organ or str(recorded_as(path).get("organ", "heart"))
    review = reviewed(path, organ)
    count = len(review.analysis.channels)
    return Results(
        organ,
        [_site(f"Channel {c + 1}" if count > 1 else "", "", path, review, c) for c in range(count)],
        bool(sidecar and sidecar.simulated),
        sidecar.start_time if sidecar else None,
        notes=_placed("", review.notes),
        problems=[review.problem] if review.problem else [],
    )


def exam_results(exam: Exam) -> Results:
    """A site whose recording cannot be read is reported as such, and never hides the others."""
    reviews: dict[Path, Reviewed] = {}
    sites, problems = [], []
    notes = [("", exam.notes)] if exam.notes.strip() else []
    for site in exam.sites:
        take, remark = exam.take_of(site), _remark(exam.state_of(site))
        if take is None:
            sites.append(SiteResult(site.name, exam.organ, remark))
            continue
        path = exam.folder / take.file
        try:
            if path not in reviews:
                reviews[path] = review = reviewed(path, exam.organ)
                notes += _placed("All sites" if take.together else site.name, review.notes)
                problems += [review.problem] if review.problem else []
            _check_channel(path, reviews[path].analysis, take.channel)
        except InputError as error:
            problems.append(f"{site.name}: {error}")
            logging.getLogger(__name__).warning("%s", problems[-1])
            sites.append(SiteResult(site.name, exam.organ, "The recording is missing or cannot be read"))
        else:
            # A crash comes before it is known which of an input's channels the one chest piece was on.
            unknown = take.state == "interrupted" and not take.together
            channel = reviews[path].analysis.channel if unknown else take.channel
            sites.append(_site(site.name, remark, path, reviews[path], channel))
    verdict = _lung_verdict(sites) if exam.organ == "lung" else _heart_verdict(sites)
    return Results(exam.organ, sites, exam.simulated, exam.start_time, verdict, notes, problems)


def _check_channel(path: Path, analysis: Analysis, channel: int) -> None:
    if channel >= len(analysis.channels):
        raise InputError(f"{path} has no channel {channel + 1}.")


def _remark(state: SiteState) -> str:
    return "" if state == "complete" else STATE_WORDS[state]


def _site(name: str, remark: str, path: Path, review: Reviewed, channel: int) -> SiteResult:
    analysis = review.analysis
    edited = analysis.organ == "heart" and not review.problem and read_edits(path).touches(channel)
    return SiteResult(name, analysis.organ, remark, path, analysis.channels[channel], analysis.duration, edited)


def _placed(site: str, notes: Sequence[Note]) -> list[tuple[str, str]]:
    return [(f"{site}, {note.time:.1f} s" if site else f"{note.time:.1f} s", note.text) for note in notes]


def _coverage(sites: Sequence[SiteResult]) -> list[str]:
    unheard = [site.name.lower() for site in sites if site.result is None or site.result.quality == "none"]
    return [f"Not assessed: {', '.join(unheard)}."] if unheard else []


def _heart_verdict(sites: Sequence[SiteResult]) -> list[str]:
    verdict = findings.exam_verdict([(site.name, site.result) for site in sites if site.result])
    if verdict.verdict == "present":
        chance = "" if verdict.probability is None else f" ({min(verdict.probability, 0.99):.0%} likely)"
        line = f"Murmur heard{chance}" + (f", loudest at the {at.lower()} site" if (at := verdict.loudest_site) else "")
    elif verdict.verdict == "absent":
        clear = sum(site.result is not None and site.result.murmur.verdict == "absent" for site in sites)
        line = "No murmur heard" + ("" if clear == len(sites) else f" at {clear} of {len(sites)} sites")
    else:
        line = "Murmur: cannot tell"
    return [line, *_coverage(sites)]


def _lung_verdict(sites: Sequence[SiteResult]) -> list[str]:
    kinds = ("wheeze", "rhonchi", "crackles")
    verdicts = {s.name.lower(): {kind: getattr(s.result, kind).verdict for kind in kinds} for s in sites if s.result}
    places = {kind: [name for name, own in verdicts.items() if own[kind] == "present"] for kind in kinds}
    lines = [
        f"{kind.capitalize()} heard: {'all sites' if len(names) == len(sites) else ', '.join(names)}"
        for kind, names in places.items()
        if names
    ]
    clear = sum(set(own.values()) == {"absent"} for own in verdicts.values())
    if not lines and clear:
        where = "" if clear == len(sites) else f" at {clear} of {len(sites)} sites"
        lines = [f"No wheeze, rhonchi or crackles heard{where}"]
    return (lines or ["Added sounds: cannot tell"]) + _coverage(sites)
