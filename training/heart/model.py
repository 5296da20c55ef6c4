"""The heart network in PyTorch, and its export to the plain arrays that rtpcg.heart.network runs."""

from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from rtpcg.arrays import FloatArray
from rtpcg.heart.features import ALL_BANDS
from rtpcg.heart.network.cycle import INPUTS
from rtpcg.heart.network.model import Weights, aligned
from rtpcg.heart.network.outputs import BINS, FRAME_OUTPUTS, HEAD_OUTPUTS, PHASES, USABLE

_TAPS = (2, 3)  # frames that each convolution reads


class Size(NamedTuple):
    width: int = 96
    depth: int = 2  # forward LSTM layers
    backward: int = 64
    embedding: int = 64


class Outputs(NamedTuple):
    """Each is (frames, clips, ...)."""

    live: Tensor  # late by LAG_FRAMES
    review: Tensor
    embeddings: Tensor
    memory: Tensor  # (depth, 2, clips, width): the forward layers' last outputs and cells


def _with_past(frames: Tensor, taps: int) -> Tensor:
    padded = nn.functional.pad(frames, (0, 0, 0, 0, taps - 1, 0))
    return torch.cat([padded[tap : tap + len(frames)] for tap in range(taps)], dim=-1)


class HeartNetwork(nn.Module):  # type: ignore[misc]
    """Two causal convolutions and residual LSTM layers; a backward LSTM over those; and a head over pooled frames.

    LSTM layers, since PyTorch trains them three to five times faster than GRU layers on a CPU.
    """

    def __init__(self, size: Size) -> None:
        super().__init__()
        self.size = size
        self.convolutions = nn.ModuleList(
            nn.Linear(taps * inputs, size.width) for taps, inputs in zip(_TAPS, (INPUTS, size.width), strict=True)
        )
        self.recurrent = nn.ModuleList(nn.LSTM(size.width, size.width) for _ in range(size.depth))
        self.live = nn.ModuleList((nn.Linear(size.width, 48), nn.Linear(48, FRAME_OUTPUTS)))
        self.backward_layer = nn.LSTM(size.width, size.backward)
        self.review = nn.ModuleList(
            (nn.Linear(size.width + size.backward, size.embedding), nn.Linear(size.embedding, FRAME_OUTPUTS))
        )
        self.head = nn.ModuleList((nn.Linear(BINS * (size.embedding + ALL_BANDS), 96), nn.Linear(96, HEAD_OUTPUTS)))
        for layer in (self.live[1], self.review[1]):
            layer.bias.data[PHASES:USABLE] = -3.5  # findings are rare
        # Memories of all lengths up to a few beats from the start (Tallec and Ollivier's "chrono" biases).
        for name, bias in self.named_parameters():
            if "bias_ih" in name:
                gates = bias.data.view(4, -1)
                gates[1] = torch.empty_like(gates[1]).uniform_(0, 3.5)
                gates[0] = -gates[1] / 2

    def forward(self, features: Tensor, memory: Tensor | None = None) -> Outputs:
        states = torch.relu(self.convolutions[0](_with_past(features, _TAPS[0])))
        states = states + torch.relu(self.convolutions[1](_with_past(states, _TAPS[1])))
        memories = []
        for at, layer in enumerate(self.recurrent):
            change, last = layer(states, None if memory is None else tuple(memory[at, :, None]))
            states = states + change
            memories.append(torch.cat(last))
        future = self.backward_layer(states.flip(0))[0].flip(0)
        embeddings = torch.relu(self.review[0](torch.cat((states, future), dim=-1)))
        live = self.live[1](torch.relu(self.live[0](states)))
        return Outputs(live, self.review[1](embeddings), embeddings, torch.stack(memories).detach())

    def findings(self, embeddings: Tensor, weights: Tensor, contrasts: Tensor) -> Tensor:
        """The head's logits for each clip, from pooling `weights` shaped (clips, BINS, frames) and its `contrasts`."""
        pooled = torch.bmm(weights, embeddings.transpose(0, 1)).flatten(1)
        return self.head[1](torch.relu(self.head[0](torch.cat((pooled, contrasts), dim=1))))

    def weights(self) -> Weights:
        """As plain arrays, not yet calibrated."""
        first, second = map(_matrix, self.convolutions)
        recurrent = np.stack([_matrix(layer) for layer in self.recurrent])
        others = map(_matrix, (*self.live, self.backward_layer, *self.review, *self.head))
        return aligned(Weights._make((first, second, recurrent, *others, np.zeros(0), np.zeros(0))))


def _matrix(layer: nn.Linear | nn.LSTM) -> FloatArray:
    if isinstance(layer, nn.Linear):
        rows = [layer.weight.T, layer.bias]
    else:
        rows = [layer.weight_ih_l0.T, layer.weight_hh_l0.T, layer.bias_ih_l0 + layer.bias_hh_l0]
    return np.asarray(torch.vstack(rows).detach().numpy())
