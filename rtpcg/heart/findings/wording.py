"""Findings in plain words. They describe sounds, and never name a disease."""

from collections.abc import Sequence
from typing import NamedTuple

from ...auscultation.summary import clear_at, places
from ...text import in_sentence
from .exam import exam_verdict
from .results import Findings, HeartStatus, Intervals, Murmur, MurmurPart, Reason

_VARIABILITY_FROM_S = 60.0  # SDNN and RMSSD of less sound say little
_BRIDGED_S = 5.0  # the intervals of a minute of sound begin and end this far inside it, together
_EXTRA_SOUNDS = {
    "S3": "Low sound soon after S2 (S3)",
    "S4": "Low sound just before S1 (S4)",
    "click": "Click in systole",
    "opening_snap": "Sharp sound soon after S2 (opening snap)",
}
_CLICKS = ("Early systolic (ejection) click", "Mid-systolic click", "Late systolic click")
_EARLY_CLICK, _LATE_CLICK = 0.3, 0.65  # of systole
_SPLITS = {"fixed": "Fixed split of S2", "moving": "Wide split of S2 that varies with breathing", None: "Split S2"}
_RHYTHMS = {"regular": "Regular rhythm", "premature_beats": "Premature beats", "irregular": "Irregular rhythm"}
_GRADES = {1: "grade 1", 2: "grade 2", 3: "grade 3 or louder"}
_TRY_AGAIN = "Hold still, ask for quiet and try again."
# Why something cannot be told, and what to try.
_REASONS: dict[Reason | None, tuple[str, str]] = {
    None: ("too few clear beats", _TRY_AGAIN),
    "no_heart": ("no heart heard", _TRY_AGAIN),
    "too_few_beats": ("too few clear beats", "Listen for longer, and hold still."),
    "poor_signal": ("the signal is poor", _TRY_AGAIN),
    "masked": ("noise could hide a soft one", "Ask for quiet and a held breath, press more firmly, and try again."),
    "narrow_band": ("the sample rate is too low", "Record at 1000 Hz or more."),
    "borderline": ("there may be a faint one", "Listen again here and at the next site, with the breath held."),
    "clipping": ("the sound is clipped", "Turn the input gain down."),
    "dropouts": ("pieces of the sound are missing", "Check the connection or the recorder, and record again."),
}


class Statement(NamedTuple):
    """One line of the findings, in parts that a panel can set apart. The last two are sentences, or empty."""

    headline: str
    reason: str = ""
    remedy: str = ""

    @property
    def explanation(self) -> str:
        return f"{self.reason} {self.remedy}".strip()

    @property
    def line(self) -> str:
        return ". ".join(filter(None, (self.headline, self.explanation)))


_NO_PHASE = Statement("Systole and diastole could not be told apart", remedy="Feel the pulse as you listen.")


def _part_name(part: MurmurPart | None, phase: str, timing: str | None = None) -> str:
    timing = part.timing if part else timing
    if timing == "late" and phase == "diastolic":
        return "late diastolic (presystolic)"
    return {None: "", "holo": "holo", "mid": "mid-", "early": "early ", "late": "late "}[timing] + phase


def murmur_name(murmur: Murmur) -> str:
    """Such as "Mid-systolic murmur", for one that is present."""
    if murmur.continuous:
        return "Continuous murmur"
    if murmur.phase == "both":
        parts = _part_name(murmur.systolic, "systolic"), _part_name(murmur.diastolic, "diastolic")
        return f"{' and '.join(parts)} murmurs".capitalize()
    return f"{_part_name(None, murmur.phase, murmur.timing)} murmur".capitalize() if murmur.phase else "Murmur"


def _murmur_statements(murmur: Murmur) -> list[Statement]:
    if murmur.verdict == "unknown":
        why, remedy = _REASONS[murmur.reason]
        return [Statement("Murmur: cannot tell", f"{why.capitalize()}.", remedy)]
    if murmur.verdict == "absent":
        return [Statement("No murmur heard")]
    part = None if murmur.continuous else murmur.systolic or murmur.diastolic
    traits = (
        _GRADES.get(murmur.grade or 0),
        part.shape.replace("_", "-") if part else None,
        murmur.pitch and f"{murmur.pitch} pitch",
    )
    lines = murmur_name(murmur), ", ".join(filter(None, traits)).capitalize()
    return [Statement(line) for line in lines if line] + [_NO_PHASE] * (murmur.phase is None)


