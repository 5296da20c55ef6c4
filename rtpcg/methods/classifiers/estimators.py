"""Steps for scikit-learn pipelines. This module alone cannot be imported without the `methods` extra."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassifierMixin, TransformerMixin, clone
from sklearn.feature_selection import SelectorMixin, f_classif
from sklearn.utils.validation import check_is_fitted, validate_data

from ...arrays import BoolArray, FloatArray, Samples
from ...errors import InputError
from ..features.cycles import CYCLE_FEATURES, cycle_features
from ..features.mel import COEFFICIENTS, MFCC_RATE, mfcc_feature_names, mfcc_features


class _Features(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """Transforms signals of any lengths, as a list or as the rows of an array, to a row of features for each."""

    def _extract(self, signal: ArrayLike) -> FloatArray:
        raise NotImplementedError

    def fit(self, X: Iterable[ArrayLike], y: object = None) -> Self:
        return self

    def transform(self, X: Iterable[ArrayLike]) -> FloatArray:
        rows = []
        for index, signal in enumerate(np.asarray(X) if hasattr(X, "columns") else X):
            try:
                rows.append(self._extract(signal))
            except InputError as error:
                raise InputError(f"Signal {index}: {error}") from error
        return np.reshape(rows, (len(rows), len(self.get_feature_names_out())))

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags


class MfccFeatures(_Features):
    """`mfcc_features` of each signal, all sampled at `fs`."""

    def __init__(self, fs: float, *, coefficients: int = COEFFICIENTS, rate: float = MFCC_RATE) -> None:
        self.fs, self.coefficients, self.rate = fs, coefficients, rate

    def get_feature_names_out(self, input_features: object = None) -> Samples:
        return np.array(mfcc_feature_names(self.coefficients), object)

    def _extract(self, signal: ArrayLike) -> FloatArray:
        return mfcc_features(signal, self.fs, coefficients=self.coefficients, rate=self.rate)


class CycleFeatures(_Features):
    """`cycle_features` of each signal, all sampled at `fs`. Some may be NaN: follow it with an imputer."""

    def __init__(self, fs: float, *, segmenter: str = "springer") -> None:
        self.fs, self.segmenter = fs, segmenter

    def get_feature_names_out(self, input_features: object = None) -> Samples:
        return np.array(CYCLE_FEATURES, object)

    def _extract(self, signal: ArrayLike) -> FloatArray:
        return cycle_features(signal, self.fs, segmenter=self.segmenter)


class AnovaSelection(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """The `k` features with the highest F. Unlike SelectKBest, it does not warn of constant or too few features."""

    def __init__(self, k: int) -> None:
        self.k = k

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        with warnings.catch_warnings(action="ignore"):
            self.scores_ = np.nan_to_num(f_classif(*validate_data(self, X, y))[0])
        return self

    def _get_support_mask(self) -> BoolArray:
        return np.isin(np.arange(len(self.scores_)), np.argsort(-self.scores_, kind="stable")[: self.k])


class CostWeighted(ClassifierMixin, BaseEstimator):  # type: ignore[misc]
    """Fits `estimator` with each case weighted by what a mistake on its class costs; equally, without `costs`."""

    def __init__(self, estimator: Any, costs: Mapping[Any, float] | None = None) -> None:
        self.estimator, self.costs = estimator, costs

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        labels = np.asarray(y).tolist()
        costs = self.costs or dict.fromkeys(labels, 1)
        if missing := [label for label in labels if label not in costs]:
            raise InputError(f'No cost is given for the class "{missing[0]}".')
        weights = np.array([costs[label] for label in labels], float)
        self.estimator_ = clone(self.estimator).fit(X, y, sample_weight=weights / weights.mean())
        self.classes_ = self.estimator_.classes_
        return self

    def predict(self, X: ArrayLike) -> Samples:
        check_is_fitted(self)
        return np.asarray(self.estimator_.predict(X))

    def decision_function(self, X: ArrayLike) -> FloatArray:
        check_is_fitted(self)
        return np.asarray(self.estimator_.decision_function(X))
