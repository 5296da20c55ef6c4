"""Fits the murmur model's ensemble, in PyTorch."""

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from torch.nn import functional

from rtpcg.arrays import BoolArray, FloatArray
from rtpcg.heart.features import BANDS
from rtpcg.heart.findings import murmur_model as model
from rtpcg.heart.findings.murmur_model import MurmurWeights

from .examples import FOLDS, MASKED, Examples

HIDDEN, WIDTH = 24, 32
STEPS, BATCH = 1400, 128
LEARNING_RATE, WEIGHT_DECAY, DROPOUT, INPUT_NOISE = 6e-3, 0.2, 0.15, 0.08
_WHOLE_WEIGHT = 3.0  # an unaltered recording is drawn this many times as often as a copy
_LOSS_WEIGHTS = (1.0, 0.5, 0.3, 0.3, 0.4, 0.15)  # in the order of Target


def _initial() -> list[torch.Tensor]:
    shapes = (
        ((model.BAND_FEATURES, HIDDEN), (BANDS, HIDDEN)),
        ((2 * HIDDEN, HIDDEN), (BANDS - 1, HIDDEN)),
        ((2 * HIDDEN, WIDTH), (WIDTH,)),
        ((WIDTH, model.OUTPUTS), (model.OUTPUTS,)),
    )
    layers = ((torch.randn(weight) / weight[0] ** 0.5, torch.zeros(bias)) for weight, bias in shapes)
    return [tensor.requires_grad_() for layer in layers for tensor in layer]


def forward(weights: list[torch.Tensor], inputs: torch.Tensor, dropout: float = 0.0) -> torch.Tensor:
    """One member, as rtpcg.heart.findings.murmur_model runs it."""
    band, band_bias, mix, mix_bias, pooled, pooled_bias, out, out_bias = weights
    bands = torch.relu(inputs @ band + band_bias)
    mixed = torch.relu(torch.cat((bands[:, :-1], bands[:, 1:]), 2) @ mix + mix_bias)
    summary = functional.dropout(torch.cat((mixed.mean(1), mixed.max(1).values), 1), dropout)
    return torch.relu(summary @ pooled + pooled_bias) @ out + out_bias


def _loss(logits: torch.Tensor, target: torch.Tensor) -> torch.Tensor:
    binary = functional.binary_cross_entropy_with_logits(logits[:, :4], target[:, :4].float(), reduction="none")
    timings = functional.cross_entropy(
        logits[:, 4:].reshape(-1, 4), target[:, 4:].reshape(-1), ignore_index=MASKED, reduction="none"
    )
    losses = torch.cat((binary, timings.view(-1, 2)), 1) * (target != MASKED)
    return losses.mean(0) @ torch.tensor(_LOSS_WEIGHTS)


def _prior_offsets(examples: Examples) -> FloatArray:
    """Altered copies are short and rich in murmurs. Added in training, this keeps that from becoming a clue."""
    labels, whole = examples["target"][:, model.PRESENT], examples["whole"]
    odds = [np.sum(labels[rows] == 1) / np.sum(labels[rows] == 0) for rows in (~whole, whole)]
    offsets = np.zeros((len(labels), model.OUTPUTS), np.float32)
    offsets[~whole, model.PRESENT] = np.log(odds[0] / odds[1])
    return offsets


def _fit(examples: Examples, chosen: BoolArray) -> list[torch.Tensor]:
    inputs, targets = (torch.from_numpy(examples[name][chosen]) for name in ("features", "target"))
    chances = torch.from_numpy(np.where(examples["whole"][chosen], _WHOLE_WEIGHT, 1.0))
    offsets, weights = torch.from_numpy(_prior_offsets(examples)[chosen]), _initial()
    optimiser = torch.optim.AdamW(weights, LEARNING_RATE, weight_decay=WEIGHT_DECAY, fused=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, LEARNING_RATE, total_steps=STEPS, pct_start=0.1)
    noise = INPUT_NOISE * torch.randn(8 * BATCH, *inputs.shape[1:])
    for step, rows in enumerate(torch.multinomial(chances, STEPS * BATCH, True).view(STEPS, BATCH)):
        batch = inputs[rows] + noise[step % (7 * BATCH) :][:BATCH]
        optimiser.zero_grad()
        _loss(forward(weights, batch, DROPOUT) + offsets[rows], targets[rows]).backward()
        optimiser.step()
        schedule.step()
    return [tensor.detach() for tensor in weights]


def _calibrate(examples: Examples, weights: MurmurWeights, logits: FloatArray) -> None:
    """Scale the outputs, in place, so that they are probabilities for CirCor's recordings as they are (Platt)."""
    for output in (model.PRESENT, model.UNCLEAR):
        labels = examples["target"][:, output]
        real = examples["whole"] & (examples["source"] == "circor") & (labels != MASKED)
        line = LogisticRegression(C=100).fit(logits[real, output, None], labels[real])
        for values in (weights.out, weights.out_bias, logits):
            values[..., output] *= line.coef_[0, 0]
        weights.out_bias[:, output] += line.intercept_[0]
        logits[:, output] += line.intercept_[0]


def _report(examples: Examples, logits: FloatArray) -> None:
    labels, scores = examples["target"][:, model.PRESENT], logits[:, model.PRESENT]
    for source in np.unique(examples["source"]):
        for whole in (True, False):
            rows = (examples["source"] == source) & (examples["whole"] == whole) & (labels != MASKED)
            both = len(np.unique(labels[rows])) == 2
            area = f"AUC {roc_auc_score(labels[rows], scores[rows]):.3f}" if both else "no murmurs"
            alarms = np.mean(scores[rows & (labels == 0)] > 0)
            print(f"{source} {'as it is' if whole else 'altered'}: {rows.sum()} rows, {area}, {alarms:.1%} false")


def fit_ensemble(examples: Examples, seed: int) -> MurmurWeights:
    """The weights, calibrated on each example's logits from the member that never met its person."""
    torch.manual_seed(seed)
    members, logits = [], np.zeros((len(examples["fold"]), model.OUTPUTS), np.float32)
    for fold in range(FOLDS):
        unmet = examples["fold"] == fold
        members.append(_fit(examples, ~unmet))
        logits[unmet] = forward(members[-1], torch.from_numpy(examples["features"][unmet])).numpy()
    weights = MurmurWeights(*(torch.stack(layer).numpy() for layer in zip(*members, strict=True)))
    _calibrate(examples, weights, logits)
    _report(examples, logits)
    return weights
