"""What an exam, or one recording, showed: the matter that the results screen, the browser and the report present."""

import logging
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ..analysis import ChannelResult
from ..analysis.result import gaps_of
from ..auscultation.advice import NOT_SOUND, advice_text
from ..auscultation.summing import Verdict
from ..ecg.wording import describe_ecg
from ..errors import InputError
from ..files.reading import AS_STATED, Reading
from ..files.sidecar import read_sidecar, recorded_options
from ..organs import organ_named
from ..results import Event
from ..text import counted
from .conclusion import Conclusion
from .exam.sites import Site
from .exam.store import STATE_WORDS, Exam
from .origin import local_time, origin_of
from .review.edits import Note
from .review.reviewed import Reviewed, reviewed
from .subject import NOBODY, Subject

SIMULATED = "SIMULATED: this is not a real patient"
REPLAYED = "REPLAYED: recorded from a file, not captured live"
_LISTED_GAPS = 5


@dataclass(frozen=True)
class SiteResult:
    """One site of an exam, or one channel of a recording. Without a `result`, `remark` says why."""

    name: str
    organ: str
    site: Site | None = None
    remark: str = ""
    path: Path | None = None
    result: ChannelResult | None = None
    duration: float = 0.0
    edited: bool = False  # its beats
    conclusion: Conclusion = field(default_factory=Conclusion)
    marked: Sequence[Event] = ()  # by the listener
    gaps: Sequence[float] = ()  # the times at which sound was lost
    replayed: bool = False

    @property
    def gap_count(self) -> str:
        return counted(len(self.gaps), "gap") if self.gaps else ""

    @property
    def gap_times(self) -> str:
        times = ", ".join(f"{time:.1f}" for time in self.gaps[:_LISTED_GAPS])
        return f"at {times} s" + f" and {len(self.gaps) - _LISTED_GAPS} more" * (len(self.gaps) > _LISTED_GAPS)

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
        """Without advice on what to try, which is of no use once the subject has left."""
        organ = organ_named(self.organ)
        if self.result is None:
            return []
        if self.result.advice in NOT_SOUND:
            return [advice_text(self.result.advice)]
        return (organ.reported or organ.describe)(self.result) or [organ.unheard]

    @property
    def details(self) -> list[str]:
        if self.result is None or self.result.quality == "none":
            return []
        snr_db = self.result.snr_db if self.result.quality == "good" else None  # as beside the live lamp
        snr = [] if snr_db is None else [f"Signal to noise {round(snr_db)} dB"]
        return organ_named(self.organ).details(self.result) + snr + describe_ecg(self.result)

    @property
    def advice(self) -> str:
        """What to try in a retake: for the signal if that is at fault, or else for what could not be told."""
        if self.result is None:
            return ""
        if self.result.quality != "good" and self.result.advice:
            return advice_text(self.result.advice, self.site.key if self.site else None)
        lines = zip(organ_named(self.organ).describe(self.result), self.findings, strict=False)
        remedies = (coached.removeprefix(plain).lstrip(".: ") for coached, plain in lines)
        return " ".join(dict.fromkeys(text[0].upper() + text[1:] for text in remedies if text))

    @property
    def verdicts(self) -> dict[str, Verdict]:
        summing = organ_named(self.organ).summing
        return summing.verdicts(self.result) if self.result else {sign.key: "unknown" for sign in summing.signs}

    @property
    def heard(self) -> list[str]:
        return organ_named(self.organ).summing.heard(self.result) if self.result else []

    @property
    def weak(self) -> bool:
        """Worth taking again: a sign cannot be told here."""
        return "unknown" in self.verdicts.values() and not (
            self.heard and self.result and self.result.quality == "good"
        )

    @property
    def summary(self) -> str:
        """The findings in a few words: what was heard; or else that all was clear, or what could not be told."""
        if self.heard or self.result is None:
            words = self.heard
        elif self.weak:
            words = [line.removesuffix(".") for line in self.findings]
        else:
            words = [organ_named(self.organ).summing.clear]
        return "; ".join(filter(None, (*words, self.remark)))

    @property
    def marks(self) -> str:
        """The listener's, in words."""
        signs, counts = organ_named(self.organ).summing.signs, Counter(mark.kind for mark in self.marked)
        marks = ", ".join(f"{sign.name.lower()} ×{counts[sign.key]}" for sign in signs if counts[sign.key])
        return marks and f"Marked: {marks}"

    @property
    def listener(self) -> list[str]:
        """The listener's opinions and marks, in words."""
        return self.conclusion.lines(organ_named(self.organ).summing.signs) + [self.marks] * bool(self.marks)


