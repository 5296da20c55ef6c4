"""requirements.lock against pyproject.toml. Renew it with `./run lock`."""

import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from scripts.lock import UNLOCKED

_ROOT = Path(__file__).parents[1]
_SYSTEMS = [
    ("win32", "Windows", "AMD64"),
    ("darwin", "Darwin", "arm64"),
    ("darwin", "Darwin", "x86_64"),
    ("linux", "Linux", "x86_64"),
    ("linux", "Linux", "aarch64"),
]


def _pins():
    lines = (_ROOT / "requirements.lock").read_text("utf-8").splitlines()
    return [Requirement(line) for line in lines if not line.startswith("#")]


def _wanted():
    file = tomllib.loads((_ROOT / "pyproject.toml").read_text("utf-8"))
    lists = [file["build-system"]["requires"], file["project"]["dependencies"]]
    lists += [*file["project"]["optional-dependencies"].values(), *file["dependency-groups"].values()]
    return [found for texts in lists for text in texts if (found := Requirement(text)).name not in ("rtpcg", *UNLOCKED)]


def _on(system, python, requirements):
    names = dict(zip(("sys_platform", "platform_system", "platform_machine"), system, strict=True))
    names |= {"python_version": python, "python_full_version": f"{python}.0"}
    names["os_name"] = "nt" if system[0] == "win32" else "posix"
    return [each for each in requirements if not each.marker or each.marker.evaluate(names)]


@pytest.mark.parametrize("system", _SYSTEMS, ids=" ".join)
def test_each_requirement_has_one_locked_version_that_satisfies_it(system):
    for python in ("3.11", "3.12", "3.13"):
        pins = _on(system, python, _pins())
        for wanted in _on(system, python, _wanted()):
            name = canonicalize_name(wanted.name)
            versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == name]
            assert len(versions) == 1 and versions[0] in wanted.specifier, f"{wanted} is not locked: ./run lock"


def test_the_lock_holds_exact_versions_and_no_addresses():
    assert all([part.operator for part in pin.specifier] == ["=="] and not pin.url for pin in _pins())
    assert "://" not in (_ROOT / "requirements.lock").read_text("utf-8")


def test_pytorch_and_its_graphics_libraries_stay_out():
    assert not [pin.name for pin in _pins() if pin.name.startswith(("torch", "nvidia", "triton"))]
