"""./run and the set-up that it shares with run.cmd, with stand-ins for the system's programs and for pip."""

import os
import shutil
import subprocess
import sys
from pathlib import Path
from unittest.mock import Mock

import pytest

from scripts import environment

_ROOT = Path(__file__).parents[1]
_NOTES = 'echo "${0##*/} $*" >>"$HOME/calls"'


@pytest.fixture
def run(tmp_path):
    if sys.platform == "win32":
        pytest.skip("Windows has run.cmd, which .ci/windows runs")
    checkout, programs = tmp_path / "张伟 checkout", tmp_path / "bin"
    checkout.mkdir()
    programs.mkdir()
    shutil.copy(_ROOT / "run", checkout)
    for name in ("bash", "dirname", "grep", "tr", "env"):
        (programs / name).symlink_to(shutil.which(name))

    def run(system, machine, pythons, **env):
        scripts = {"uname": f"[[ $1 == -s ]] && echo {system} || echo {machine}", "dpkg-query": "echo installed bash"}
        for name, script in (scripts | {"apt-get": _NOTES, "sudo": '"$@"'} | pythons).items():
            (programs / name).write_text(f"#!/bin/bash\n{script}\n")
            (programs / name).chmod(0o755)
        (tmp_path / "calls").write_text("")
        env |= {"PATH": str(programs), "HOME": str(tmp_path)}
        done = subprocess.run((checkout / "run", "demo"), env=env, capture_output=True, text=True)
        return done, (tmp_path / "calls").read_text()

    return run


@pytest.mark.parametrize(("machine", "debians"), [("aarch64", True), ("x86_64", False)])
def test_only_a_raspberry_pi_installs_the_systems_pyqt(run, machine, debians):
    _, calls = run("Linux", machine, {"python": _NOTES}, PYTHON="python")
    assert "libportaudio2" in calls and ("python3-pyqt5" in calls) == debians
    assert calls.endswith("张伟 checkout/scripts demo\n")


def test_a_mac_passes_over_its_own_old_python_and_needs_no_apt(run):
    _, calls = run("Darwin", "arm64", {"python3": "exit 1", "python3.12": _NOTES})
    assert "apt-get" not in calls and calls.splitlines()[-1].startswith("python3.12 ")


def test_without_a_recent_python_it_says_what_to_install(run):
    done, _ = run("Darwin", "arm64", {"python3": "exit 1"})
    assert done.returncode == 1 and "Python 3.11 or later" in done.stderr


@pytest.fixture
def set_up(tmp_path, monkeypatch):
    """Sets a checkout up, and returns what its Python was asked to do."""
    for name in ("pyproject.toml", "requirements.lock", "rtpcg/a.py", ".venv/python"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    for name, path in {"ROOT": "", "LOCK": "requirements.lock", "VENV": ".venv", "PYTHON": ".venv/python"}.items():
        monkeypatch.setattr(environment, name, tmp_path / path)

    def set_up(extra, failing=None):
        monkeypatch.setattr(environment, "python", python := Mock(side_effect=lambda *words, **_: failing not in words))
        environment.install(extra)
        environment.warm_up()
        return "\n".join(" ".join(map(str, call.args)) for call in python.call_args_list)

    return set_up


def test_only_the_first_run_installs_and_compiles(set_up):
    first = set_up("share")
    assert first.index("--editable .[share]") < first.index("rtpcg.live.warm_up")
    assert all("--constraint requirements.lock" in line for line in first.splitlines() if "pip install" in line)
    assert set_up("share") == ""


def test_the_tests_need_more_and_then_serve_the_program_too(set_up):
    set_up("share")
    assert "--editable .[test]" in set_up("test")
    assert set_up("share") == ""


@pytest.mark.parametrize("name", ["pyproject.toml", "requirements.lock"])
def test_new_requirements_are_installed(set_up, tmp_path, name):
    set_up("share")
    (tmp_path / name).write_text("more")
    assert "pip install" in set_up("share")


def test_a_changed_source_is_compiled_again(set_up, tmp_path):
    set_up("share")
    os.utime(tmp_path / "rtpcg/a.py", (later := (tmp_path / ".venv/compiled").stat().st_mtime + 9, later))
    assert "rtpcg.live.warm_up" in (calls := set_up("share")) and "pip" not in calls


def test_a_failed_installation_is_reported_and_tried_again(set_up):
    with pytest.raises(SystemExit, match="installing failed"):
        set_up("share", failing="--editable")
    assert "--editable" in set_up("share")


@pytest.mark.parametrize(("machine", "shared"), [("aarch64", True), ("x86_64", False)])
def test_only_a_raspberry_pi_sees_the_systems_packages(set_up, monkeypatch, machine, shared):
    monkeypatch.setattr(environment, "platform", Mock(system=lambda: "Linux", machine=lambda: machine))
    monkeypatch.setattr(environment.venv, "create", create := Mock())
    set_up("share", failing="--version")
    assert create.call_args.kwargs["system_site_packages"] == shared and not create.call_args.kwargs["clear"]
