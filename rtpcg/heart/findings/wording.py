"""Findings in plain words. They describe sounds, and never name a disease."""

from .results import Findings, HeartStatus, Intervals, Murmur

_EXTRA_SOUNDS = {
    "S3": "Low sound soon after S2 (S3)",
    "S4": "Low sound just before S1 (S4)",
    "click": "Click in systole",
}
_RHYTHMS = {"regular": "Regular rhythm", "premature_beats": "Premature beats", "irregular": "Irregular rhythm"}
_TRY_AGAIN = "Hold still, ask for quiet and try again."


def _murmur_name(murmur: Murmur) -> str:
    if murmur.phase == "both":
        return "Systolic and diastolic murmur"
    if murmur.phase is None:
        return "Murmur"
    prefix = {None: "", "holo": "holo", "mid": "mid-", "early": "early ", "late": "late "}[murmur.timing]
    return f"{prefix}{murmur.phase} murmur".capitalize()


def _murmur_lines(murmur: Murmur) -> list[str]:
    if murmur.verdict == "unknown":
        return [f"Murmur: cannot tell. {_TRY_AGAIN}"]
    if murmur.verdict == "absent":
        return ["No murmur heard"]
    # No model of this size earns "100%".
    chance = "" if murmur.probability is None else f" ({min(murmur.probability, 0.99):.0%} likely)"
    lines = [_murmur_name(murmur) + chance]
    if murmur.pitch and murmur.against_s1_db is not None and murmur.against_s2_db is not None:
        loudness = f"{murmur.against_s1_db:+.0f} dB against S1, {murmur.against_s2_db:+.0f} dB against S2"
        lines.append(f"{murmur.pitch.capitalize()} pitch; {loudness}")
    return lines


def _rhythm_line(findings: Findings) -> str:
    if findings.rhythm is None:
        return "Rhythm: too few clear beats to tell"
    line, intervals = _RHYTHMS[findings.rhythm], findings.intervals
    if intervals and findings.rhythm == "premature_beats" and intervals.premature_beats:
        line += f": {len(intervals.premature_beats)}"
    if intervals and (count := len(intervals.pauses)):
        line += f", with {count} pauses" if count > 1 else ", with a pause"
    return line


def describe_intervals(intervals: Intervals) -> list[str]:
    lines = [f"Systole {intervals.systole_ms:.0f} ms, diastole {intervals.diastole_ms:.0f} ms"]
    if intervals.sdnn_ms is not None and intervals.rmssd_ms is not None:
        lines.append(f"SDNN {intervals.sdnn_ms:.0f} ms, RMSSD {intervals.rmssd_ms:.0f} ms")
    return lines


def describe(findings: Findings) -> list[str]:
    """Lines for people, from a live heart status or the result of a review."""
    if findings.murmur.verdict == "unknown" and findings.rhythm is None and not findings.extra_sounds:
        if isinstance(findings, HeartStatus) and (findings.quality == "good" or not findings.advice):
            return ["Listening to a few more beats"]
        return [f"Too few clear beats to tell. {_TRY_AGAIN}"]
    lines = _murmur_lines(findings.murmur)
    for sound in findings.extra_sounds or ():
        lines.append(_EXTRA_SOUNDS.get(sound) or f"Split S2, {findings.split_s2_ms or 0:.0f} ms apart")
    if findings.extra_sounds == []:
        lines.append("No extra sounds heard")
    lines.append(_rhythm_line(findings))
    return lines + (describe_intervals(findings.intervals) if findings.intervals else [])