@dataclass(frozen=True, kw_only=True)
class Results:
    path: Path  # the exam's folder, or the recording
    is_exam: bool
    organ: str
    sites: list[SiteResult]
    simulated: bool
    time: datetime | None
    start_time: str = ""  # the same in ISO 8601, with the offset from UTC
    subject: Subject = NOBODY
    examiner: str = ""
    conclusion: Conclusion = field(default_factory=Conclusion)  # on an exam as a whole
    notes: list[tuple[str, str]] = field(default_factory=list)  # where, and what
    problems: list[str] = field(default_factory=list)

    @property
    def banner(self) -> str:
        """Why the sound cannot be taken for a patient's own; empty if it can."""
        return SIMULATED if self.simulated else REPLAYED if any(site.replayed for site in self.sites) else ""

    @property
    def gap_warning(self) -> str:
        """Empty if no sound was lost."""
        lost = {site.name: site.gap_times for site in self.sites if site.gaps}
        if not lost:
            return ""
        if self.is_exam:
            where = "; ".join(f"{name.lower()} {times}" for name, times in lost.items())
            where = f"({where})"
        else:
            where = next(iter(lost.values()))
        unit = "beat" if organ_named(self.organ).has_beats else "breath"
        return f"Sound was lost {where}. There, a {unit} may seem early, late or missing when it was not."

    @property
    def conclusion_line(self) -> str:
        """The listener's opinions in a line, to head all else: on the whole, and then on single sites."""
        signs, alone = organ_named(self.organ).summing.signs, len(self.sites) == 1
        parts = ["; ".join(self.conclusion.lines(signs))]
        for site in self.sites:
            if own := "; ".join(site.conclusion.lines(signs)):
                parts.append(own if alone else f"{site.name}: {own}")
        return ". ".join(filter(None, parts))

    @property
    def disputed(self) -> str:
        """A line on the signs where the listener and the program differ; empty if there are none."""
        judged = [(self.conclusion, self.verdicts), *((site.conclusion, site.verdicts) for site in self.sites)]
        names = [
            sign.name.lower()
            for sign in organ_named(self.organ).summing.signs
            if any(conclusion.contradicts(sign.key, verdicts[sign.key]) for conclusion, verdicts in judged)
        ]
        return f"The listener found otherwise on: {', '.join(names)}." if names else ""

    @property
    def verdict(self) -> list[str]:
        """The headline, then what qualifies it, such as what happened at each site that could not be judged."""
        lines = organ_named(self.organ).summing.describe_exam([(site.name, site.result) for site in self.sites])
        why = {f"{s.name}: not recorded.": f"{s.name}: {s.remark.lower()}." for s in self.sites if not s.result}
        return [why.get(line, line) for line in lines]

    @property
    def verdicts(self) -> dict[str, Verdict]:
        return organ_named(self.organ).summing.exam_verdicts([(site.name, site.result) for site in self.sites])

    @property
    def listener(self) -> list[tuple[str, str]]:
        """What the listener said besides the `conclusion_line`: where, which is empty for the whole, and what."""
        said = [("", self.conclusion.words)]
        said += [(site.name, line) for site in self.sites for line in (site.marks, site.conclusion.words)]
        return [(where, line) for where, line in said if line.strip()]


