"""The papers' classifiers, as scikit-learn pipelines that take rows of features and are ready to fit."""

from collections.abc import Mapping
from typing import Any, Literal

from ...errors import InputError
from ..signals import library

Reduction = Literal["anova", "pca"]
_ANOVA_FEATURES, _PCA_VARIANCE = 110, 0.99


def _pipeline(classifier: Any, reduction: Reduction | None = None) -> Any:
    steps = [
        ("fill", library("sklearn.impute").SimpleImputer(strategy="median", keep_empty_features=True)),
        ("scale", library("sklearn.preprocessing").StandardScaler()),
    ]
    if reduction == "anova":
        from .estimators import AnovaSelection

        steps.append(("reduce", AnovaSelection(k=_ANOVA_FEATURES)))
    elif reduction == "pca":
        steps.append(("reduce", library("sklearn.decomposition").PCA(_PCA_VARIANCE)))
    elif reduction is not None:
        raise InputError(f'The reduction must be "anova" or "pca", not "{reduction}".')
    return library("sklearn.pipeline").Pipeline([*steps, ("classify", classifier)])


def mfcc_svm() -> Any:
    """The SVM of the notes "PCG Signal Processing". They give no settings, so it has scikit-learn's: RBF, C = 1."""
    return _pipeline(library("sklearn.svm").SVC())


def mfcc_network(*, hidden: tuple[int, ...] = (64, 32), seed: int = 0) -> Any:
    """The notes' small neural network, trained by gradient descent. They give no layers, and use TensorFlow."""
    network = library("sklearn.neural_network").MLPClassifier
    descent = {"solver": "sgd", "learning_rate_init": 0.05, "alpha": 0.01, "max_iter": 1000}
    return _pipeline(network(hidden, random_state=seed, **descent))


def grid_searched_svm(*, cv: Any = 5) -> Any:
    """The SVM of Ihza et al.: RBF or linear, C of 0.1, 3 or 5, gamma of 0.01, 0.001 or 0.0001, chosen by `cv`.

    They print C = [0.1, 3.5], which may be two values or three; the grid has 3.5 too.
    """
    costs = [0.1, 3, 3.5, 5]
    grid = [
        {"classify__kernel": ["rbf"], "classify__C": costs, "classify__gamma": [0.01, 0.001, 0.0001]},
        {"classify__kernel": ["linear"], "classify__C": costs},
    ]
    return library("sklearn.model_selection").GridSearchCV(mfcc_svm(), grid, cv=cv, error_score="raise")


def cost_weighted_svm(costs: Mapping[Any, float] | None = None, *, reduction: Reduction = "anova") -> Any:
    """Müller and Goda 2022: standardising, the 110 best features by ANOVA or PCA to 99%, and a linear SVM with C = 1.

    `costs` gives what a mistake on each true class costs: MURMUR_COSTS or OUTCOME_COSTS in the paper. As in MATLAB,
    they weight the cases, and are scaled to a mean of 1. Missing features take the median of the training rows.
    """
    svm = library("sklearn.svm").SVC(kernel="linear", C=1)
    from .estimators import CostWeighted

    return _pipeline(CostWeighted(svm, costs), reduction)


def boosted_trees(costs: Mapping[Any, float] | None = None, *, reduction: Reduction = "anova", seed: int = 0) -> Any:
    """What Müller and Goda 2022 call a random forest: AdaBoost of 60 trees with 20 splits, at a rate of 0.1.

    `costs` and `reduction` are as in `cost_weighted_svm`. With three classes scikit-learn uses SAMME, and MATLAB M2.
    """
    tree = library("sklearn.tree").DecisionTreeClassifier(max_leaf_nodes=21)
    trees = library("sklearn.ensemble").AdaBoostClassifier(tree, n_estimators=60, learning_rate=0.1, random_state=seed)
    from .estimators import CostWeighted

    return _pipeline(CostWeighted(trees, costs), reduction)
