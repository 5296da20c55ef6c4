"""Remakes the tables of benchmarks/methods/README.md: python -m benchmarks.methods DATA [--table NAME]"""

import argparse
import tempfile
from collections.abc import Callable
from pathlib import Path

from rtpcg.methods.segmenters.by_name import SEGMENTERS

from ..pages import page_of, put_table
from . import classifiers, denoising, segmenters
from .cache import Bench, Rows

DOCUMENT = page_of("methods")
TABLES: dict[str, Callable[[Bench], Rows]] = {
    "segmenters": segmenters.segmenters,
    "causes": segmenters.causes,
    "envelopes": segmenters.envelopes,
    "thresholds": segmenters.thresholds,
    "mfcc": classifiers.mfcc,
    "murmur": classifiers.murmur,
    "outcome": classifiers.outcome,
    "denoising": denoising.denoising,
}
FEATURES: dict[str, Callable[[Bench], object]] = {
    "mfcc": classifiers.mfcc_sets,
    "murmur": classifiers.patients,
    "outcome": classifiers.patients,
    "denoising": denoising.clips,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds circor/, cinc2016/ and yaseen2018/")
    parser.add_argument("--table", choices=TABLES, action="append", help="only this table; may be repeated")
    parser.add_argument("--row", choices=[*SEGMENTERS, segmenters.LIVE], help="only this row of the segmenters")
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
            rows = segmenters.segmenters(bench, [arguments.row]) if arguments.row else TABLES[name](bench)
            print(*(" | ".join(row) for row in rows), "", sep="\n", flush=True)
            put_table(arguments.document, name, rows, keep_others=bool(arguments.row))


if __name__ == "__main__":
    main()
