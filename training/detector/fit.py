"""One run of gradient descent on the detector, with checkpoints."""

import sys
import time
from pathlib import Path

import numpy as np
import torch

from rtpcg.heart.detection.network import LAG_FRAMES

from .clips import MASKED, Batch, Clips
from .model import Detector, Memory

_CLIPS_PER_STEP = 16
_WARM_UP_STEPS = 100
_CHECKPOINT_STEPS = 200
_REVIEW_WEIGHT = 0.8
_TEACHING_WEIGHT = 0.3
_AVERAGING = 0.997
_EXCHANGED = torch.tensor([0, 3, 4, 1, 2])
# Labels are dropped from a clip that fits this many times better with S1 and S2 exchanged.
_CONTRADICTION = 4.0


def _clip_losses(logits: torch.Tensor, targets: torch.Tensor) -> torch.Tensor:
    losses = torch.nn.functional.cross_entropy(
        logits.float().flatten(0, 1), targets.flatten(), ignore_index=MASKED, reduction="none"
    )
    return losses.view(targets.shape).sum(0)


def _loss(live: torch.Tensor, review: torch.Tensor, batch: Batch) -> torch.Tensor:
    targets = torch.from_numpy(batch.targets)
    review_losses = _clip_losses(review, targets)
    losses = _clip_losses(live[LAG_FRAMES:], targets[:-LAG_FRAMES]) + _REVIEW_WEIGHT * review_losses
    # The review, which hears both sides of a frame, teaches the live output what the labels cannot: how sure to be.
    taught = -(review.detach()[:-LAG_FRAMES].float().softmax(-1) * live[LAG_FRAMES:].float().log_softmax(-1)).sum(-1)
    losses = losses + _TEACHING_WEIGHT * (taught * (targets[:-LAG_FRAMES] != MASKED)).sum(0)
    exchanged = torch.where(targets == MASKED, targets, _EXCHANGED[targets.clamp(min=0)])
    contradicted = _CONTRADICTION * _clip_losses(review.detach(), exchanged) < review_losses
    return (losses * ~(contradicted & torch.tensor(batch.doubtful))).sum() / (targets != MASKED).sum()


def fit(
    model: Detector,
    clips: Clips,
    checkpoint: Path,
    *,
    minutes: float,
    peak_rate: float,
    seed: int,
) -> None:
    """Train `model` in place, going on from `checkpoint` if it exists. Weights are exported beside it."""
    optimiser = torch.optim.AdamW(model.parameters(), peak_rate, betas=(0.9, 0.98), weight_decay=0.03)
    average = torch.optim.swa_utils.AveragedModel(
        model, multi_avg_fn=torch.optim.swa_utils.get_ema_multi_avg_fn(_AVERAGING)
    )
    parts = {"model": model, "optimiser": optimiser, "average": average}
    step, spent_s = 0, 0.0
    if checkpoint.exists():
        saved = torch.load(checkpoint, weights_only=True)
        step, spent_s = saved["step"], saved["spent_s"]
        for name, part in parts.items():
            part.load_state_dict(saved[name])
    half_precision = torch.ops.mkldnn._is_mkldnn_bf16_supported()
    memory: Memory | None = None
    began, losses = time.monotonic() - spent_s, []
    while (left := 1 - spent_s / 60 / minutes) > 0:
        step += 1
        rng = np.random.default_rng((seed, step))
        batch = clips.batch(rng, _CLIPS_PER_STEP)
        for group in optimiser.param_groups:
            group["lr"] = peak_rate * min(step / _WARM_UP_STEPS, 1, 1.5 * (0.01 + left))
        if memory is not None:
            # Some clips start with what another left behind, as on a long stream: it must never get stuck.
            kept = torch.from_numpy(rng.random(_CLIPS_PER_STEP) < 0.25)[:, None]
            memory = (memory[0].detach().float() * kept, memory[1].detach().float() * kept)
        with torch.autocast("cpu", enabled=half_precision):
            live, review, memory = model(torch.from_numpy(batch.features), memory)
        loss = _loss(live, review, batch)
        optimiser.zero_grad()
        loss.backward()
        torch.nn.utils.clip_grad_norm_(model.parameters(), 1.0)
        optimiser.step()
        average.update_parameters(model)
        losses.append(loss.item())
        spent_s = time.monotonic() - began
        if step % _CHECKPOINT_STEPS == 0 or spent_s >= 60 * minutes:
            partial = checkpoint.with_suffix(".partial")
            torch.save(
                {"step": step, "spent_s": spent_s} | {name: part.state_dict() for name, part in parts.items()}, partial
            )
            partial.replace(checkpoint)
            average.module.export(checkpoint.with_suffix(".npz"))
            print(f"step {step}, {spent_s:.0f} s, loss {np.mean(losses):.3f}", file=sys.stderr, flush=True)
            losses.clear()
    model.load_state_dict(average.module.state_dict())
