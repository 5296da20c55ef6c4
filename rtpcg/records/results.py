"""What an exam, or one recording, showed: what its page, the list of visits and the report present."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from pathlib import Path

from ..analysis import ChannelResult
from ..analysis.result import gaps_of
from ..auscultation.advice import NOT_SOUND, advice_text
from ..auscultation.organ import Organ
from ..auscultation.summary import Sign, Verdict, places
from ..ecg.wording import describe_ecg
from ..errors import InputError, log_warning
from ..files.reading import NO_OVERRIDES, Reading
from ..files.sidecar import read_sidecar, recorded_options
from ..organs import organ_named
from ..results import Event
from ..text import counted, in_sentence
from .conclusion import Conclusion
from .exam.store import NOTE_FIELDS, STATE_WORDS, Addendum, Exam, Signature
from .origin import is_replayed, local_time, origin_of
from .overruling import overruled_signs, without_overruled
from .review.edits import Note
from .review.reviewed import Reviewed, reviewed
from .sites import Site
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
    marked: Sequence[Event] = ()  # by the clinician
    gaps: Sequence[float] = ()  # the times at which sound was lost
    replayed: bool = False
    accepted: bool = False  # by the exam or the examiner, so no retake is asked for

    @property
    def _organ(self) -> Organ:
        return organ_named(self.organ)

    @property
    def gap_times(self) -> str:
        times = ", ".join(f"{time:.1f}" for time in self.gaps[:_LISTED_GAPS])
        return f"at {times} s" + f" and {len(self.gaps) - _LISTED_GAPS} more" * (len(self.gaps) > _LISTED_GAPS)

    @property
    def per_minute(self) -> float | None:
        """The heart rate, or the respiratory rate."""
        return self._organ.per_minute(self.result) if self.result else None

    @property
    def findings(self) -> list[str]:
        """The findings in words, without advice on what to try, which is of no use once the patient has left."""
        if self.result is None:
            return []
        if self.result.advice in NOT_SOUND:
            return [advice_text(self.result.advice)]
        return self._organ.reported(self.result) or [self._organ.no_signal_text]

    @property
    def details(self) -> list[str]:
        if self.result is None or self.result.quality == "none":
            return []
        snr_db = self.result.snr_db if self.result.quality == "good" else None  # as on the live page
        snr = [] if snr_db is None else [f"Signal to noise {round(snr_db)} dB"]
        return self._organ.details(self.result) + snr + describe_ecg(self.result)

    @property
    def advice(self) -> str:
        """What to try in a retake: for the signal if that is at fault, or else for an indeterminate finding."""
        if self.result is None:
            return ""
        if self.result.quality != "good" and self.result.advice:
            return advice_text(self.result.advice, self.site.key if self.site else None)
        return " ".join(dict.fromkeys(self._organ.remedies(self.result)))

    @property
    def verdicts(self) -> dict[str, Verdict]:
        summary = self._organ.summary
        return summary.verdicts(self.result) if self.result else {sign.key: "unknown" for sign in summary.signs}

    @property
    def heard(self) -> list[str]:
        return self._organ.summary.heard(self.result) if self.result else []

    @property
    def indeterminate(self) -> bool:
        """Some sign is unknown here, and no other was heard in a good signal."""
        positive = self.heard and self.result and self.result.quality == "good"
        return "unknown" in self.verdicts.values() and not positive

    @property
    def needs_retake(self) -> bool:
        return self.indeterminate and not self.accepted

    @property
    def facts(self) -> str:
        """The rate, the signal quality and the state of the recording, in one line."""
        facts = [self.remark, counted(len(self.gaps), "gap") * bool(self.gaps), "Beats edited" * self.edited]
        if self.result:
            rate = f"{self.per_minute:.0f} {self._organ.unit}" if self.per_minute else "No rate"
            facts = [rate, self._organ.describe_quality(self.result.quality), *facts]
        return " · ".join(dict.fromkeys(filter(None, facts)))

    @property
    def summary(self) -> str:
        """The findings in a few words: what was heard; or else that all was clear, or what is indeterminate."""
        if self.heard or self.result is None:
            words = self.heard
        elif self.indeterminate:
            words = [line.removesuffix(".") for line in self.findings]
        else:
            words = [self._organ.summary.clear]
        return "; ".join(filter(None, (*words, self.remark)))

    @property
    def marks(self) -> str:
        """The clinician's, in words."""
        signs, counts = self._organ.summary.signs, Counter(mark.kind for mark in self.marked)
        marks = ", ".join(f"{sign.name.lower()} ×{counts[sign.key]}" for sign in signs if counts[sign.key])
        return marks and f"Marked: {marks}"


