"""The table of organs. Each is loaded on first use, so that naming them needs no SciPy."""

from importlib import import_module
from typing import TYPE_CHECKING

from .errors import InputError

if TYPE_CHECKING:
    from .auscultation.organ import Organ

ORGANS = {"heart": "rtpcg.heart.organ", "lung": "rtpcg.lung.organ"}  # each module has an ORGAN


def check_organ(name: str) -> None:
    if not isinstance(name, str) or name not in ORGANS:
        choices = " or ".join(f'"{known}"' for known in ORGANS)
        raise InputError(f"The organ must be {choices}, not {name!r}.")


def organ_named(name: str) -> "Organ":
    check_organ(name)
    organ: Organ = import_module(ORGANS[name]).ORGAN
    return organ
