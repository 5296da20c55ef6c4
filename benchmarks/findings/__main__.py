"""Remakes the tables of docs/findings.md: python -m benchmarks.findings DATA [TABLE...]

With --validation it measures the validation rows and only prints. Choose thresholds that way. The murmur model
has met those people: judge it by the cross-validation that training.murmur prints.
"""

from ..pages import DOCS, arguments, replace_block
from . import recorded
from .simulated import simulated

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
    args = arguments(__doc__, TABLES, "--validation")
    for name in args.tables:
        if args.validation and name in _TEST_ONLY:
            print(f"Skipping {name}: its recordings are for testing only.")
            continue
        print(text := TABLES[name](args.data, "validation" if args.validation else "test"), end="\n\n", flush=True)
        if not args.validation:
            replace_block(DOCS / "findings.md", name, text)


if __name__ == "__main__":
    main()
