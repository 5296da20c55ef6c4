"""Fits the heart network to batches of clips."""

import numpy as np
import torch
from torch import Tensor

from ..descent import Hyperparameters, Run, descend
from .clips import Clips
from .loss import losses_of
from .model import HeartNetwork

# The frames and clips of a step, and how often: the review must also cope with three beats, and with a long stream.
_BATCHES, _BATCH_SHARES = ((110, 40), (200, 28), (350, 16), (700, 8)), (0.08, 0.12, 0.7, 0.1)
_CARRIED_SHARE = 0.2
SETTINGS = Hyperparameters(
    peak_rate=2.5e-3,
    warm_up_steps=100,
    weight_decay=0.04,
    gradient_norm=1.0,
    output_layers=("live.1", "review.1", "head.1"),
    averaging=0.998,
)


def fit(model: HeartNetwork, clips: Clips, run: Run, settings: Hyperparameters = SETTINGS) -> None:
    def losses_of_step(rng: np.random.Generator, memory: Tensor | None) -> tuple[dict[str, Tensor], Tensor]:
        frames, size = _BATCHES[rng.choice(len(_BATCHES), p=_BATCH_SHARES)]
        batch = clips.batch(rng, frames, size)
        # Some clips start with what another left behind, as on a long stream: the network must never get stuck.
        carried = torch.from_numpy(rng.random(size) < _CARRIED_SHARE)[:, None]
        memory = torch.zeros(model.size.depth, 2, 1, model.size.width) if memory is None else memory
        memory = memory[:, :, rng.integers(memory.shape[2], size=size)] * carried
        outputs = model(torch.from_numpy(batch.features), memory)
        return losses_of(model, outputs, batch, rng), outputs.memory

    descend(model, losses_of_step, run, settings)
