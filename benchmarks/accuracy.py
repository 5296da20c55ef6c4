"""Remakes the tables of docs/accuracy.md: python -m benchmarks.accuracy DATA [TABLE...]

With --validation it measures the validation rows and only prints. Choose models and thresholds that way.
"""

import argparse
from pathlib import Path

from . import beat_tables, trust_tables
from .beat_runs import Bench
from .pages import DOCS, replace_block

TABLES = {
    "beats": beat_tables.beats,
    "new-device": beat_tables.new_device,
    "changed": beat_tables.changed,
    "simulated": beat_tables.simulated,
    "no-heart": trust_tables.no_heart,
    "phones": trust_tables.phones,
    "response": trust_tables.response,
    "rate": trust_tables.rate,
    "quality": trust_tables.quality,
    "confidence": trust_tables.confidence,
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(TABLES)}; all by default")
    parser.add_argument("--validation", action="store_true")
    parser.add_argument("--held-out", type=Path, default=Path("checkpoints/held-out.npz"), help="from training")
    args = parser.parse_args()
    if unknown := set(args.tables) - set(TABLES):
        parser.error(f"no such table: {', '.join(unknown)}")
    bench = Bench(args.data, "validation" if args.validation else "test", args.held_out)
    for name in args.tables or TABLES:
        if name == "new-device" and not args.held_out.exists():
            print(f"Skipping {name}: {args.held_out} comes from python -m training.detector.")
        elif name == "phones" and args.validation:
            print(f"Skipping {name}: its recordings are for testing only.")
        else:
            print(text := TABLES[name](bench), end="\n\n", flush=True)
            if not args.validation:
                replace_block(DOCS / "accuracy.md", name, text)


if __name__ == "__main__":
    main()
