"""Where the methods' benchmark finds its recordings, and keeps what it has worked out."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import ParamSpec

import numpy as np
from numpy.typing import ArrayLike

from rtpcg.arrays import Samples

Rows = list[list[str]]  # the header, then the body
_Arguments = ParamSpec("_Arguments")


@dataclass(frozen=True)
class Bench:
    data: Path
    cache: Path

    def cached(
        self, key: str, make: Callable[_Arguments, ArrayLike], *args: _Arguments.args, **kwargs: _Arguments.kwargs
    ) -> Samples:
        """What `make` gives, worked out only if the cache has nothing under `key`."""
        path = self.cache / f"{key}.npy"
        if not path.exists():
            path.parent.mkdir(parents=True, exist_ok=True)
            partial = path.with_suffix(".partial.npy")
            np.save(partial, np.asarray(make(*args, **kwargs)), allow_pickle=False)
            partial.replace(path)
        return np.asarray(np.load(path))
