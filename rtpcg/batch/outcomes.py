"""The worker's side: analyses a recording, and puts the result in each form that is written or shown."""

import json
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

from ..analysis import Analysis, analyze
from ..analysis.beats import format_beats
from ..analysis.result import gaps_of
from ..auscultation.advice import ADVICE, NOT_SOUND
from ..ecg.wording import describe_ecg, undeclared_ecg_warnings
from ..errors import log_warning
from ..files.labels import format_tsv, sounds_to_labels
from ..files.reading import Reading
from ..heart.rate import cycles_of, heart_rate_of
from ..organs import organ_named
from .job import Cell, Options, Outcome


def analyze_to_outcome(path: Path, name: str, options: Options) -> Outcome:
    result = analyze(path, organ=options.organ, follow_edits=options.follow_edits, **vars(options.reading))
    result = replace(result, file=name)
    for line in undeclared_ecg_warnings(result.channels if len(result.channels) > 1 else ()):
        log_warning(f"{path}: {line}")
    if options.segmenter:
        result = _segmented_by(options.segmenter, path, options.reading, result)
    plain = result.to_dict() | ({"segmenter": options.segmenter} if options.segmenter else {})
    events = sorted((event.start, event.end, event.kind) for event in (*result.breaths, *result.events))
    labels = format_tsv(sounds_to_labels(result.sounds, result.duration) if "sounds" in plain else events)
    files = {".tsv": labels, ".json": json.dumps(plain, indent=1, ensure_ascii=False, allow_nan=False) + "\n"}
    if options.beats:
        files[".beats.csv"] = format_beats(beat for own in result.channels for beat in own.beats)
    line = _summary_line(result) + " Beats as edited." * (result.edits == "followed")
    return Outcome(line, _summary_row(plain, len(result.channels)), asdict(result.murmur), files)


def _segmented_by(segmenter: str, path: Path, reading: Reading, result: Analysis) -> Analysis:
    """With the sounds of a published method, and their rate. Quality and findings stay the detector's."""
    from ..methods.segmenters.by_name import segment
    from .methods.recordings import read_for_segmenter

    samples, sample_rate = read_for_segmenter(path, reading)
    channels = []
    for own in result.channels:
        found = [] if own.advice in NOT_SOUND else segment(segmenter, samples[:, own.channel], sample_rate)
        sounds = [replace(sound, channel=own.channel) for sound in found]
        # A method's confidence is on a scale of its own, so every sound counts towards the rate.
        cycles = cycles_of([replace(sound, confidence=1.0) for sound in sounds], gaps_of(result))
        rate = None if own.quality == "none" else heart_rate_of(cycles, fewest=2)
        channels.append(replace(own, sounds=sounds, heart_rate=rate))
    best = channels[result.channel]
    return replace(result, sounds=best.sounds, heart_rate=best.heart_rate, channels=channels)


def _summary_row(plain: dict[str, Any], channels: int) -> dict[str, Cell]:
    """The JSON object's single values. A finding gives `murmur` for its verdict, and `murmur_phase` and so on."""
    row: dict[str, Cell] = {}
    for key, value in plain.items():
        if isinstance(value, dict) and "verdict" in value:
            row |= {key if part == "verdict" else f"{key}_{part}": cell for part, cell in value.items()}
        elif not isinstance(value, dict | list):
            row[key] = value
    return row | {"channels": channels, "extra_sounds": " ".join(plain.get("extra_sounds") or ())}


def _summary_line(result: Analysis) -> str:
    advice = ADVICE.get(result.advice or "", "")
    if result.quality == "none":
        advice = "Cannot tell. " * (result.advice == "hum") + advice  # by itself, that reads as if all were well
        return " ".join((advice or "Nothing heard.", *(f"{line.removesuffix('.')}." for line in describe_ecg(result))))
    organ = organ_named(result.organ)
    rate, heard = organ.per_minute(result), organ.describe(result)
    unit = organ.unit.replace("/min", " a minute")
    summary = f"{f'{rate:.0f} {unit}' if rate else 'Rate unknown'}, quality {result.quality}"
    return " ".join(f"{part.removesuffix('.')}." for part in (*heard, summary, advice, *describe_ecg(result)) if part)
