"""The detector's network in PyTorch, and its export to the plain arrays that rtpcg.heart.detection.network runs."""

from pathlib import Path
from typing import Any

import numpy as np
import torch

from rtpcg.arrays import FloatArray
from rtpcg.heart.detection.cycle import INPUTS
from rtpcg.heart.detection.network import CONTEXT_FRAMES, STATES, WEIGHTS_FORMAT
from rtpcg.heart.features import RATE
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

from .clips import features_of

FRONT, HIDDEN, BACKWARD = 64, 96, 64
_DENSE = ("front", "live", "join", "review")
_RECURRENT = (("first", "forward_layers", 0), ("second", "forward_layers", 1), ("backward", "backward_layer", 0))
Memory = tuple[torch.Tensor, torch.Tensor]


class Detector(torch.nn.Module):  # type: ignore[misc]
    """A causal network for live use, and a backward layer over it for review.

    LSTM layers, since PyTorch trains them three to five times faster than GRU layers on a CPU.
    """

    def __init__(self) -> None:
        super().__init__()
        self.front = torch.nn.Linear(CONTEXT_FRAMES * INPUTS, FRONT)
        self.forward_layers = torch.nn.LSTM(FRONT, HIDDEN, 2)
        self.live = torch.nn.Linear(HIDDEN, STATES)
        self.backward_layer = torch.nn.LSTM(FRONT + HIDDEN, BACKWARD)
        self.join = torch.nn.Linear(HIDDEN + BACKWARD, BACKWARD)
        self.review = torch.nn.Linear(BACKWARD, STATES)
        # Memories of all lengths up to a few beats from the start (Tallec and Ollivier's "chrono" biases).
        for name, bias in self.named_parameters():
            if "bias_ih" in name:
                gates = bias.data.view(4, -1)
                gates[1] = torch.empty_like(gates[1]).uniform_(0, 3.5)
                gates[0] = -gates[1] / 2

    def forward(
        self, features: torch.Tensor, memory: Memory | None = None
    ) -> tuple[torch.Tensor, torch.Tensor, Memory]:
        """From (frames, clips, features) to the live logits, which lag, the review logits, and the memory."""
        padded = torch.nn.functional.pad(features, (0, 0, 0, 0, CONTEXT_FRAMES - 1, 0))
        context = torch.cat([padded[k : k + len(features)] for k in range(CONTEXT_FRAMES)], dim=-1)
        front = torch.relu(self.front(context))
        past, memory_after = self.forward_layers(front, memory)
        future = self.backward_layer(torch.cat((front, past), dim=-1).flip(0))[0].flip(0)
        return (
            self.live(past),
            self.review(torch.relu(self.join(torch.cat((past, future), dim=-1)))),
            memory_after,
        )

    def layers(self) -> dict[str, FloatArray]:
        """Each layer as one matrix, inputs by outputs, with its bias as the last row."""
        weights = {name: value.detach().numpy() for name, value in self.state_dict().items()}
        arrays = {}
        for name in _DENSE:
            arrays[name] = np.vstack((weights[f"{name}.weight"].T, weights[f"{name}.bias"]))
        for name, module, layer in _RECURRENT:
            inputs, recurrent, bias, more_bias = (
                weights[f"{module}.{part}_l{layer}"] for part in ("weight_ih", "weight_hh", "bias_ih", "bias_hh")
            )
            arrays[name] = np.vstack((inputs.T, recurrent.T, bias + more_bias))
        return {name: np.ascontiguousarray(layer) for name, layer in arrays.items()}

    def export(self, path: Path) -> None:
        arrays: dict[str, Any] = self.layers()
        np.savez(path, format=WEIGHTS_FORMAT, **arrays)

    def start_from(self, path: Path) -> None:
        """The reverse of `export`. Inputs that those weights did not have start with no say."""
        with np.load(path) as saved:
            arrays = {name: torch.from_numpy(saved[name]) for name in saved}
        taps = arrays["front"][:-1].reshape(CONTEXT_FRAMES, -1, FRONT)
        taps = torch.nn.functional.pad(taps, (0, 0, 0, INPUTS - taps.shape[1]))
        arrays["front"] = torch.vstack((taps.reshape(-1, FRONT), arrays["front"][-1]))
        state = {}
        for name in _DENSE:
            state[f"{name}.weight"], state[f"{name}.bias"] = arrays[name][:-1].T, arrays[name][-1]
        for name, module, layer in _RECURRENT:
            matrix, size = arrays[name], arrays[name].shape[1] // 4
            parts = {"weight_ih": matrix[: -size - 1].T, "weight_hh": matrix[-size - 1 : -1].T}
            parts |= {"bias_ih": matrix[-1], "bias_hh": torch.zeros(4 * size)}
            state |= {f"{module}.{part}_l{layer}": value for part, value in parts.items()}
        self.load_state_dict(state)

    def save_reference(self, path: Path) -> None:
        """Save this framework's outputs on a simulated heart, for the test of the shipped inference."""
        features = features_of(simulate(Patient(noise=0.1), 4, sample_rate=RATE).samples)[:, None]
        with torch.no_grad():
            live, review, _ = self.forward(torch.from_numpy(features))
        np.savez_compressed(path, features=features, live=live.softmax(-1).numpy(), review=review.softmax(-1).numpy())
