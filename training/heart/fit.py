"""Fits the heart network to batches of clips: alone, and then beside a teacher."""

import numpy as np
import torch
from torch import Tensor, nn

from ..descent import Hyperparameters, Run, descend
from .clips import Batch, Clips
from .loss import distillation_loss, draw_exchanged, losses_of
from .model import HeartNetwork, Outputs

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
_DISTILLATION_SETTINGS = SETTINGS._replace(
    peak_rate=1.5e-3,
    warm_up_steps=300,
    decay_share=0.85,  # at the peak rate, the gradients' noise keeps both losses from falling
    gradient_norm=3.0,
    output_layers=tuple(f"{role}.{layer}" for role in ("student", "teacher") for layer in SETTINGS.output_layers),
)


def _batch(clips: Clips, rng: np.random.Generator) -> Batch:
    return clips.batch(rng, *_BATCHES[rng.choice(len(_BATCHES), p=_BATCH_SHARES)])


def _forward(model: HeartNetwork, batch: Batch, memory: Tensor | None, rng: np.random.Generator) -> Outputs:
    """Some clips start with what another left behind, as on a long stream: the network must never get stuck."""
    size = len(batch.energies)
    carried = torch.from_numpy(rng.random(size) < _CARRIED_SHARE)[:, None]
    memory = torch.zeros(model.size.depth, 2, 1, model.size.width) if memory is None else memory
    outputs: Outputs = model(
        torch.from_numpy(batch.features), memory[:, :, rng.integers(memory.shape[2], size=size)] * carried
    )
    return outputs


def fit(model: HeartNetwork, clips: Clips, run: Run, settings: Hyperparameters = SETTINGS) -> None:
    def losses_of_step(rng: np.random.Generator, memory: Tensor | None) -> tuple[dict[str, Tensor], Tensor]:
        batch = _batch(clips, rng)
        outputs = _forward(model, batch, memory, rng)
        return losses_of(model, outputs, batch, draw_exchanged(rng, len(batch.energies)))[0], outputs.memory

    descend(model, losses_of_step, run, settings)


def distil(student: HeartNetwork, teacher: HeartNetwork, clips: Clips, run: Run) -> None:
    """Online distillation: both learn from the labels of each batch, and the student from the teacher as well."""
    networks = nn.ModuleDict({"student": student, "teacher": teacher})

    def losses_of_step(
        rng: np.random.Generator, memories: dict[str, Tensor] | None
    ) -> tuple[dict[str, Tensor], dict[str, Tensor]]:
        batch = _batch(clips, rng)
        exchanged, seed = draw_exchanged(rng, len(batch.energies)), rng.integers(2**32)
        losses, logits, carried = {}, {}, {}
        for role, network in networks.items():
            # One seed for both, so that they carry the memory of the same clips.
            outputs = _forward(network, batch, memories[role] if memories else None, np.random.default_rng(seed))
            terms, logits[role] = losses_of(network, outputs, batch, exchanged)
            losses[role], carried[role] = torch.stack(list(terms.values())).sum(), outputs.memory
        return losses | {"distillation": distillation_loss(**logits)}, carried

    descend(networks, losses_of_step, run, _DISTILLATION_SETTINGS)
