"""The lung network in PyTorch. rtpcg/lung/network.py runs the same layers in NumPy."""

import numpy as np
import torch
from torch import nn
from torch.nn.functional import dropout, max_pool2d, pad, relu

from rtpcg.arrays import FloatArray
from rtpcg.lung.features import CLICK_BANDS, FEATURES
from rtpcg.lung.network import DILATIONS, OUTPUTS, STRIDE, ZONES

_RIDGES, _TONES, _CLICKS, _WIDTH = 8, 16, 16, 40


def _taps(hidden: torch.Tensor, dilation: int) -> torch.Tensor:
    """From (clips, steps, width) to the three steps that a causal layer sees at each."""
    line = pad(hidden, (0, 0, 2 * dilation, 0))
    return torch.cat((line[:, : -2 * dilation], line[:, dilation:-dilation], hidden), 2)


def _causal(layer: nn.Conv2d, inputs: torch.Tensor) -> torch.Tensor:
    """Over (clips, width, times, pitches). The layer pads both ends of time, so what follows the end is cut."""
    return relu(layer(inputs)[:, :, : inputs.shape[2] // layer.stride[0]])


class Model(nn.Module):  # type: ignore[misc]
    def __init__(self) -> None:
        super().__init__()
        self.ridges = nn.Conv2d(2, _RIDGES, 4, (STRIDE, 2), padding=(4 - STRIDE, 0))
        self.tones = nn.Conv2d(_RIDGES, _TONES, 3, (1, 2), padding=(4, 0), dilation=(2, 1))
        self.clicks = nn.Conv2d(CLICK_BANDS, _CLICKS, (8, 1), (2, 1), padding=(6, 0))
        self.crackles = nn.Conv2d(_CLICKS, _CLICKS, (4, 1), (2, 1), padding=(2, 0))
        self.front = nn.Linear(STRIDE * FEATURES + (ZONES + 1) * _TONES + 2 * _CLICKS, _WIDTH)
        self.middle = nn.ModuleList(nn.Linear(3 * _WIDTH, _WIDTH) for _ in DILATIONS)
        self.head = nn.Linear(_WIDTH, OUTPUTS)

    def forward(self, features: torch.Tensor, ridges: torch.Tensor, clicks: torch.Tensor) -> torch.Tensor:
        """From batches of the arrays of `Frames` to (clips, frames / STRIDE, OUTPUTS)."""
        tones = _causal(self.tones, _causal(self.ridges, ridges.permute(0, 3, 1, 2)))
        crackles = _causal(self.crackles, _causal(self.clicks, clicks[:, :, None].permute(0, 3, 1, 2)))
        clips, _, steps, pitches = tones.shape
        each = crackles.shape[2] // steps
        parts = (
            features.reshape(clips, steps, -1),
            max_pool2d(tones, (1, pitches // ZONES)).permute(0, 2, 3, 1).flatten(2),
            tones.permute(0, 2, 3, 1).sum(2) / pitches,
            max_pool2d(crackles, (each, 1)).permute(0, 2, 3, 1).flatten(2),
            crackles.permute(0, 2, 3, 1).reshape(clips, steps, each, -1).sum(2) / each,
        )
        hidden = relu(self.front(torch.cat(parts, 2)))
        for dilation, layer in zip(DILATIONS, self.middle, strict=True):
            kept = dropout(torch.ones(clips, 1, _WIDTH), 0.1, self.training)
            hidden = hidden + relu(layer(_taps(hidden, dilation))) * kept
        return self.head(hidden)


def _plain(layer: nn.Module) -> FloatArray:
    weight = layer.weight.permute(2, 3, 1, 0).flatten(0, 2) if layer.weight.ndim == 4 else layer.weight.T
    return np.asarray(torch.cat((weight, layer.bias[None])).detach().numpy()[None])


def layers_of(model: Model) -> dict[str, FloatArray]:
    """The fields of `Weights` that a model gives, for one member."""
    plain = {name: _plain(layer) for name, layer in model.named_children() if name != "middle"}
    return plain | {"middle": np.stack([_plain(layer) for layer in model.middle])}
