"""Fits the lung networks: python -m training.lung.model CLIPS.npz rtpcg/lung/network.npz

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
    load_weights,
    pooled,
    top_frames,
)

from ..datasets.lung_corpus import FOLDS
from .clips import ADDED, NO_LUNG, REAL, SIMULATED

_WIDTH = 24
_BATCH = {REAL: 13, ADDED: 2, SIMULATED: 5, NO_LUNG: 6}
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


def as_weights(model: Model) -> Weights:
    def plain(layer: nn.Linear) -> FloatArray:
        return np.asarray(torch.cat((layer.weight.T, layer.bias[None])).detach().numpy()[None])

    middle = np.stack([plain(layer) for layer in model.middle])
    return Weights(plain(model.front), middle, plain(model.head), np.zeros((2, 3)))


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


def save(path: Path, weights: Weights) -> None:
    np.savez_compressed(path, format=WEIGHTS_FORMAT, **weights._asdict())


def member(clips: dict[str, Any], clips_path: Path, fold: int, steps: int) -> Weights:
    """One fold's network. It is kept beside the clips, so that an interrupted run carries on."""
    path = clips_path.with_suffix(f".fold{fold}-{steps}.npz")
    if not path.exists() or path.stat().st_mtime < clips_path.stat().st_mtime:
        save(path, as_weights(fit(clips, fold, steps)))
    return load_weights(path)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("clips", type=Path)
    parser.add_argument("weights", type=Path)
    parser.add_argument("--steps", type=int, default=1600)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    clips = dict(np.load(arguments.clips))
    members = [member(clips, arguments.clips, fold, arguments.steps) for fold in range(FOLDS)]
    calibration = np.array([np.ones(3), np.zeros(3)])
    whole = zip(np.split(clips["whole_features"], clips["whole_ends"][:-1]), clips["whole_folds"], strict=True)
    scores = np.array([pooled(Network(members[fold]).process(features)[LAG_FRAMES:]) for features, fold in whole])
    for name, column, labels in zip(("CAS", "DAS"), (TONAL, CRACKLING), clips["whole_labels"].T, strict=True):
        line = LogisticRegression().fit(scores[:, [column]], labels)
        calibration[:, column] = line.coef_[0, 0], line.intercept_[0]
        print(f"{name}: cross-validated AUC {roc_auc_score(labels, scores[:, column]):.3f}, {len(labels)} recordings")
    front, middle, head = (np.concatenate([m[layer] for m in members], axis=-3) for layer in range(3))
    save(arguments.weights, Weights(front, middle, head, calibration))


if __name__ == "__main__":
    main()
