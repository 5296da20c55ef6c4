"""Remakes the tables of benchmarks/findings/README.md: python -m benchmarks.findings DATA [TABLE...]

With --validation it measures the validation rows and only prints. Choose thresholds that way.
"""

from ..pages import arguments, page_of, replace_block
from . import added, masking, other_sets, recorded, rhythm, stability, textbook

TABLES = {
    "circor": recorded.circor,
    "adults": recorded.adults,
    "false-alarms": recorded.false_alarms,
    "stability": stability.stability,
    "noise": masking.noise,
    "inputs": masking.inputs,
    "rhythm": rhythm.rhythm,
    "extra-sounds": added.extra_sounds,
    "textbook": textbook.textbook,
    "michigan": other_sets.michigan,
    "yaseen": other_sets.yaseen,
    "valves": other_sets.valves,
    "pascal": other_sets.pascal,
    "manikin": other_sets.manikin,
}


def main() -> None:
    args = arguments(__doc__, TABLES, "--validation")
    for name in args.tables:
        if args.validation and name == "pascal":
            print(f"Skipping {name}: its recordings are for testing only.")
            continue
        print(text := TABLES[name](args.data, "validation" if args.validation else "test"), end="\n\n", flush=True)
        if not args.validation:
            replace_block(page_of("findings"), name, text)


if __name__ == "__main__":
    main()
