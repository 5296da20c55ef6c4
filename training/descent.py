"""One run of gradient descent, counted in steps. A step depends only on the seed and its number, so a run resumes."""

import sys
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import torch
from torch import Tensor, nn

from .muon import Muon

_CHECKPOINT_STEPS = 250
_DECAY_SHARE = 0.4  # of the steps, at the end, over which the learning rate falls to zero

# From a step's random numbers and the last step's recurrent state, to the terms of the loss and the new state.
Step = Callable[[np.random.Generator, Any], tuple[dict[str, Tensor], Any]]


class Run(NamedTuple):
    checkpoint: Path
    steps: int
    until: int  # the step at which to stop for now
    seed: int


class Hyperparameters(NamedTuple):
    peak_rate: float
    warm_up_steps: int
    weight_decay: float
    gradient_norm: float  # larger ones are clipped
    output_layers: tuple[str, ...]
    averaging: float = 0.0  # the retention of a moving average of the weights, which is then the result


def _optimisers(model: nn.Module, settings: Hyperparameters) -> tuple[Muon, torch.optim.AdamW]:
    """Muon for the hidden matrices, and AdamW for the biases and the output layers."""
    named = dict(model.named_parameters())
    gates = [named.pop(name) for name in list(named) if "weight_" in name]
    hidden = [name for name in named if name.endswith("weight") and not name.startswith(settings.output_layers)]
    groups = [{"params": gates, "blocks": 4}, {"params": [named.pop(name) for name in hidden], "blocks": 1}]
    return (
        Muon(groups, {"lr": 0.0, "weight_decay": settings.weight_decay}),
        torch.optim.AdamW(named.values(), betas=(0.9, 0.98), weight_decay=0.0),
    )


def descend(model: nn.Module, losses_of_step: Step, run: Run, settings: Hyperparameters) -> None:
    """Train `model` in place, going on from the run's checkpoint if it exists."""
    optimisers = _optimisers(model, settings)
    averaging = torch.optim.swa_utils.get_ema_multi_avg_fn(settings.averaging)
    average = torch.optim.swa_utils.AveragedModel(model, multi_avg_fn=averaging)
    parts = {"model": model, "average": average, "muon": optimisers[0], "adam": optimisers[1]}
    done, spent_s, memory = 0, 0.0, None
    if run.checkpoint.exists():
        saved = torch.load(run.checkpoint, weights_only=True)
        done, spent_s, memory = saved["step"], saved["spent_s"], saved["memory"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    run.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    began, totals = time.process_time() - spent_s, Counter[str]()
    for step in range(done + 1, min(run.steps, run.until) + 1):
        losses, memory = losses_of_step(np.random.default_rng((run.seed, step)), memory)
        model.zero_grad(set_to_none=False)
        torch.stack(list(losses.values())).sum().backward()
        nn.utils.clip_grad_norm_(model.parameters(), settings.gradient_norm, error_if_nonfinite=True)
        share = min(step / settings.warm_up_steps, 1, (1 - (step - 1) / run.steps) / _DECAY_SHARE)
        for optimiser in optimisers:
            for group in optimiser.param_groups:
                group["lr"] = settings.peak_rate * share
            optimiser.step()
        average.update_parameters(model)
        totals.update({name: loss.item() for name, loss in losses.items()} | {"steps": 1})
        if step % _CHECKPOINT_STEPS == 0 or step in (run.steps, run.until):
            state = {"step": step, "spent_s": time.process_time() - began, "memory": memory}
            partial = run.checkpoint.with_suffix(".partial")
            torch.save(state | {name: part.state_dict() for name, part in parts.items()}, partial)
            partial.replace(run.checkpoint)
            count = totals.pop("steps")
            means = ", ".join(f"{name} {total / count:.4f}" for name, total in totals.items())
            print(f"step {step}, {state['spent_s']:.0f} s: {means}", file=sys.stderr, flush=True)
            totals.clear()
    model.load_state_dict(average.module.state_dict())
