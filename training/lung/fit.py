"""Fits the lung networks: python -m training.lung.fit FOLDER

One network is fitted for each fold of patients, on the clips of the other folds, and left in the folder.
"""

import argparse
from pathlib import Path

import numpy as np
import torch
from torch import nn
from torch.nn.functional import binary_cross_entropy_with_logits

from rtpcg.arrays import FloatArray
from rtpcg.lung.features import BANDS, FEATURES
from rtpcg.lung.network import LAG_FRAMES, STRIDE, top_frames

from ..datasets.lung_corpus import FOLDS
from .clips import COLUMNS, STEPS_PER_UNIT, Source
from .model import Model, layers_of

_BATCH = {
    Source.CLEAR_CHILD: 3,
    Source.CHILD: 4,
    Source.ADULT: 2,
    Source.ADDED: 3,
    Source.SIMULATED: 1,
    Source.NO_LUNG: 3,
}
# For each output, how much a frame with the sound counts against one without; and how much the clip counts.
_POSITIVE_WEIGHT = torch.tensor((1.0, 2.0, 2.0, 1.5, 1.0, 1.5))
_FRAME_WEIGHT = torch.tensor((0.7, 1.5, 1.5, 0.7, 0.3, 1.0))
_CLIP_WEIGHT = torch.tensor((0.2, 0.7, 0.7, 0.15, 0.1, 0.0))
_PRESENT_SHARE = 0.03  # of a clip's frames, from which the clip counts as having the sound
_PEAK_LEARNING_RATE, _WARM_UP_SHARE, _MAX_GRADIENT_NORM = 6e-3, 0.08, 1.0
_LOG_STEPS = 250
# A random offset of each feature. The spectrum's shape gets the most, as it depends on the stethoscope, not the lung.
_JITTER = torch.full((FEATURES,), 0.07).index_fill(0, torch.arange(BANDS + 2, 2 * BANDS + 2), 0.2)


def load_clips(folder: Path) -> dict[str, FloatArray]:
    files = [np.load(path) for path in sorted(folder.glob("clips-*.npz"))]
    return {name: np.concatenate([file[name] for file in files]) for name in COLUMNS}


def loss(logits: torch.Tensor, targets: torch.Tensor, weak: torch.Tensor) -> torch.Tensor:
    """Cross-entropy for each frame, plus that for the whole clip after top-k pooling, as at inference."""
    logits, targets = logits[:, LAG_FRAMES // STRIDE :], targets[:, :-LAG_FRAMES:STRIDE]
    positive, negative = (targets == 1).float(), (targets == 0).float()
    frames = binary_cross_entropy_with_logits(
        logits, positive, _FRAME_WEIGHT * (negative + _POSITIVE_WEIGHT * positive)
    )
    present = (positive.mean(1) > _PRESENT_SHARE) | (weak == 1)
    known = present | (negative.mean(1) == 1) | ((weak == 0) & (positive.mean(1) == 0))
    top = logits.topk(top_frames(STRIDE * logits.shape[1]) // STRIDE, dim=1).values.mean(1)
    return frames + binary_cross_entropy_with_logits(top, present.float(), _CLIP_WEIGHT * known)


def fit(clips: dict[str, FloatArray], fold: int, steps: int) -> Model:
    rng = np.random.default_rng(fold)
    torch.manual_seed(fold)
    model: Model = Model().to(memory_format=torch.channels_last)
    optimiser = torch.optim.AdamW(model.parameters(), betas=(0.9, 0.98), weight_decay=0.1, foreach=True)
    schedule = torch.optim.lr_scheduler.OneCycleLR(
        optimiser, _PEAK_LEARNING_RATE, steps, pct_start=_WARM_UP_SHARE, anneal_strategy="linear"
    )
    pools = {source: np.flatnonzero((clips["sources"] == source) & (clips["folds"] != fold)) for source in _BATCH}
    recent = 0.0
    for step in range(1, steps + 1):
        chosen = np.concatenate([rng.choice(pools[source], count) for source, count in _BATCH.items()])
        *inputs, targets, weak = (torch.from_numpy(clips[name][chosen]) for name in COLUMNS[:5])
        features, ridges, clicks = (part.float().div_(STEPS_PER_UNIT) for part in inputs)
        optimiser.zero_grad()
        error = loss(model(features + _JITTER * torch.randn(len(chosen), 1, FEATURES), ridges, clicks), targets, weak)
        error.backward()
        nn.utils.clip_grad_norm_(model.parameters(), _MAX_GRADIENT_NORM, foreach=True)
        optimiser.step()
        schedule.step()
        recent += error.item() / _LOG_STEPS
        if step % _LOG_STEPS == 0:
            print(f"fold {fold}, step {step}: loss {recent:.3f}", flush=True)
            recent = 0.0
    return model


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--steps", type=int, default=3000)
    arguments = parser.parse_args()
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    clips = load_clips(arguments.folder)
    for fold in range(FOLDS):
        if not (path := arguments.folder / f"fold-{fold}.npz").exists():  # so that an interrupted run carries on
            np.savez(path, allow_pickle=False, **layers_of(fit(clips, fold, arguments.steps)))


if __name__ == "__main__":
    main()
