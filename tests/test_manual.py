"""The manual is true: its links lead somewhere, its commands and programs run, and its figures are the benchmarks'."""

import re
import shlex
import shutil
from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.main import get_command
from typer.testing import CliRunner

import rtpcg_gui
from benchmarks.ecg.simulated import simulate_ecg
from rtpcg.cli.app import app
from rtpcg.live.sources.source import Throttle
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient

ROOT = Path(__file__).parents[1]
MANUAL = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
PAGES = [*MANUAL, ROOT / "training/README.md", *sorted(ROOT.glob("benchmarks/**/README.md"))]
MOST_WORDS = 18_000
# These need a device, a window or a network, so their arguments are only parsed.
NOT_RUN = {"live", "record", "devices", "doctor", "teach", "--share", "--cluster"}


def text_of(page):
    return page.read_text("utf-8")


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", text_of(page), re.DOTALL)


def commands(page):
    lines = (line.rpartition(" | ")[2] for block in blocks(page, "sh") for line in block.splitlines())
    split = (shlex.split(line, comments=True) for line in lines if line.startswith(("rtpcg ", "./run demo")))
    return [words[1:] for words in split]


def anchors(page):
    headings = re.findall(r"^#+ (.*)", re.sub(r"```.*?```", "", text_of(page), flags=re.DOTALL), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.fixture
def named_files(tmp_path, monkeypatch):
    """The simulated files that the examples name."""
    monkeypatch.chdir(tmp_path)
    for folder in ("recordings", "ward"):
        Path(folder).mkdir()
    for path in ROOT.glob("recordings/simulated-murmur.*"):
        shutil.copy(path, "recordings")
    for name in ("heart.wav", "ward/17_MV.wav", "ward/17_MV.tsv"):
        shutil.copy(Path("recordings/simulated-murmur").with_suffix(Path(name).suffix), name)
    for seed, (label, patient) in enumerate([("normal", Patient()), ("murmur", Patient(murmurs=(Murmur(),)))] * 2):
        Path("labelled", label).mkdir(parents=True, exist_ok=True)
        soundfile.write(f"labelled/{label}/{seed}_MV.wav", simulate(patient, 3, seed=seed).samples, 4000)
    np.savetxt("ecg.csv", simulate_ecg(30, 125)[0], "%.3f")


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_to_files_and_headings(page):
    for link in re.findall(r"\]\((?!https?:)([^)\s]+)\)", text_of(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        assert target.exists(), link
        assert not anchor or anchor in anchors(target), link


def test_pages_that_the_code_names_exist():
    sources = [
        path
        for folder in ("rtpcg", "gui", "scripts", "training", "benchmarks")
        for path in ROOT.glob(f"{folder}/**/*.py")
    ]
    named = {
        name for path in sources for name in re.findall(r"\b(?:docs|training|benchmarks)/[\w/]+\.md", text_of(path))
    }
    assert named and [name for name in named if not (ROOT / name).exists()] == []


def test_the_readme_leads_to_every_page_of_a_short_manual():
    assert [page.name for page in MANUAL[1:] if f"(docs/{page.name}" not in text_of(MANUAL[0])] == []
    assert sum(len(text_of(page).split()) for page in MANUAL) <= MOST_WORDS


@pytest.mark.parametrize("page", [page for page in MANUAL if commands(page)], ids=name_of)
def test_commands_run(page, named_files, monkeypatch):
    monkeypatch.setattr(Throttle, "wait", lambda *_: True)
    monkeypatch.setattr(rtpcg_gui, "has_display", lambda: False)
    for name, *arguments in commands(page):
        if NOT_RUN & {name, *arguments}:
            get_command(app).commands[name].make_context(name, arguments)
            continue
        shortened = ["--seconds", "1"] if name == "demo" else []
        done = CliRunner().invoke(app, [name, *arguments, *shortened], catch_exceptions=False)
        assert done.exit_code == 0, (name, arguments, done.output)


@pytest.mark.parametrize("page", [page for page in MANUAL if blocks(page, "python")], ids=name_of)
def test_programs_run(page, named_files):
    for program in blocks(page, "python"):
        exec(program, names := {})
        assert {"rtpcg", "methods"} & set(names)


@pytest.mark.parametrize("name", ["README.md", "docs/detector.md", "docs/lungs.md", "docs/denoiser.md"])
def test_headline_figures_are_the_benchmarks(name):
    measured = "".join(text_of(page) for page in ROOT.glob("benchmarks/*/README.md"))
    rows = "".join(line for line in text_of(ROOT / name).splitlines() if line.startswith("| "))
    figures = re.findall(r"\d+\.\d+%?", rows)
    assert figures and [figure for figure in figures if figure not in measured] == []