@dataclass(frozen=True, kw_only=True)
class Results:
    path: Path  # the exam's folder, or the recording
    is_exam: bool
    sites: list[SiteResult]
    simulated: bool
    time: datetime | None
    start_time: str = ""  # the same in ISO 8601, with the offset from UTC
    subject: Subject = NOBODY
    examiner: str = ""
    conclusion: Conclusion = field(default_factory=Conclusion)  # on an exam as a whole
    notes: str = ""  # likewise
    timed_notes: list[tuple[str, str]] = field(default_factory=list)  # made in review: where, and what
    clinic: str = ""
    signature: Signature | None = None
    addenda: tuple[Addendum, ...] = ()
    problems: list[str] = field(default_factory=list)

    @property
    def organs(self) -> list[str]:
        return list(dict.fromkeys(site.organ for site in self.sites))

    @property
    def alone(self) -> bool:
        """It is one recording of one channel, whose conclusion is that of the whole."""
        return len(self.sites) == 1 and not self.is_exam

    def with_note_of(self, exam: Exam) -> "Results":
        """A copy with all that people have written in `exam`. Nothing is analysed again."""
        return replace(self, **{name: getattr(exam, name) for name in NOTE_FIELDS})

    def with_heading(self, clinic: str) -> "Results":
        """A final note keeps the heading that it was signed under."""
        return self if self.signature else replace(self, clinic=clinic or self.clinic)

    @property
    def provenance(self) -> str:
        """Why the sound cannot be taken for a patient's own, in a word; empty if it can."""
        return "SIMULATED" if self.simulated else "REPLAYED" if any(site.replayed for site in self.sites) else ""

    @property
    def banner(self) -> str:
        return {"SIMULATED": SIMULATED, "REPLAYED": REPLAYED, "": ""}[self.provenance]

    @property
    def gap_warning(self) -> str:
        """Empty if no sound was lost."""
        lost = {site.name: site.gap_times for site in self.sites if site.gaps}
        if not lost:
            return ""
        by_site = "; ".join(f"{in_sentence(name)} {times}" for name, times in lost.items())
        where = f"({by_site})" if self.is_exam else next(iter(lost.values()))
        cycle = " or ".join(organ_named(organ).cycle for organ in self.organs)
        return f"Sound was lost {where}. There, a {cycle} may seem early, late or missing when it was not."

    @property
    def automatic(self) -> dict[str, list[str]]:
        """The automatic findings of each organ, each said once, with what was heard first.

        Those of a final note stay as they were when it was signed.
        """
        if self.signature:
            return self.signature.automatic
        return {organ: [*self._findings(organ), *filter(None, [self._disagreement(organ)])] for organ in self.organs}

    @property
    def verdicts(self) -> dict[str, Verdict]:
        """Of every sign, over all sites."""
        each = (organ_named(organ).summary.exam_verdicts(self._results_by_site(organ)) for organ in self.organs)
        return {sign: verdict for verdicts in each for sign, verdict in verdicts.items()}

    def _disagreement(self, organ: str) -> str:
        """A line on the signs where the clinician and the program differ; empty if there are none."""
        pairs = [(self.conclusion, self.verdicts), *((site.conclusion, site.verdicts) for site in self.sites)]
        names = [
            sign.name.lower()
            for sign in signs_of([organ])
            if any(own.contradicts(sign.key, verdicts.get(sign.key, "unknown")) for own, verdicts in pairs)
        ]
        return f"The examiner found otherwise on: {', '.join(names)}" if names else ""

    def as_drawn(self, site: SiteResult) -> SiteResult:
        """`site` without the shading of findings that the clinician has overruled."""
        overruled = overruled_signs(site.conclusion, self.conclusion)
        return replace(site, result=site.result and without_overruled(site.result, overruled))

    def _results_by_site(self, organ: str) -> list[tuple[str, ChannelResult | None]]:
        return [(site.name, site.result) for site in self.sites if site.organ == organ]

    def _findings(self, organ: str) -> list[str]:
        described, sites = organ_named(organ), [site for site in self.sites if site.organ == organ]
        if len(self.sites) == 1 and sites[0].result:
            return [*sites[0].findings, sites[0].facts]
        missing: dict[str, list[str]] = {}
        for site in (site for site in sites if not site.result):
            missing.setdefault(site.remark, []).append(site.name)
        recorded = any(site.result for site in sites)
        lines = described.summary.describe_exam(self._results_by_site(organ)) if recorded else []
        lines += [f"{why}: {places(names, len(sites))}" for why, names in missing.items()]
        if rates := sorted({round(site.per_minute) for site in sites if site.per_minute}):
            lines.append(f"Rate {' to '.join(dict.fromkeys(map(str, (rates[0], rates[-1]))))} {described.unit}")
        return [line.removesuffix(".") for line in lines]


