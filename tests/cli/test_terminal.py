import re

import pytest

from rtpcg.cli.terminal import TerminalView
from rtpcg.live.engine import Engine
from rtpcg.live.sources.simulated import SimulatedSource


def shown(capsys, patient, seconds, **options):
    source = SimulatedSource(patient, speed=0)
    engine = Engine(source, seconds=seconds, organ=source.organ, **options)
    with TerminalView(engine):
        engine.run()
    return capsys.readouterr().out


def test_pipe_gets_a_line_a_second_with_the_rate_and_findings(capsys):
    lines = shown(capsys, "murmur", 15.1).splitlines()
    assert len(lines) == 16
    assert int(re.search(r"(\d+) bpm", lines[-1])[1]) == pytest.approx(72, abs=4)
    assert any("Regular rhythm" in line for line in lines)


def test_lung_gets_breaths_and_its_own_findings(capsys):
    out = shown(capsys, "wheeze", 20.1)
    assert "breaths/min" in out and "Wheeze heard" in out and "bpm" not in out


def test_terminal_gets_a_chart_with_marks_and_takes_no_markup_from_a_name(capsys, monkeypatch):
    monkeypatch.setenv("FORCE_COLOR", "1")
    monkeypatch.setenv("TERM", "xterm")
    source = SimulatedSource(speed=0)
    source.name = "[bold]\x1b]0;title\x07"
    with TerminalView(engine := Engine(source, seconds=6)):
        engine.run()
    out = capsys.readouterr().out
    assert all(part in out for part in ("█", "S1", "S2", "bpm", "[bold]\\x1b]0;title\\x07"))
