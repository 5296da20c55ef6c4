"""Muon (Jordan et al., 2024): momentum, orthogonalised for each weight matrix.

PyTorch's own works in bfloat16, which most processors only emulate, and takes an LSTM's four gates as one matrix.
"""

import torch
from torch import Tensor

_MOMENTUM = 0.93
_NEWTON_SCHULZ, _ITERATIONS = (3.4445, -4.7750, 2.0315), 5
_ADAM_RMS = 0.2  # of an update, so that AdamW's learning rate suits this too (Liu et al., 2025)


def _orthogonalised(matrices: Tensor) -> Tensor:
    if matrices.shape[-2] > matrices.shape[-1]:
        return _orthogonalised(matrices.mT).mT
    a, b, c = _NEWTON_SCHULZ
    x = matrices / (matrices.norm(dim=(-2, -1), keepdim=True) + 1e-12)
    for _ in range(_ITERATIONS):
        gram = x @ x.mT
        x = a * x + (b * gram + c * gram @ gram) @ x
    return x


class Muon(torch.optim.Optimizer):  # type: ignore[misc]
    """Each parameter group gives its `lr`, its `weight_decay`, and the `blocks` of rows that its matrices stack."""

    def step(self) -> None:
        for group in self.param_groups:
            for weights in group["params"]:
                momentum = self.state[weights].setdefault("momentum", torch.zeros_like(weights))
                momentum.lerp_(weights.grad, 1 - _MOMENTUM)
                blocks = weights.grad.lerp(momentum, _MOMENTUM).unflatten(0, (group["blocks"], -1))
                size = group["lr"] * _ADAM_RMS * max(blocks.shape[1:]) ** 0.5
                weights.data.mul_(1 - group["lr"] * group["weight_decay"])
                weights.data.sub_(_orthogonalised(blocks).flatten(0, 1), alpha=size)
