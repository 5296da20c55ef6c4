"""Fits the denoiser to batches of clips."""

from collections.abc import Callable

import numpy as np
import torch
from torch import Tensor

from ..augmentation.nuisances import Rng
from ..descent import Hyperparameters, Run, descend
from .loss import WEIGHTS, losses_of
from .mixing import Clip, sometimes_placed
from .model import Network

_CLIPS = 16
_CARRIED_SHARE = 0.3
_SETTINGS = Hyperparameters(
    peak_rate=4e-3,
    warm_up_steps=60,
    weight_decay=0.03,
    gradient_norm=3.0,
    output_layers=("gains", "cycle"),
    averaging=0.998,
)


def batch_of(clips: list[Clip]) -> dict[str, Tensor]:
    fields = (torch.from_numpy(np.array(field)) for field in zip(*clips, strict=True))
    return {
        name: own.float() if own.is_floating_point() else own for name, own in zip(Clip._fields, fields, strict=True)
    }


def fit(model: Network, draw: Callable[[Rng], Clip], run: Run) -> None:
    def losses_of_step(rng: Rng, memory: list[Tensor] | None) -> tuple[dict[str, Tensor], list[Tensor]]:
        batch = batch_of([sometimes_placed(rng, draw(rng)) for _ in range(_CLIPS)])
        # Some clips start with what another left behind, as when the chest piece is moved.
        carried = torch.from_numpy(rng.random(_CLIPS) < _CARRIED_SHARE)[:, None]
        outputs = model(model.features(batch["noisy"], batch["top_hz"]), memory and [own * carried for own in memory])
        return {name: WEIGHTS[name] * loss for name, loss in losses_of(model, outputs, batch).items()}, outputs.memory

    descend(model, losses_of_step, run, _SETTINGS)
