"""A user's trained classifier, kept as JSON: loading one reads numbers, and runs nothing."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any, Self

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, damage_reported
from ...files.storage import NewerFormatError, read_json, write_atomically
from ...methods.classifiers import exported
from ...methods.segmenters.by_name import SEGMENTERS
from .features import FEATURE_NAMES

MODEL_FORMAT = 1
_KIND = "rtpcg classifier"

_DAMAGED = "is damaged. Make it again with rtpcg train."


@dataclass(frozen=True)
class SavedModel:
    """`columns` are the features in use; each has its `fill` for a missing value, its `mean` and its `scale`."""

    features: str
    segmenter: str
    classes: list[str]
    columns: list[str]
    fill: list[float]
    mean: list[float]
    scale: list[float]
    decider: exported.Exported  # the classifier. Fields are named as in the stored file

    @classmethod
    def of(cls, pipeline: Any, features: str, segmenter: str) -> Self:
        """From a fitted pipeline of methods.classifiers, without PCA."""
        names, classifier = np.array(FEATURE_NAMES[features]), pipeline["classify"]
        used = pipeline["reduce"].get_support() if "reduce" in pipeline.named_steps else slice(None)
        columns = (names, pipeline["fill"].statistics_, pipeline["scale"].mean_, pipeline["scale"].scale_)
        kept, fill, mean, scale = (values[used].tolist() for values in columns)
        decider = exported.export(classifier.estimator_ if hasattr(classifier, "costs") else classifier)
        return cls(features, segmenter, classifier.classes_.tolist(), kept, fill, mean, scale, decider)

    def predict(self, rows: FloatArray | Sequence[FloatArray]) -> list[str]:
        """The class of each row of features."""
        with damage_reported(f"The model {_DAMAGED}"):
            return self._predict(np.asarray(rows))

    def _predict(self, rows: FloatArray) -> list[str]:
        values = rows[:, [FEATURE_NAMES[self.features].index(name) for name in self.columns]]
        fill, mean, scale = exported.finite_array((self.fill, self.mean, self.scale))
        if not (scale > 0).all():
            raise ValueError("a scale is not positive")
        standard = (np.where(np.isnan(values), fill, values) - mean) / scale
        return [str(self.classes[index]) for index in exported.predict(self.decider, standard, len(self.classes))]

    def save(self, path: Path) -> None:
        contents = {"format": MODEL_FORMAT, "kind": _KIND} | asdict(self)
        write_atomically(path, json.dumps(contents, allow_nan=False) + "\n")

    @classmethod
    def load(cls, path: Path) -> Self:
        contents = read_json(path, MODEL_FORMAT)
        if contents.pop("kind", None) != _KIND:
            raise InputError(f"{path} is not a model. Make one with rtpcg train.")
        del contents["format"]
        with damage_reported(f"{path} {_DAMAGED}"):
            model = cls(**contents)
            if model.segmenter not in SEGMENTERS:
                raise ValueError("the segmenter is unknown")
            model._predict(np.zeros((1, len(FEATURE_NAMES[model.features]))))
        return model


def is_model(path: Path) -> bool:
    """Whether `path` is a model that may be replaced. One of a newer format raises NewerFormatError."""
    try:
        return read_json(path, MODEL_FORMAT).get("kind") == _KIND
    except NewerFormatError:
        raise
    except InputError:
        return False
