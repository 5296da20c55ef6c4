"""What programs may rely on. released.json only ever grows: add each name, flag or field that is released."""

import dataclasses
import inspect
import json
from collections import defaultdict
from functools import reduce
from pathlib import Path

import pytest
import typer.main

import rtpcg
import rtpcg.methods
from rtpcg.cli.app import app

RELEASED = json.loads(Path(__file__).with_name("released.json").read_text("utf-8"))


def has(owner, name):
    fields = {field.name for field in dataclasses.fields(owner)} if dataclasses.is_dataclass(owner) else ()
    return name in fields or hasattr(owner, name)


def resolve(dotted):
    return reduce(getattr, dotted.split(".")[1:], rtpcg)


def paths_in(value, prefix=""):
    if isinstance(value, list):
        return {path for item in value for path in paths_in(item, prefix)}
    if not isinstance(value, dict):
        return set()
    return {path for key, inner in value.items() for path in {prefix + key} | paths_in(inner, f"{prefix}{key}.")}


@pytest.mark.parametrize("owner", RELEASED["names"])
def test_released_names_are_there(owner):
    thing = resolve(owner)
    listed = getattr(thing, "__all__", None) if inspect.ismodule(thing) else None
    assert [n for n in RELEASED["names"][owner].split() if not has(thing, n) or (listed and n not in listed)] == []


def test_released_calls_still_bind():
    """A signature is stored as `a b= * c=`: `=` marks what may be left out, and names after `*` need no place."""
    for name, stored in RELEASED["calls"].items():
        now = inspect.signature(resolve(name)).parameters
        placed = [word.rstrip("=") for word in stored.partition("*")[0].split()]
        assert [n for n, p in now.items() if p.kind is p.POSITIONAL_OR_KEYWORD][: len(placed)] == placed, name
        words = stored.replace("*", "").split()
        assert {word.rstrip("=") for word in words} <= set(now), name
        assert {n for n, p in now.items() if p.default is p.empty} <= set(words), name


def test_released_commands_keep_their_flags():
    commands = typer.main.get_command(app).commands
    for name, flags in RELEASED["flags"].items():
        assert set(flags.split()) <= {flag for parameter in commands[name].params for flag in parameter.opts}, name


@pytest.mark.parametrize(("organ", "patient"), [("heart", "murmur"), ("lung", "wheeze")])
def test_released_output_keeps_its_fields(command, tmp_path, organ, patient):
    command("simulate", "1_AV.wav", "--patient", patient, "--seconds", 25, "--seed", 1)
    exams = ["--exams"] if organ == "heart" else []
    found = defaultdict(set)
    analysis = command("analyze", "1_AV.wav", "--organ", organ, "--json", "--out", "out", *exams)
    found["analyze"] = paths_in(json.loads(analysis.stdout))
    for table in (tmp_path / "out").glob("*.csv"):
        found[table.name] = set(table.read_text("utf-8-sig").splitlines()[0].split(","))
    for line in command("replay", "1_AV.wav", "--organ", organ, "--json", "--speed", 0).stdout.splitlines():
        found[f"replay {json.loads(line)['type']}"] |= paths_in(json.loads(line))
    for output, fields in RELEASED["fields"][organ].items():
        assert set(fields.split()) - found[output] == set(), output
