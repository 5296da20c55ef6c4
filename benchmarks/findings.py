"""Remakes the tables of docs/findings.md: python -m benchmarks.findings DATA [TABLE...]

With --validation it measures the validation rows and only prints. Choose thresholds that way. The murmur model
has met those people: judge it by the cross-validation that training.murmur prints.
"""

import argparse
from pathlib import Path

from . import findings_recorded as recorded
from .findings_simulated import simulated
from .pages import DOCS, replace_block

TABLES = {
    "circor": recorded.circor,
    "false-alarms": recorded.false_alarms,
    "pascal": recorded.pascal,
    "yaseen": recorded.yaseen,
    "simulated": simulated,
    "manikin": recorded.manikin,
}
_TEST_ONLY = ("pascal", "yaseen")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all by default")
    parser.add_argument("--validation", action="store_true")
    args = parser.parse_intermixed_args()
    if unknown := set(args.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(unknown)}")
    for name in args.tables or TABLES:
        if args.validation and name in _TEST_ONLY:
            print(f"Skipping {name}: its recordings are for testing only.")
            continue
        print(text := TABLES[name](args.data, "validation" if args.validation else "test"), end="\n\n", flush=True)
        if not args.validation:
            replace_block(DOCS / "findings.md", name, text)


if __name__ == "__main__":
    main()