def signs_of(organs: Sequence[str]) -> list[Sign]:
    return [sign for organ in organs for sign in organ_named(organ).summary.signs]


def results_of(path: Path) -> Results:
    return exam_results(Exam.load(path)) if path.is_dir() else recording_results(path)


def recording_results(path: Path, organ: str | None = None, reading: Reading = NO_OVERRIDES) -> Results:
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
        sites=[_site_result(name, origin.site_on(c), path, review, c) for c, name in names.items()],
        simulated=bool(sidecar and sidecar.simulated),
        time=origin.time,
        start_time=sidecar.start_time if sidecar else "",
        subject=origin.subject,
        examiner=origin.examiner,
        timed_notes=_timed_notes("", review.edits.notes),
        problems=[review.problem] if review.problem else [],
    )


def exam_results(exam: Exam) -> Results:
    """A site whose recording cannot be read is reported as such, and never hides the others."""
    reviews: dict[Path, Reviewed] = {}
    sites, problems, notes = [], [], []
    for site in exam.sites:
        take, state = exam.take_of(site), exam.state_of(site)
        accepted = state in ("complete", "accepted")
        remark = "" if accepted else STATE_WORDS[state]
        if take is None:
            sites.append(SiteResult(site.name, site.organ, site, remark))
            continue
        path = exam.folder / take.file
        try:
            if path not in reviews:
                reviews[path] = review = reviewed(path, site.organ)
                notes += _timed_notes("All sites" if take.together else site.name, review.edits.notes)
                problems += [review.problem] if review.problem else []
            if take.channel >= len(reviews[path].analysis.channels):
                raise InputError(f"{path} has no channel {take.channel + 1}.")
        except InputError as error:
            problems.append(f"{site.name}: {error}")
            log_warning(problems[-1])
            sites.append(SiteResult(site.name, site.organ, site, "The recording is missing or cannot be read"))
        else:
            # A crash comes before it is known which of an input's channels the one chest piece was on.
            unknown = take.state == "interrupted" and not take.together
            channel = reviews[path].analysis.channel if unknown else take.channel
            analysed = _site_result(site.name, site, path, reviews[path], channel)
            sites.append(replace(analysed, remark=remark, accepted=accepted))
    return Results(
        path=exam.folder,
        is_exam=True,
        sites=sites,
        simulated=exam.simulated,
        time=local_time(exam.start_time),
        start_time=exam.start_time,
        timed_notes=notes,
        problems=problems,
    ).with_note_of(exam)


def _site_result(name: str, site: Site | None, path: Path, review: Reviewed, channel: int) -> SiteResult:
    analysis, edits = review.analysis, review.edits
    return SiteResult(
        name,
        analysis.organ,
        site,
        path=path,
        result=analysis.channels[channel],
        duration=analysis.duration,
        edited=edits.changes_sounds(analysis.organ, channel),
        conclusion=edits.conclusion_on(channel),
        marked=[mark for mark in edits.sign_marks if mark.channel == channel],
        gaps=gaps_of(analysis),
        replayed=is_replayed(path),
    )


def _timed_notes(site: str, notes: Sequence[Note]) -> list[tuple[str, str]]:
    return [(f"{site}, {note.time:.1f} s" if site else f"{note.time:.1f} s", note.text) for note in notes]
