"""Remakes the tables of benchmarks/ecg/README.md. With --train, scores the other rows instead, and only prints."""

from ..pages import arguments, page_of, put_table, table
from . import breathing, cost, r_waves, sounds, timing

TABLES = {
    "r-waves": r_waves.rows,
    "delay": r_waves.delay_rows,
    "sounds": sounds.rows,
    "timing": timing.rows,
    "cost": cost.rows,
    "breathing": breathing.rows,
}


def main() -> None:
    args = arguments(__doc__, TABLES, "--train")
    for name in args.tables:
        rows = TABLES[name](args.data, not args.train)
        print(table(rows[0], rows[1:]), flush=True)
        if not args.train:
            put_table(page_of("ecg"), name, rows)


if __name__ == "__main__":
    main()
