"""Loads the libraries of the `methods` extra when they are first needed."""

from importlib import import_module
from typing import Any

from ..errors import MissingExtraError

_PACKAGES = {"pywt": "PyWavelets", "sklearn": "scikit-learn"}


def library(module: str) -> Any:
    """`module`, such as "pywt" or "sklearn.svm"."""
    try:
        return import_module(module)
    except ImportError as error:
        package = _PACKAGES[module.partition(".")[0]]
        raise MissingExtraError(
            f'This method needs {package}. Install it with: pip install "rtpcg[methods]"'
        ) from error