def _extra_sound_lines(findings: Findings) -> list[str]:
    if findings.extra_sounds is None:
        reason = findings.extra_sounds_reason
        if reason is None:
            return []
        if reason == "narrow_band" and findings.murmur.audible_db is not None:  # so the sample rate is not the cause
            return ["Extra sounds: cannot tell; the input has no bass"]
        return ["Extra sounds: cannot tell" + f"; {_REASONS[reason][0]}" * (reason != findings.murmur.reason)]
    split = f"{_SPLITS[findings.split_s2_kind]}, {findings.split_s2_ms or 0:.0f} ms apart"
    click_ms, systole_ms = findings.extra_sound_times.click_ms, findings.intervals and findings.intervals.systole_ms
    named = {**_EXTRA_SOUNDS, "split_S2": split}
    if click_ms and systole_ms:
        named["click"] = _CLICKS[(click_ms > _EARLY_CLICK * systole_ms) + (click_ms > _LATE_CLICK * systole_ms)]
    return [named[sound] for sound in findings.extra_sounds] or ["No extra sounds heard"]


def _rhythm_statement(findings: Findings) -> Statement:
    if findings.rhythm is None:
        if findings.rhythm_reason == "dropouts":
            why, remedy = _REASONS["dropouts"]
            return Statement(f"Rhythm: cannot tell; {why}", remedy=remedy)
        return Statement("Rhythm: too few clear beats to tell")
    line, intervals = _RHYTHMS[findings.rhythm], findings.intervals
    if intervals and findings.rhythm == "premature_beats" and intervals.premature_beats:
        line += f": {len(intervals.premature_beats)}"
    if intervals and (count := len(intervals.pauses)):
        line += f", with {count} pauses" if count > 1 else ", with a pause"
    return Statement(line)


def statements(findings: Findings, *, waiting: bool = True) -> list[Statement]:
    """What is heard comes first. While `waiting`, a live status with too few beats may yet get more."""
    murmur = findings.murmur
    unread = murmur.verdict == "unknown" and murmur.reason in (None, "no_heart", "too_few_beats")
    if unread and findings.rhythm is None and not findings.extra_sounds:
        if waiting and isinstance(findings, HeartStatus) and (findings.quality == "good" or not findings.advice):
            return [Statement("Listening to a few more beats")]
        return [Statement("Too few clear beats to tell", remedy=_TRY_AGAIN)]
    parts = (
        (murmur.verdict == "present", _murmur_statements(murmur)),
        (bool(findings.extra_sounds), list(map(Statement, _extra_sound_lines(findings)))),
        (findings.rhythm not in (None, "regular"), [_rhythm_statement(findings)]),
    )
    return [statement for _, own in sorted(parts, key=lambda part: not part[0]) for statement in own]


def describe(findings: Findings, *, coach: bool = True) -> list[str]:
    """What was found, with what is heard first, from a live heart status or the result of a review.

    Without `coach`, as in a report, a line says why something cannot be told but not what to try.
    """
    return [(each if coach else each._replace(remedy="")).line for each in statements(findings, waiting=coach)]


def describe_intervals(intervals: Intervals) -> list[str]:
    lines = []
    if intervals.systole_ms is not None and intervals.diastole_ms is not None:
        lines.append(f"Systole {intervals.systole_ms:.0f} ms, diastole {intervals.diastole_ms:.0f} ms")
    covered_s = intervals.times[-1] - intervals.times[0] + _BRIDGED_S if intervals.times else 0
    if covered_s >= _VARIABILITY_FROM_S and intervals.sdnn_ms is not None and intervals.rmssd_ms is not None:
        lines.append(f"SDNN {intervals.sdnn_ms:.0f} ms, RMSSD {intervals.rmssd_ms:.0f} ms")
    return lines


