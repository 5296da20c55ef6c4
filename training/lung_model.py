"""Fits the lung networks: python -m training.lung_model CLIPS.npz rtpcg/lung/network.npz

One network is fitted for each fold of patients, and judged on the fold that it did not hear. Those judgements
give the cross-validated AUC and the calibration. All the networks are shipped, and their logits averaged.
"""

import argparse
from pathlib import Path
from typing import Any

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits, dropout, relu

from rtpcg.arrays import FloatArray
from rtpcg.lung.features import FEATURES
from rtpcg.lung.network import (
    CRACKLING,
    DILATIONS,
    LAG_FRAMES,
    TONAL,
    WEIGHTS_FORMAT,
    Network,
    Weights,
    pooled,
    top_frames,
)

from .lung_clips import ADDED, NO_LUNG, REAL, SIMULATED
from .lung_corpus import FOLDS

_WIDTH = 24
_BATCH = {REAL: 13, ADDED: 2, SIMULATED: 5, NO_LUNG: 4}
_POSITIVE_WEIGHT = 2.0
_STRETCH_WEIGHT = 0.3


class Model(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.front = nn.Linear(FEATURES, _WIDTH)
        self.middle = nn.ModuleList(nn.Linear(3 * _WIDTH, _WIDTH) for _ in DILATIONS)
        self.head = nn.Linear(_WIDTH, 3)

    def forward(self, features: torch.Tensor) -> torch.Tensor:
        hidden = relu(self.front(features))
        clips, count, _ = hidden.shape
        for dilation, layer in zip(DILATIONS, self.middle, strict=True):
            line = torch.cat((hidden[:, :1].expand(-1, 2 * dilation, -1), hidden), 1)
            taps = torch.cat([line[:, k * dilation : k * dilation + count] for k in range(3)], 2)
            hidden = hidden + relu(layer(taps)) * dropout(torch.ones(clips, 1, _WIDTH), 0.1, self.training)
        return self.head(hidden)


def as_weights(models: list[Model], calibration: FloatArray) -> Weights:
    def stack(layers: list[nn.Linear]) -> FloatArray:
        return np.stack([torch.cat((layer.weight.T, layer.bias[None])).detach().numpy() for layer in layers])

    middle = np.stack([stack([model.middle[k] for model in models]) for k in range(len(DILATIONS))])
    return Weights(stack([m.front for m in models]), middle, stack([m.head for m in models]), calibration)


def _loss(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    """Frame by frame, and for the clip as a whole, pooled as the product pools it."""
    logits, targets = logits[:, LAG_FRAMES:], targets[:, :-LAG_FRAMES]
    weight = (targets == 0) + _POSITIVE_WEIGHT * (targets == 1)
    frames = binary_cross_entropy_with_logits(logits, targets.clamp(min=0), weight)
    present, absent = (targets == 1).float().mean(1) > 0.04, (targets == 0).all(1)
    top = logits.topk(top_frames(logits.shape[1]), dim=1).values.mean(1)
    return frames + _STRETCH_WEIGHT * binary_cross_entropy_with_logits(top, present.float(), (present | absent).float())


def fit(clips: dict[str, Any], fold: int, steps: int) -> Model:
    rng = np.random.default_rng(fold)
    torch.manual_seed(fold)
    model = Model()
    optimiser = torch.optim.AdamW(model.parameters(), weight_decay=0.1, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 8e-3, steps, pct_start=0.1, anneal_strategy="linear")
    pools = {source: np.flatnonzero((clips["sources"] == source) & (clips["folds"] != fold)) for source in _BATCH}
    for _ in range(steps):
        chosen = np.concatenate([rng.choice(pools[source], count) for source, count in _BATCH.items()])
        features, targets = (torch.from_numpy(clips[name][chosen]).float() for name in ("features", "targets"))
        optimiser.zero_grad()
        _loss(model(features + 0.1 * torch.randn(len(chosen), 1, FEATURES)), targets).backward()
        nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        schedule.step()
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--steps", type=int, default=900)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    clips = dict(np.load(arguments.clips))
    models = [fit(clips, fold, arguments.steps) for fold in range(FOLDS)]
    calibration = np.array([np.ones(3), np.zeros(3)])
    members = [as_weights([model], calibration) for model in models]
    whole = zip(np.split(clips["whole_features"], clips["whole_ends"][:-1]), clips["whole_folds"], strict=True)
    scores = np.array([pooled(Network(members[fold]).process(features)[LAG_FRAMES:]) for features, fold in whole])
    for name, column, labels in zip(("CAS", "DAS"), (TONAL, CRACKLING), clips["whole_labels"].T, strict=True):
        line = LogisticRegression().fit(scores[:, [column]], labels)
        calibration[:, column] = line.coef_[0, 0], line.intercept_[0]
        print(f"{name}: cross-validated AUC {roc_auc_score(labels, scores[:, column]):.3f}, {len(labels)} recordings")
    np.savez_compressed(arguments.weights, format=WEIGHTS_FORMAT, **as_weights(models, calibration)._asdict())


if __name__ == "__main__":
    main()
