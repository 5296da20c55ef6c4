"""One run of gradient descent on the detector, with checkpoints."""

import sys
import time
from pathlib import Path

import numpy as np
import torch

from rtpcg.heart.detection.network import LAG_FRAMES

from .clips import MASKED, Batch, Clips
from .model import Detector, Memory

_CLIPS_PER_STEP = 32
_WARM_UP_STEPS = 100
_CHECKPOINT_STEPS = 500
_REVIEW_WEIGHT = 0.6
_AVERAGING = 0.995
_EXCHANGED = torch.tensor([0, 3, 4, 1, 2])
# Labels are dropped from a clip that fits this many times better with S1 and S2 exchanged.
_CONTRADICTION = 4.0


def _clip_losses(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    losses = torch.nn.functional.cross_entropy(
        logits.float().flatten(0, 1), targets.flatten(), ignore_index=MASKED, reduction="none"
    )
    return losses.view(targets.shape).sum(0)


def _loss(live: torch.Tensor, review: torch.Tensor, batch: Batch, drop_contradicted: bool) -> torch.Tensor:
    targets = torch.from_numpy(batch.targets)
    review_losses = _clip_losses(review, targets)
    losses = _clip_losses(live[LAG_FRAMES:], targets[:-LAG_FRAMES]) + _REVIEW_WEIGHT * review_losses
    if drop_contradicted:
        exchanged = torch.where(targets == MASKED, targets, _EXCHANGED[targets.clamp(min=0)])
        contradicted = _CONTRADICTION * _clip_losses(review.detach(), exchanged) < review_losses
        losses = losses * ~(contradicted & torch.tensor(batch.doubtful))
    return losses.sum() / (targets != MASKED).sum()


def fit(
    model: Detector,
    clips: Clips,
    checkpoint: Path,
    *,
    steps: int,
    peak_rate: float,
    seed: int,
    drop_contradicted: bool,
) -> None:
    """Train `model` in place, going on from `checkpoint` if it exists. Weights are exported beside it."""
    optimiser = torch.optim.AdamW(model.parameters(), peak_rate, betas=(0.9, 0.98), weight_decay=0.03)
    average = torch.optim.swa_utils.AveragedModel(
        model, multi_avg_fn=torch.optim.swa_utils.get_ema_multi_avg_fn(_AVERAGING)
    )
    parts = {"model": model, "optimiser": optimiser, "average": average}
    done = 0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        done = saved["step"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    half_precision = torch.ops.mkldnn._is_mkldnn_bf16_supported()
    memory: Memory | None = None
    began, losses = time.monotonic(), []
    for step in range(done + 1, steps + 1):
        rng = np.random.default_rng((seed, step))
        batch = clips.batch(rng, _CLIPS_PER_STEP)
        for group in optimiser.param_groups:
            group["lr"] = peak_rate * min(step / _WARM_UP_STEPS, 1, 1.5 * (1.01 - step / steps))
        if memory is not None:
            # Some clips start with what another left behind, as on a long stream: it must never get stuck.
            kept = torch.from_numpy(rng.random(_CLIPS_PER_STEP) < 0.25)[:, None]
            memory = (memory[0].detach().float() * kept, memory[1].detach().float() * kept)
        with torch.autocast("cpu", enabled=half_precision):
            live, review, memory = model(torch.from_numpy(batch.features), memory)
        loss = _loss(live, review, batch, drop_contradicted)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        average.update_parameters(model)
        losses.append(loss.item())
        if step % _CHECKPOINT_STEPS == 0 or step == steps:
            partial = checkpoint.with_suffix(".partial")
            torch.save({"step": step} | {name: part.state_dict() for name, part in parts.items()}, partial)
            partial.replace(checkpoint)
            average.module.export(checkpoint.with_suffix(".npz"))
            progress = f"step {step}/{steps}, {time.monotonic() - began:.0f} s, loss {np.mean(losses):.3f}"
            print(
                checkpoint.stem,
                progress,
                file=sys.stderr,
                flush=True,
            )
            losses.clear()
    model.load_state_dict(average.module.state_dict())
