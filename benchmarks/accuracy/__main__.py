"""Remakes the tables of benchmarks/accuracy/README.md: python -m benchmarks.accuracy DATA [TABLE...]

With --validation it measures the validation rows and only prints. Choose models and thresholds that way.
"""

from ..pages import arguments, page_of, replace_block
from . import beat_tables, trust_tables, valve_tables
from .runs import Bench

TABLES = {
    "beats": beat_tables.beats,
    "hard-devices": beat_tables.hard_devices,
    "valves": valve_tables.valves,
    "exam": valve_tables.exam,
    "changed": beat_tables.changed,
    "simulated": beat_tables.simulated,
    "no-heart": trust_tables.no_heart,
    "phones": trust_tables.phones,
    "response": trust_tables.response,
    "rate": trust_tables.rate,
    "quality": trust_tables.quality,
    "confidence": trust_tables.confidence,
    "biosppy": beat_tables.biosppy,
}


def main() -> None:
    args = arguments(__doc__, TABLES, "--validation")
    bench = Bench(args.data, "validation" if args.validation else "test")
    for name in args.tables:
        if name == "phones" and args.validation:
            print(f"Skipping {name}: its recordings are for testing only.")
        else:
            print(text := TABLES[name](bench), end="\n\n", flush=True)
            if not args.validation:
                replace_block(page_of("accuracy"), name, text)


if __name__ == "__main__":
    main()
