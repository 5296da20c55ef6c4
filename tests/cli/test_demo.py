import pytest
from typer.testing import CliRunner

import rtpcg_gui
from rtpcg.cli.app import app
from rtpcg.enhancement.options import ListenOptions
from rtpcg.errors import InputError
from rtpcg.live.sources.source import Throttle


def demo(flags):
    return CliRunner().invoke(app, ["demo", *flags.split()], catch_exceptions=False)


@pytest.fixture(autouse=True)
def without_waiting(monkeypatch):
    monkeypatch.setattr(Throttle, "wait", lambda *_: True)


def test_without_a_display_it_falls_back_to_the_terminal_and_says_it_is_simulated(monkeypatch):
    monkeypatch.setattr(rtpcg_gui, "has_display", lambda: False)
    done = demo("--seconds 2.1")
    assert "no display" in done.stderr
    assert [line.split()[0] for line in done.stdout.splitlines()] == ["SIMULATED", "0:01", "0:02"]


def test_window_is_given_the_organ_and_the_listening_options(monkeypatch):
    calls = []
    monkeypatch.setattr(rtpcg_gui, "has_display", lambda: True)
    monkeypatch.setattr(rtpcg_gui, "run_window", lambda *given, **_: calls.append(given))
    demo("--patient wheeze --listen lung --output-device Phones --volume 70 --small-speaker")
    [(engine, settings, _, _, listen)] = calls
    assert (engine.pipeline.organ, settings.organ) == ("lung", "lung")
    assert listen == ListenOptions("lung", "Phones", 0.7, True)


def test_unknown_patient_lists_the_real_ones():
    with pytest.raises(InputError, match=r"normal.*murmur"):
        demo("--patient nobody --json")
