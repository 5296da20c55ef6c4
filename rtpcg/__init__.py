"""A real-time processor for a digital stethoscope. Not a medical device.

The names in `__all__`, and `rtpcg.methods`, are the public interface. The other modules are internal.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from . import methods as methods
    from .analysis import Analysis, analyze
    from .enhancement.denoiser.stage import Denoiser
    from .errors import RtpcgError
    from .live.warm_up import warm_up
    from .pipeline import Pipeline
    from .results import Event, Sound, Spike, Status, Update

__version__ = "0.1.0"
__all__ = [
    "Analysis",
    "Denoiser",
    "Event",
    "Pipeline",
    "RtpcgError",
    "Sound",
    "Spike",
    "Status",
    "Update",
    "analyze",
    "warm_up",
]

# Loaded on first use, so that `rtpcg --help` does not wait for SciPy and Numba.
_HOMES = dict.fromkeys(__all__, "results")
_HOMES |= {"Analysis": "analysis", "analyze": "analysis", "Pipeline": "pipeline", "RtpcgError": "errors"}
_HOMES |= {"Denoiser": "enhancement.denoiser.stage", "warm_up": "live.warm_up"}


def __getattr__(name: str) -> Any:
    if name == "methods":
        return import_module(".methods", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module 'rtpcg' has no attribute {name!r}")
    value = globals()[name] = getattr(import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__", "methods"]
