"""One run of gradient descent, counted in steps. A step depends only on the seed and its number, so a run resumes."""

import sys
import time
from collections import Counter
from pathlib import Path

import numpy as np
import torch

from ..optimiser import Muon
from .clips import Clips
from .loss import losses_of
from .model import HeartNetwork

# The frames and clips of a step, and how often: the review must also cope with three beats, and with a long stream.
_BATCHES, _BATCH_SHARES = ((110, 40), (200, 28), (350, 16), (700, 8)), (0.08, 0.12, 0.7, 0.1)
_WARM_UP_STEPS, _CHECKPOINT_STEPS = 100, 250
_DECAY_SHARE = 0.4  # of the steps, at the end, over which the learning rate falls to zero
_WEIGHT_DECAY = 0.04
_AVERAGING = 0.998
_CARRIED_SHARE = 0.2


def _optimisers(model: HeartNetwork) -> list[torch.optim.Optimizer]:
    """Muon for the hidden matrices, and AdamW for the biases and the output layers."""
    named = dict(model.named_parameters())
    gates = [named.pop(name) for name in list(named) if "weight_" in name]
    outputs = ("live.1", "review.1", "head.1")
    dense = [named.pop(name) for name in list(named) if name.endswith("weight") and not name.startswith(outputs)]
    groups = [{"params": gates, "blocks": 4}, {"params": dense, "blocks": 1}]
    return [
        Muon(groups, {"lr": 0.0, "weight_decay": _WEIGHT_DECAY}),
        torch.optim.AdamW(named.values(), betas=(0.9, 0.98), weight_decay=0.0),
    ]


def fit(
    model: HeartNetwork, clips: Clips, checkpoint: Path, *, steps: int, until: int, peak_rate: float, seed: int
) -> None:
    """Train `model` in place, `until` that one of its `steps`, going on from `checkpoint` if it exists."""
    optimisers = _optimisers(model)
    averaging = torch.optim.swa_utils.get_ema_multi_avg_fn(_AVERAGING)
    average = torch.optim.swa_utils.AveragedModel(model, multi_avg_fn=averaging)
    parts = {"model": model, "average": average, "muon": optimisers[0], "adam": optimisers[1]}
    done, spent_s, memory = 0, 0.0, torch.zeros(model.size.depth, 2, 1, model.size.width)
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        done, spent_s, memory = saved["step"], saved["spent_s"], saved["memory"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    began, totals = time.process_time() - spent_s, Counter[str]()
    for step in range(done + 1, min(steps, until) + 1):
        rng = np.random.default_rng((seed, step))
        frames, size = _BATCHES[rng.choice(len(_BATCHES), p=_BATCH_SHARES)]
        batch = clips.batch(rng, frames, size)
        # Some clips start with what another left behind, as on a long stream: the network must never get stuck.
        carried = torch.from_numpy(rng.random(size) < _CARRIED_SHARE)[:, None]
        outputs = model(
            torch.from_numpy(batch.features), memory[:, :, rng.integers(memory.shape[2], size=size)] * carried
        )
        losses, memory = losses_of(model, outputs, batch, rng), outputs.memory
        model.zero_grad()
        torch.stack(list(losses.values())).sum().backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0, error_if_nonfinite=True)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = peak_rate * min(step / _WARM_UP_STEPS, 1, (1 - (step - 1) / steps) / _DECAY_SHARE)
            optimiser.step()
        average.update_parameters(model)
        totals.update({name: loss.item() for name, loss in losses.items()} | {"steps": 1})
        if step % _CHECKPOINT_STEPS == 0 or step in (steps, until):
            state = {"step": step, "spent_s": time.process_time() - began, "memory": memory, "size": tuple(model.size)}
            partial = checkpoint.with_suffix(".partial")
            torch.save(state | {name: part.state_dict() for name, part in parts.items()}, partial)
            partial.replace(checkpoint)
            count = totals.pop("steps")
            means = ", ".join(f"{name} {total / count:.4f}" for name, total in totals.items())
            print(f"step {step}, {state['spent_s']:.0f} s: {means}", file=sys.stderr, flush=True)
            totals.clear()
    model.load_state_dict(average.module.state_dict())
