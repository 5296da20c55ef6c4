"""Remakes the tables of docs/methods.md: python -m benchmarks.methods DATA [--table NAME] [--cache DIR]."""

import argparse
import re
import tempfile
from collections.abc import Callable
from pathlib import Path

from rtpcg.methods.segmenters import SEGMENTERS

from . import methods_classifiers, methods_denoising, methods_segmenters
from .methods_cache import Bench, Rows

DOCUMENT = Path(__file__).resolve().parents[1] / "docs" / "methods.md"
TABLES: dict[str, Callable[[Bench], Rows]] = {
    "segmenters": methods_segmenters.segmenters,
    "causes": methods_segmenters.causes,
    "envelopes": methods_segmenters.envelopes,
    "thresholds": methods_segmenters.thresholds,
    "mfcc": methods_classifiers.mfcc,
    "murmur": methods_classifiers.murmur,
    "outcome": methods_classifiers.outcome,
    "denoising": methods_denoising.denoising,
}
FEATURES: dict[str, Callable[[Bench], object]] = {
    "mfcc": methods_classifiers.mfcc_sets,
    "murmur": methods_classifiers.patients,
    "outcome": methods_classifiers.patients,
    "denoising": methods_denoising.clips,
}


def with_table(document: str, name: str, rows: Rows, *, keep_others: bool = False) -> str:
    """Replace what lies between the table's two marks. With `keep_others`, only the rows with the same first cell."""
    place = re.search(rf"<!-- table {name} -->\n(.*?)<!-- end -->", document, re.DOTALL)
    if not place:
        raise SystemExit(f"The document has no marks <!-- table {name} --> and <!-- end -->.")
    if keep_others:
        old = [line[2:-2].split(" | ") for line in place[1].splitlines() if line.startswith("| ")]
        rows = list({row[0]: row for row in (*old, *rows)}.values())
    lines = [f"| {' | '.join(row)} |\n" for row in rows]
    lines.insert(1, "|---" * len(rows[0]) + "|\n")
    return document[: place.start(1)] + "".join(lines) + document[place.end(1) :]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds circor/, cinc2016/ and yaseen2018/")
    parser.add_argument("--table", choices=TABLES, action="append", help="only this table; may be repeated")
    parser.add_argument("--row", choices=[*SEGMENTERS, methods_segmenters.LIVE], help="only this row of the segmenters")
    parser.add_argument("--cache", type=Path, help="keeps features and fits between runs; empty it if a method changes")
    parser.add_argument("--features-only", action="store_true", help="fill the cache, and fit nothing")
    parser.add_argument("--document", type=Path, default=DOCUMENT)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.data, arguments.cache or Path(scratch))
        for name in ["segmenters"] if arguments.row else arguments.table or TABLES:
            if arguments.features_only:
                FEATURES.get(name, TABLES[name])(bench)
                continue
            rows = methods_segmenters.segmenters(bench, [arguments.row]) if arguments.row else TABLES[name](bench)
            print(*(" | ".join(row) for row in rows), "", sep="\n", flush=True)
            document = arguments.document.read_text(encoding="utf-8")
            arguments.document.write_text(with_table(document, name, rows, keep_others=bool(arguments.row)), "utf-8")


if __name__ == "__main__":
    main()