def _against(level_db: float, sound: str) -> str:
    if not (whole := round(level_db)):
        return f"as loud as {sound}"
    return f"{abs(whole)} dB {'louder' if whole > 0 else 'softer'} than {sound}"


def details(findings: Findings) -> list[str]:
    """The measurements behind `describe`."""
    murmur, times, lines = findings.murmur, findings.extra_sound_times, []
    for phase, part in (("Systolic", murmur.systolic), ("Diastolic", murmur.diastolic)):
        if part:
            span = f"{part.start_ms:.0f} to {part.end_ms:.0f} ms after S1"
            lines.append(f"{phase} murmur from {span}, loudest at {part.peak_ms:.0f} ms")
    if murmur.against_s1_db is not None and murmur.against_s2_db is not None:
        pitch = f", near {murmur.pitch_hz:.0f} Hz" if murmur.pitch_hz else ""
        lines.append(f"Murmur {_against(murmur.against_s1_db, 'S1')}, {_against(murmur.against_s2_db, 'S2')}{pitch}")
    elif murmur.audible_db is not None:
        lines.append(f"Softest murmur that could be heard: {_against(murmur.audible_db, 'the heart sounds')}")
    named = (("S4", times.s4_ms), ("Click", times.click_ms), ("Snap", times.opening_snap_ms), ("S3", times.s3_ms))
    lines += [f"{name} {abs(ms):.0f} ms {'before' if ms < 0 else 'after'} S1" for name, ms in named if ms is not None]
    if findings.split_s2_kind == "moving" and findings.split_s2_ms is None:
        lines.append("S2 splits and closes again, as with breathing")
    return lines + (describe_intervals(findings.intervals) if findings.intervals else [])


_CLEARLY_LOUDER_DB = 3.0  # from here on, CirCor's labeller agrees in 9 cases of 10: see benchmarks/loudest.py


def clearly_loudest(murmurs: dict[str, Murmur]) -> str | None:
    """The site whose murmur is louder than all the others by a clear margin."""
    levels = sorted((murmur.level_db, name) for name, murmur in murmurs.items() if murmur.level_db is not None)
    clear = len(levels) == len(murmurs) > 1 and levels[-1][0] - levels[-2][0] >= _CLEARLY_LOUDER_DB
    return levels[-1][1] if clear else None


def _murmur_over(murmurs: dict[str, Murmur], of: int) -> str:
    """A murmur of one phase, by site. Its timing is that where it is loudest, or else only one that all sites share."""
    where = places(list(murmurs), of)
    if loudest := clearly_loudest(murmurs):
        return f"{murmur_name(murmurs[loudest])} heard: {where}; loudest at the {in_sentence(loudest)} site"
    first, *others = murmurs.values()
    if any(murmur_name(other) != murmur_name(first) for other in others):
        first = Murmur("present", phase=first.phase)
    return f"{murmur_name(first)} heard: {where}"


def describe_exam(sites: Sequence[tuple[str, Findings | None]]) -> list[str]:
    """An exam's verdict, then a line for each recording that could not be judged. A site without one has None."""
    heard = [(name, found) for name, found in sites if found]
    verdict = exam_verdict(heard).verdict
    if verdict == "present":
        by_phase: dict[str | None, dict[str, Murmur]] = {}
        for name, found in heard:
            if found.murmur.verdict == "present":
                by_phase.setdefault(found.murmur.phase, {})[name] = found.murmur
        line = ". ".join(_murmur_over(murmurs, len(sites)) for murmurs in by_phase.values())
    elif verdict == "absent":
        clear = [name for name, found in heard if found.murmur.verdict == "absent"]
        line = clear_at("No murmur heard", clear, len(sites))
    else:
        line = "Murmur: cannot tell"
    indeterminate = (
        f"{name}: cannot tell; {_REASONS[found.murmur.reason][0]}."
        for name, found in heard
        if found.murmur.verdict == "unknown"
    )
    return [line, *indeterminate]
