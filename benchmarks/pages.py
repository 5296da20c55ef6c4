"""Puts measured tables into the README beside each benchmark."""

import argparse
import re
from collections.abc import Collection, Iterable, Sequence
from pathlib import Path


def page_of(folder: str = ".") -> Path:
    return Path(__file__).resolve().parent / folder / "README.md"


def arguments(doc: str | None, tables: Collection[str], *switches: str, **paths: Path | None) -> argparse.Namespace:
    """The command line of a benchmark: `data`, the `tables` that are asked for, and its own options."""
    parser = argparse.ArgumentParser(description=doc)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("tables", nargs="*", help=f"any of {', '.join(tables)}; all by default")
    for switch in switches:
        parser.add_argument(switch, action="store_true")
    for name, default in paths.items():
        parser.add_argument(f"--{name.replace('_', '-')}", type=Path, default=default)
    given = parser.parse_intermixed_args()
    if unknown := set(given.tables) - set(tables):
        parser.error(f"no such table: {', '.join(unknown)}")
    given.tables = given.tables or list(tables)
    return given


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)


def replace_block(page: Path, name: str, text: str) -> None:
    """Replace what stands between `<!-- name -->` and `<!-- /name -->`."""
    pattern = re.compile(rf"(<!-- {re.escape(name)} -->\n).*?(<!-- /{re.escape(name)} -->)", re.DOTALL)
    updated, found = pattern.subn(lambda match: f"{match[1]}{text}\n{match[2]}", page.read_text("utf-8"))
    if not found:
        raise SystemExit(f"{page} has no block named {name}.")
    page.write_text(updated, "utf-8")


def put_table(page: Path, name: str, rows: Sequence[Sequence[str]], *, keep_others: bool = False) -> None:
    """The first row is the header. With `keep_others`, only the rows with the same first cell are replaced."""
    if keep_others:
        block = page.read_text("utf-8").partition(f"<!-- {name} -->")[2].partition(f"<!-- /{name} -->")[0]
        old = [
            line[2:-2].split(" | ") for line in block.splitlines() if line.startswith("| ") and "| --- |" not in line
        ]
        rows = list({row[0]: row for row in (*old, *rows)}.values())
    replace_block(page, name, table(rows[0], rows[1:]))
