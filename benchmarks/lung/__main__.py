"""Remakes the tables of benchmarks/lung/README.md from the test splits: python -m benchmarks.lung DATA [TABLE...]"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile

from rtpcg.analysis import analyze
from rtpcg.arrays import FloatArray
from rtpcg.lung.features import RATE
from rtpcg.lung.results import FINDINGS, LungResult
from rtpcg.results import S1, Label
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS
from training.datasets.corpus import cinc2016, circor, noises
from training.datasets.lung_corpus import icbhi, kauh, sprsound

from ..pages import arguments, page_of, put_table
from . import scores
from .scores import Analysed, share

Rows = list[Sequence[str]]
_SETS = {"Children (SPRSound)": sprsound, "Adults (KAUH)": kauh, "All ages (ICBHI)": icbhi}
_LABELS = {"tonal": "Wheeze or rhonchi", "crackles": "Crackles"}
_MANIKIN = {"N": "Normal", "W": "Wheeze", "R": "Rhonchi", "CC": "Coarse crackles", "FC": "Fine crackles", "PR": "Rub"}
_CUT_S = 0.37
_BINS = (0, 0.1, 0.25, 0.5, 0.75, 1.0)


def _lung(source: Path | FloatArray) -> LungResult:
    result = analyze(source, None if isinstance(source, Path) else RATE, organ="lung").channels[0]
    assert isinstance(result, LungResult)
    return result


@cache
def _analysed(data: Path, name: str) -> Analysed:
    return [(r, _lung(r.path)) for r in _SETS[name](data) if r.test and r.usable]


def _any_finding(result: LungResult) -> bool:
    return any(getattr(result, name).verdict == "present" for name in FINDINGS)


def findings(data: Path) -> Rows:
    rows: Rows = [("Test recordings", "Sound", "AUC (95% interval)", "With it", "Without it")]
    for name in _SETS:
        analysed = _analysed(data, name)
        title = f"{name}: {len(analysed)} of {len({r.person for r, _ in analysed})} patients"
        for label, words in _LABELS.items():
            given = (scores.verdicts(analysed, label, labelled) for labelled in (True, False))
            rows.append((title, words, scores.auc(analysed, label), *given))
            title = ""
    return rows


def calibration(data: Path) -> Rows:
    analysed = [pair for name in _SETS for pair in _analysed(data, name)]
    rows: Rows = [("Probability given", *(f"{words}, as labelled" for words in _LABELS.values()))]
    for low, high in pairwise(_BINS):
        inside = (
            [getattr(r, k) for r, result in analysed if low < scores.probability(result, k) <= high] for k in _LABELS
        )
        rows.append((f"{low:g} to {high:g}", *map(share, inside)))
    return rows


def events(data: Path) -> Rows:
    rows: Rows = [("Test recordings", "Sound", "Breaths marked with it that hold an event", "Other breaths that do")]
    for name in _SETS:
        if any(r.marks for r, _ in _analysed(data, name)):
            for label, words in _LABELS.items():
                held = (scores.breaths_with_events(_analysed(data, name), label, marked) for marked in (True, False))
                rows.append((name, words, *held))
    return rows


def _pulse(labels: Sequence[Label]) -> float:
    return 60 / float(np.median(np.diff([label.start for label in labels if label.state == S1])))


def _cut_rate(path: Path) -> float | None:
    samples, rate = soundfile.read(path)
    return analyze(samples[round(_CUT_S * rate) :], rate, organ="lung").respiratory_rate


def breathing(data: Path) -> Rows:
    marked = _analysed(data, "All ages (ICBHI)")
    right = [(scores.rate_is_right(*pair), pair[1].respiratory_rate) for pair in marked]
    rows: Rows = [
        ("What", "Measured"),
        ("ICBHI: rate within 3 a minute of the median marked breath's", share(near for near, _ in right)),
        ("The same, of those given a rate", share(near for near, rate in right if rate)),
        ("ICBHI: breaths with phases", share(b.expiration for _, result in marked for b in result.breaths)),
        (
            "Of those, inspiration starts within a fifth of a breath of a mark",
            share(near for pair in marked for near in scores.starts_at_marks(*pair)),
        ),
    ]
    wheezy = (result for r, result in _analysed(data, "Adults (KAUH)") if r.tonal)
    phases = [result.wheeze.phase or result.rhonchi.phase for result in wheezy]
    placed = " / ".join(str(phases.count(phase)) for phase in ("expiration", "both", "inspiration", None))
    rows.append(("KAUH's wheezes, nearly all expiratory: placed in expiration / both / inspiration / neither", placed))
    rows += [(f"{name}: given a rate", share(r.respiratory_rate for _, r in _analysed(data, name))) for name in _SETS]
    pairs = [(result.respiratory_rate, _cut_rate(r.path)) for name in _SETS for r, result in _analysed(data, name)]
    jumped = share(max(whole / cut, cut / whole) > 1.4 for whole, cut in pairs if whole and cut)
    rows.append((f"All three: the rate changes by over 40% when {_CUT_S} s is cut from the start", jumped))
    for name, found in (("CinC 2016", cinc2016(data)), ("CirCor, every third", circor(data)[::3])):
        hearts = (r for r in found if r.split == "test" and sum(label.state == S1 for label in r.labels) > 3)
        wrong = share(scores.is_the_pulse(_lung(r.path).respiratory_rate, _pulse(r.labels)) for r in hearts)
        rows.append((f"Hearts ({name}): the pulse given as breathing", wrong))
    return rows


def noise(data: Path) -> Rows:
    analysed = [(noise.kind, _lung(noise.path)) for noise in noises(data) if noise.split == "test"]
    groups = {
        "Crying (ESC-10)": [result for kind, result in analysed if "cry" in kind],
        "Other noise (ESC-10)": [result for kind, result in analysed if "cry" not in kind],
        "Children, labelled Poor Quality": [_lung(r.path) for r in sprsound(data) if r.test and not r.usable],
    }
    rows: Rows = [("Test recordings", "A finding is present", "A finding is absent", "Named as a voice")]
    for name, results in groups.items():
        denied = share(any(getattr(r, kind).verdict == "absent" for kind in FINDINGS) for r in results)
        rows.append((name, share(map(_any_finding, results)), denied, share(r.advice == "voice" for r in results)))
    return rows


def _tally(name: str, results: list[LungResult]) -> Sequence[str]:
    given = ([getattr(result, kind).verdict for result in results] for kind in FINDINGS)
    return name, *(" / ".join(str(own.count(word)) for word in ("present", "unknown", "absent")) for own in given)


def made(data: Path) -> Rows:
    """The manikin's classes; and each simulated patient at seven rates."""
    rows: Rows = [("Sound", "Wheeze", "Rhonchi", "Crackles", "Rate within 1")]
    for code, name in _MANIKIN.items():
        paths = sorted(data.glob(f"hls-cmds/LS/?_{code}_*"))
        rows.append((*_tally(f"Manikin: {name.lower()}", list(map(_lung, paths))), ""))
    for name, patient in LUNG_PATIENTS.items():
        rates = (6, 9, 14, 20, 30, 45, 60)
        lungs = [simulate_lung(replace(patient, breaths_per_minute=rate), 40, seed=rate) for rate in rates]
        results = [_lung(lung.samples) for lung in lungs]
        true = (60 / np.diff([breath.start for breath in lung.breaths]).mean() for lung in lungs)
        right = share(abs((r.respiratory_rate or 0) - rate) <= 1 for r, rate in zip(results, true, strict=True))
        rows.append((*_tally(f"Simulated: `{name}`", results), right))
    return rows


TABLES: dict[str, Callable[[Path], Rows]] = {
    table.__name__: table for table in (findings, calibration, events, breathing, noise, made)
}


def main() -> None:
    args = arguments(__doc__, TABLES)
    for name in args.tables:
        rows = TABLES[name](args.data)
        print(*(" | ".join(row) for row in rows), sep="\n", end="\n\n", flush=True)
        put_table(page_of("lung"), name, rows)


if __name__ == "__main__":
    main()
