"""The network in PyTorch, with its features. `rtpcg.enhancement.denoiser` runs the same on a stream."""

from typing import NamedTuple

import numpy as np
import torch
from scipy.signal import lfilter
from torch import Tensor, nn

from rtpcg.arrays import FloatArray
from rtpcg.enhancement.denoiser import transform
from rtpcg.enhancement.denoiser.transform import HOP_S, LEAST_GAIN, RETENTION, SLOW_HOPS

PHASES = 4


class Design(NamedTuple):
    rate: int  # of the training clips
    long_hz: FloatArray
    fast: int  # the widths of the two LSTM layers, and of the head
    slow: int
    head: int

    @property
    def hop(self) -> int:
        """Also the number of gains: one for each bin below the clips' Nyquist frequency."""
        return round(HOP_S * self.rate)


DESIGNS = {
    "heart": Design(2000, np.r_[24:200:16, 200:950:28].astype(float), 64, 128, 96),
    "lung": Design(4000, np.r_[40:900:28, 910:1900:64].astype(float), 64, 64, 64),
}


class Outputs(NamedTuple):
    gains: Tensor  # (clips, frames, bins)
    cycle: Tensor  # logits of the phase and of a murmur at each slow step; they only speed up learning
    memory: list[Tensor]


def _running_mean(values: Tensor) -> Tensor:
    weights = (1 - RETENTION ** np.arange(1, values.shape[1] + 1)) / (1 - RETENTION)
    return torch.from_numpy((lfilter([1], [1, -RETENTION], values.numpy(), axis=1) / weights[:, None]).astype("f4"))


def power_of(spectra: Tensor) -> Tensor:
    cosines, sines = spectra.square().chunk(2, -1)
    return cosines + sines


class Network(nn.Module):  # type: ignore[misc]
    def __init__(self, design: Design) -> None:
        super().__init__()
        self.design = design
        matrices = (*transform.short_transform(design.hop), transform.long_transform(design.hop, design.long_hz))
        self._analysis, self._synthesis, self._long = (torch.tensor(m, dtype=torch.float32) for m in matrices)
        self.encoder = nn.Linear(2 * design.hop + len(design.long_hz), design.fast)
        self.fast, self.slow = nn.LSTM(design.fast, design.fast), nn.LSTM(design.fast, design.slow)
        self.head, self.context = nn.Linear(2 * design.fast, design.head), nn.Linear(design.slow, design.head, False)
        self.gains, self.cycle = nn.Linear(design.head, design.hop), nn.Linear(design.slow, PHASES + 1)
        with torch.no_grad():
            self.gains.bias.fill_(1)
            for layer in (self.fast, self.slow):  # chrono initialisation (Tallec and Ollivier, 2018)
                entry, forget, _, _ = layer.bias_ih_l0.chunk(4)
                entry.copy_(-forget.uniform_(0, 3) / 2)

    def _framed(self, sound: Tensor, matrix: Tensor) -> Tensor:
        size, hop = matrix.shape[1], self.design.hop
        return nn.functional.pad(sound, (size - hop, 0)).unfold(1, size, hop).contiguous() @ matrix.T

    def spectra(self, sound: Tensor) -> Tensor:
        """Of (clips, samples). Frame n ends with hop n."""
        return self._framed(sound, self._analysis)

    def sound(self, spectra: Tensor, gains: Tensor) -> Tensor:
        """In step with the input, whose last hop is missing."""
        first, second = ((spectra * gains.tile(2)) @ self._synthesis).chunk(2, -1)
        return (first[:, 1:] + second[:, :-1]).flatten(1)

    def features(self, sound: Tensor, top_hz: Tensor) -> Tensor:
        """Log powers against the running level. Each clip has none above its `top_hz`, as at a low sample rate."""
        bins = self.design.hop
        power = torch.cat((power_of(self.spectra(sound))[..., :bins], power_of(self._framed(sound, self._long))), -1)
        power *= torch.from_numpy(np.r_[np.arange(bins) / (2 * HOP_S), self.design.long_hz]) <= top_hz[:, None, None]
        level = _running_mean(power[..., 1:bins].sum(-1, keepdim=True) ** 0.25) ** 4
        logs = transform.LOG_SCALE * torch.log(power / (level + 1e-30) + transform.POWER_FLOOR) + 1
        return torch.cat((logs, _running_mean(logs[..., :bins])), -1)

    def forward(self, features: Tensor, memory: list[Tensor] | None = None) -> Outputs:
        encoded = self.encoder(features.transpose(0, 1).contiguous()).relu()
        fast, fast_state = self.fast(encoded, memory and tuple(memory[:2]))
        slow, slow_state = self.slow(fast[::SLOW_HOPS], memory and tuple(memory[2:]))
        hidden = self.head(torch.cat((encoded, fast), -1)).unflatten(0, (-1, SLOW_HOPS)) + self.context(slow)[:, None]
        gains = LEAST_GAIN + (1 - LEAST_GAIN) * self.gains(hidden.relu().flatten(0, 1)).sigmoid().transpose(0, 1)
        states = [state.detach() for state in (*fast_state, *slow_state)]
        return Outputs(torch.cat((gains, gains[..., -1:]), -1), self.cycle(slow).transpose(0, 1), states)

    def weights(self) -> dict[str, FloatArray]:
        """Each layer as one matrix, shaped (inputs + 1, outputs), whose last row is its bias."""
        layers = {
            "encoder": (self.encoder.weight, self.encoder.bias),
            "context": (self.context.weight, self.head.bias),
            "head": (self.head.weight, 0 * self.head.bias),
            "gains": (self.gains.weight, self.gains.bias),
        }
        for name, lstm in (("fast", self.fast), ("slow", self.slow)):
            layers[name] = torch.cat((lstm.weight_ih_l0, lstm.weight_hh_l0), 1), lstm.bias_ih_l0 + lstm.bias_hh_l0
        matrices = {name: torch.vstack((matrix.T, bias)).detach().numpy() for name, (matrix, bias) in layers.items()}
        return matrices | {"long_hz": self.design.long_hz}
