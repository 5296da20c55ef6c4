"""./run, with stand-ins for the system's programs and for Python."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="the script is for Debian")

_NOTES = 'echo "${0##*/} $*" >>"$HOME/calls"'
_PYTHON = f"""{_NOTES}
[[ $2 == venv ]] && mkdir -p "${{@: -1}}/bin" && cp "$0" "${{@: -1}}/bin/python"
exit 0"""


@pytest.fixture
def run(tmp_path):
    checkout, programs = tmp_path / "张伟 checkout", tmp_path / "bin"
    (checkout / "rtpcg").mkdir(parents=True)
    programs.mkdir()
    for name in ("run", "pyproject.toml"):
        shutil.copy(Path(__file__).parents[1] / name, checkout)

    def run(machine, *arguments):
        scripts = {"uname": f"[[ $1 == -s ]] && echo Linux || echo {machine}", "dpkg-query": "echo installed bash"}
        for name, script in (scripts | {"apt-get": _NOTES, "sudo": '"$@"', "python": _PYTHON}).items():
            (programs / name).write_text(f"#!/bin/bash\n{script}\n")
            (programs / name).chmod(0o755)
        (tmp_path / "calls").write_text("")
        env = {"PATH": f"{programs}:/usr/bin:/bin", "HOME": str(tmp_path), "PYTHON": "python"}
        subprocess.run((checkout / "run", *arguments), env=env, check=True, capture_output=True)
        return (tmp_path / "calls").read_text()

    return run


@pytest.mark.parametrize(("machine", "debians"), [("aarch64", True), ("x86_64", False)])
def test_only_a_raspberry_pi_takes_the_systems_pyqt(run, machine, debians):
    calls = run(machine)
    assert ("python3-pyqt5" in calls) == ("--system-site-packages" in calls) == debians


def test_only_the_first_run_installs_and_compiles(run):
    first, second = run("x86_64", "demo"), run("x86_64", "demo")
    assert first.index("pip install") < first.index("rtpcg.live.rehearsal") < first.index("-m rtpcg demo")
    assert "pip install" not in second and "rehearsal" not in second and second.endswith("-m rtpcg demo\n")
