"""Loads the libraries of the `methods` extra when they are first needed."""

from importlib import import_module
from typing import Any

from ..errors import RtpcgError

_PACKAGES = {"pywt": "PyWavelets", "sklearn": "scikit-learn"}


class MissingExtraError(RtpcgError, ImportError):
    """A method whose library is not installed."""


def library(module: str) -> Any:
    """`module`, such as "pywt" or "sklearn.svm"."""
    try:
        return import_module(module)
    except ImportError as error:
        package = _PACKAGES[module.partition(".")[0]]
        raise MissingExtraError(
            f'This method needs {package}. Install it with: pip install "rtpcg[methods]"'
        ) from error
