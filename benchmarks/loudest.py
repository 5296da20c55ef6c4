"""Remakes its table in benchmarks/README.md on the margin for "loudest at": python -m benchmarks.loudest DATA

It uses CirCor's training patients only, since the margin is chosen on it.
"""

import csv
from collections.abc import Iterator
from pathlib import Path

import rtpcg

from .pages import arguments, page_of, put_table

_MARGINS_DB = (0, 1, 2, 3, 4, 5, 6, 8)


def _leads(folder: Path) -> Iterator[tuple[float, bool]]:
    """Where a murmur is found at several sites: the loudest one's lead in dB, and whether the labeller chose it."""
    with (folder / "patients.csv").open(encoding="utf-8") as file:
        patients = [row for row in csv.DictReader(file) if (row["split"], row["Murmur"]) == ("train", "Present")]
    for patient in patients:
        levels: dict[str, float] = {}
        for path in sorted(folder.glob(f"{patient['Patient ID']}_*")):
            if path.suffix != ".tsv" and (murmur := rtpcg.analyze(path).murmur).verdict == "present":
                levels.setdefault(path.stem.split("_")[1], murmur.level_db or -200.0)
        if len(levels) > 1:
            first, second, *_ = sorted(levels, key=levels.__getitem__, reverse=True)
            yield levels[first] - levels[second], first == patient["Most audible location"]


def main() -> None:
    leads = list(_leads(arguments(__doc__, ["loudest"]).data / "circor"))
    named = [[agrees for lead_db, agrees in leads if lead_db >= margin_db] for margin_db in _MARGINS_DB]
    rows = [
        ["Margin", *(f"{margin_db} dB" for margin_db in _MARGINS_DB)],
        ["Patients with a site named", *(str(len(each)) for each in named)],
        ["It is the labeller's site", *(f"{sum(each) / max(len(each), 1):.0%}" for each in named)],
    ]
    print(*rows, sep="\n")
    put_table(page_of(), "loudest", rows)


if __name__ == "__main__":
    main()