def results_of(path: Path) -> Results:
    return exam_results(Exam.load(path)) if path.is_dir() else recording_results(path)


def recording_results(path: Path, organ: str | None = None, reading: Reading = AS_STATED) -> Results:
    """A result for each channel of sound. Without an `organ`, it is the one that was listened to while recording."""
    sidecar, origin = read_sidecar(path), origin_of(path)
    organ = organ or str(recorded_options(path).get("organ", "heart"))
    review = reviewed(path, organ, reading)
    names = {own.channel: origin.channel_name(own.channel) for own in review.analysis.channels if own.advice != "ecg"}
    if len(names) == 1:
        names = dict.fromkeys(names, origin.site.name if origin.site else "")
    return Results(
        path=path,
        is_exam=False,
        organ=organ,
        sites=[_site(name, origin.site_on(c), "", path, review, c) for c, name in names.items()],
        simulated=bool(sidecar and sidecar.simulated),
        time=origin.time,
        start_time=sidecar.start_time if sidecar else "",
        subject=origin.subject,
        examiner=origin.examiner,
        notes=_placed("", review.edits.notes),
        problems=[review.problem] if review.problem else [],
    )


def exam_results(exam: Exam) -> Results:
    """A site whose recording cannot be read is reported as such, and never hides the others."""
    reviews: dict[Path, Reviewed] = {}
    sites, problems = [], []
    notes = [("", exam.notes)] if exam.notes.strip() else []
    for site in exam.sites:
        take, state = exam.take_of(site), exam.state_of(site)
        remark = "" if state == "complete" else STATE_WORDS[state]
        if take is None:
            sites.append(SiteResult(site.name, exam.organ, site, remark))
            continue
        path = exam.folder / take.file
        try:
            if path not in reviews:
                reviews[path] = review = reviewed(path, exam.organ)
                notes += _placed("All sites" if take.together else site.name, review.edits.notes)
                problems += [review.problem] if review.problem else []
            if take.channel >= len(reviews[path].analysis.channels):
                raise InputError(f"{path} has no channel {take.channel + 1}.")
        except InputError as error:
            problems.append(f"{site.name}: {error}")
            logging.getLogger(__name__).warning("%s", problems[-1])
            sites.append(SiteResult(site.name, exam.organ, site, "The recording is missing or cannot be read"))
        else:
            # A crash comes before it is known which of an input's channels the one chest piece was on.
            unknown = take.state == "interrupted" and not take.together
            channel = reviews[path].analysis.channel if unknown else take.channel
            sites.append(_site(site.name, site, remark, path, reviews[path], channel))
    return Results(
        path=exam.folder,
        is_exam=True,
        organ=exam.organ,
        sites=sites,
        simulated=exam.simulated,
        time=local_time(exam.start_time),
        start_time=exam.start_time,
        subject=exam.subject,
        examiner=exam.examiner,
        conclusion=exam.conclusion,
        notes=notes,
        problems=problems,
    )


def _site(name: str, site: Site | None, remark: str, path: Path, review: Reviewed, channel: int) -> SiteResult:
    analysis, edits = review.analysis, review.edits
    return SiteResult(
        name,
        analysis.organ,
        site,
        remark,
        path,
        analysis.channels[channel],
        analysis.duration,
        organ_named(analysis.organ).has_beats and edits.touches(channel),
        edits.conclusion_on(channel),
        [mark for mark in edits.heard if mark.channel == channel],
        gaps_of(analysis),
        bool((sidecar := read_sidecar(path)) and sidecar.replayed),
    )


def _placed(site: str, notes: Sequence[Note]) -> list[tuple[str, str]]:
    return [(f"{site}, {note.time:.1f} s" if site else f"{note.time:.1f} s", note.text) for note in notes]
