"""Fits the murmur model's ensemble, in PyTorch."""

import numpy as np
import torch
from sklearn.linear_model import LogisticRegression
from sklearn.metrics import roc_auc_score
from torch.nn import functional

from rtpcg.arrays import BoolArray, FloatArray
from rtpcg.heart.features import BANDS
from rtpcg.heart.findings.beats import Summary
from rtpcg.heart.findings.murmur import model
from rtpcg.heart.findings.murmur.description import grade_from
from rtpcg.heart.findings.murmur.model import MurmurWeights

from .cases import FOLDS, MASKED
from .examples import Examples

HIDDEN, WIDTH = 32, 32
STEPS, BATCH = 2000, 128
LEARNING_RATE, WEIGHT_DECAY, DROPOUT, INPUT_NOISE = 5e-3, 0.2, 0.15, 0.08
_WHOLE_WEIGHT = 3.0  # an unaltered recording is drawn this many times as often as a copy
_AUDIBLE = 0.5
_LOSS_WEIGHTS = (1.0, 0.5, 0.3, 0.3, 0.4, 0.4, 0.2)  # in the order of Target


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
    """One member, as rtpcg.heart.findings.murmur.model runs it."""
    band, band_bias, mix, mix_bias, pooled, pooled_bias, out, out_bias = weights
    bands = torch.relu(inputs @ band + band_bias)
    mixed = torch.relu(torch.cat((bands[:, :-1], bands[:, 1:]), 2) @ mix + mix_bias)
    summary = functional.dropout(torch.cat((mixed.mean(1), mixed.max(1).values), 1), dropout)
    return torch.relu(summary @ pooled + pooled_bias) @ out + out_bias


def _loss(logits: torch.Tensor, target: torch.Tensor) -> torch.Tensor:
    """A weak label, between 0 and 1, is the chance that it holds. It pulls little where nothing is to be heard."""
    holds = target.clamp(0, 1)
    yes, no = functional.logsigmoid(logits) + holds.log(), functional.logsigmoid(-logits) + (1 - holds).log()
    return -(torch.logaddexp(yes, no) * (target != MASKED)).mean(0) @ torch.tensor(_LOSS_WEIGHTS)


def _prior_offsets(examples: Examples) -> FloatArray:
    """Copies, and some stethoscopes, are richer in murmurs. Added in training, this keeps either from being a clue."""
    labels, whole, sources = examples["target"][:, model.PRESENT], examples["whole"], examples["source"]

    def log_odds(rows: BoolArray) -> float:
        known = labels[rows & (labels != MASKED)]
        return float(np.log((np.sum(known == 1) + _AUDIBLE * np.sum(known % 1) + 10) / (np.sum(1 - known) + 10)))

    offsets, usual = np.zeros((len(labels), model.OUTPUTS), np.float32), log_odds(whole & (sources == "circor"))
    offsets[~whole, model.PRESENT] = log_odds(~whole) - usual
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
    """Scale the outputs, in place, so that they are probabilities for CirCor's recordings as they are (Platt).

    A grade was given only at the loudest site. It also draws on how sure the murmur is, which rises with loudness.
    """
    real = examples["whole"] & (examples["source"] == "circor")
    graded, loudness = real & examples["loudest"], [model.PRESENT, model.GRADE_2, model.GRADE_3]
    mixing, offsets = np.eye(model.OUTPUTS, dtype=np.float32), np.zeros(model.OUTPUTS, np.float32)
    for output in (model.PRESENT, model.UNCLEAR, model.GRADE_2, model.GRADE_3):
        rows, inputs, freedom = (graded, loudness, 0.1) if output >= model.GRADE_2 else (real, [output], 100)
        rows = rows & (examples["target"][:, output] != MASKED)
        line = LogisticRegression(C=freedom).fit(logits[rows][:, inputs], examples["target"][rows, output])
        mixing[inputs, output], offsets[output] = line.coef_[0], line.intercept_[0]
    weights.out[:] = weights.out @ mixing
    for values in (weights.out_bias, logits):
        values[:] = values @ mixing + offsets


def _report(examples: Examples, logits: FloatArray) -> None:
    labels, scores = examples["target"][:, model.PRESENT], logits[:, model.PRESENT]
    judged = (labels == 0) | (labels > 0.7)
    for source in np.unique(examples["source"]):
        for whole in (True, False):
            rows = (examples["source"] == source) & (examples["whole"] == whole) & judged
            area = f"AUC {roc_auc_score(labels[rows] > 0, scores[rows]):.3f}" if labels[rows].any() else "no murmurs"
            alarms = np.mean(scores[rows & (labels == 0)] > 0)
            print(f"{source} {'as it is' if whole else 'altered'}: {rows.sum()} rows, {area}, {alarms:.1%} false")
    graded = examples["whole"] & examples["loudest"] & (examples["target"][:, model.GRADE_2] != MASKED)
    truth = 1 + examples["target"][graded, model.GRADE_2 : model.GRADE_3 + 1].sum(axis=1)
    print(f"Grade at the loudest site: {np.mean([grade_from(row) for row in logits[graded]] == truth):.1%} right")


def fit_ensemble(examples: Examples, seed: int) -> MurmurWeights:
    """The weights, calibrated on each example's logits from the member that never met its person."""
    torch.manual_seed(seed)
    rows = zip(examples["quartiles"], examples["beats"].tolist(), strict=True)
    examples = examples | {"features": np.array([model.features(Summary._make((*row, beats))) for row, beats in rows])}
    members, logits = [], np.zeros((len(examples["fold"]), model.OUTPUTS), np.float32)
    for fold in range(FOLDS):
        unmet = examples["fold"] == fold
        members.append(_fit(examples, ~unmet))
        logits[unmet] = forward(members[-1], torch.from_numpy(examples["features"][unmet])).numpy()
    weights = MurmurWeights(*(torch.stack(layer).numpy() for layer in zip(*members, strict=True)))
    _calibrate(examples, weights, logits)
    _report(examples, logits)
    return weights
