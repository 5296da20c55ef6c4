"""One run of gradient descent, counted in steps. A step depends only on the seed and its number, so a run resumes."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path

import numpy as np
import torch
from torch import Tensor

from ..augmentation.nuisances import Rng
from ..optimiser import Muon
from .loss import WEIGHTS, losses_of
from .mixing import Clip
from .model import Network

_CLIPS = 16
_PEAK_RATE, _WEIGHT_DECAY = 4e-3, 0.03
_WARM_UP_STEPS, _CHECKPOINT_STEPS = 60, 250
_DECAY_SHARE = 0.4  # of the steps, at the end, over which the learning rate falls to zero
_CARRIED_SHARE = 0.3


def batch_of(clips: list[Clip]) -> dict[str, Tensor]:
    fields = (torch.from_numpy(np.array(field)) for field in zip(*clips, strict=True))
    return {
        name: own.float() if own.is_floating_point() else own for name, own in zip(Clip._fields, fields, strict=True)
    }


def _optimisers(model: Network) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, and AdamW for the biases and the output layers."""
    named = dict(model.named_parameters())
    gates = [named.pop(name) for name in list(named) if "weight_" in name]
    dense = [named.pop(f"{name}.weight") for name in ("encoder", "head", "context")]
    groups = [{"params": gates, "blocks": 4}, {"params": dense, "blocks": 1}]
    return [
        Muon(groups, {"lr": 0.0, "weight_decay": _WEIGHT_DECAY}),
        torch.optim.AdamW(named.values(), betas=(0.9, 0.98), weight_decay=0.0),
    ]


def fit(model: Network, draw: Callable[[Rng], Clip], checkpoint: Path, *, steps: int, until: int, seed: int) -> None:
    """Train `model` in place, `until` that one of its `steps`, going on from `checkpoint` if it exists."""
    optimisers = _optimisers(model)
    parts = {"model": model, "muon": optimisers[0], "adam": optimisers[1]}
    done, spent_s, memory = 0, 0.0, None
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        done, spent_s, memory = saved["step"], saved["spent_s"], saved["memory"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    began, totals = time.process_time() - spent_s, Counter[str]()
    for step in range(done + 1, min(steps, until) + 1):
        rng = np.random.default_rng((seed, step))
        batch = batch_of([draw(rng) for _ in range(_CLIPS)])
        # Some clips start with what another left behind, as when the chest piece is moved.
        carried = torch.from_numpy(rng.random(_CLIPS) < _CARRIED_SHARE)[:, None]
        outputs = model(model.features(batch["noisy"], batch["top_hz"]), memory and [own * carried for own in memory])
        losses, memory = losses_of(model, outputs, batch), outputs.memory
        model.zero_grad(set_to_none=False)
        torch.stack([WEIGHTS[name] * loss for name, loss in losses.items()]).sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 3.0, error_if_nonfinite=True)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = _PEAK_RATE * min(step / _WARM_UP_STEPS, 1, (1 - (step - 1) / steps) / _DECAY_SHARE)
            optimiser.step()
        totals.update({name: loss.item() for name, loss in losses.items()} | {"steps": 1})
        if step % _CHECKPOINT_STEPS == 0 or step in (steps, until):
            state = {"step": step, "spent_s": time.process_time() - began, "memory": memory}
            partial = checkpoint.with_suffix(".partial")
            torch.save(state | {name: part.state_dict() for name, part in parts.items()}, partial)
            partial.replace(checkpoint)
            count = totals.pop("steps")
            means = ", ".join(f"{name} {total / count:.3f}" for name, total in totals.items())
            print(f"step {step}, {state['spent_s']:.0f} s: {means}", file=sys.stderr, flush=True)
            totals.clear()
