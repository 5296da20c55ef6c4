"""The training loss: phases and findings in each frame, live and in review, and the findings of each clip."""

import numpy as np
import torch
from torch import Tensor
from torch.nn.functional import avg_pool1d, cross_entropy, logsigmoid, smooth_l1_loss

from rtpcg.heart.network.outputs import (
    BINS,
    CHOICES,
    FINDINGS,
    LAG_FRAMES,
    PHASES,
    SPLIT_WIDTH,
    USABLE,
    band_contrasts,
    phase_bins,
    pooling_weights,
)
from rtpcg.results import EXCHANGED_STATES

from .clips import Batch
from .examples import MASKED
from .model import HeartNetwork, Outputs
from .targets import Targets

_FRAME_WEIGHTS = torch.tensor((0.7, 2.5, 2.5, 3.0, 3.0, 2.0, 0.3, 0.3))  # from MURMUR to HEARD: the rare count more
_LIVE_FINDINGS, _SPLIT_WEIGHT, _SELF_DISTILLATION = 0.4, 1.0, 0.3
_HEAD_WEIGHTS = 0.1 * torch.tensor([{"murmur": 2.5, "systolic": 0.7, "diastolic": 0.7}.get(n, 1.0) for n in FINDINGS])
_CHOICE_WEIGHTS = (0.13, 0.06, 0.025, 0.02)
_EXCHANGED_PHASES = torch.tensor(EXCHANGED_STATES)
# Real labels are dropped from a clip that fits this many times better with S1 and S2 exchanged.
_CONTRADICTION = 4.0
_ERRING, _ERROR_FRAMES = 0.25, 75  # a stretch in which this share of the frames is wrong is not usable
_TOLERANCE_FRAMES = 3  # a phase that is this little early or late, as under a murmur, is not wrong
# A user or an ECG may exchange the network's S1 and S2, so the head learns to go by the bins that it is given.
_EXCHANGED_SHARE = 0.06
_EXCHANGED_FINDINGS = [FINDINGS.index({"systolic": "diastolic", "diastolic": "systolic"}.get(n, n)) for n in FINDINGS]
_KEPT_ON_EXCHANGE = torch.tensor([name in ("murmur", "systolic", "diastolic") for name in FINDINGS])


def _noisy_label_loss(logits: Tensor, ratios: Tensor) -> Tensor:
    """Minus the log likelihood of labels with those log likelihood `ratios`."""
    return -torch.logaddexp(logsigmoid(logits) + ratios.clamp(max=0), logsigmoid(-logits) - ratios.clamp(min=0))


def _phase_losses(logits: Tensor, phases: Tensor) -> Tensor:
    losses = cross_entropy(logits[..., :PHASES].flatten(0, 1), phases.flatten(), ignore_index=MASKED, reduction="none")
    return losses.view(phases.shape).sum(0)


def _frame_losses(logits: Tensor, ratios: Tensor, widths: Tensor) -> Tensor:
    events = _noisy_label_loss(logits[..., PHASES:SPLIT_WIDTH], ratios) @ _FRAME_WEIGHTS
    errors = smooth_l1_loss(logits[..., SPLIT_WIDTH], widths, reduction="none", beta=0.2)
    return (events + _SPLIT_WEIGHT * errors * (widths > 0)).sum(0)


def _distillation(logits: Tensor, teacher: Tensor) -> Tensor:
    """For each frame, the cross-entropy against another output's probabilities of the phases."""
    return -(teacher[..., :PHASES].softmax(-1) * logits[..., :PHASES].log_softmax(-1)).sum(-1)


def _pooling(review: Tensor, phases: Tensor, exchanged: Tensor) -> Tensor:
    """By the labelled phases, and elsewhere by the network's own."""
    known = torch.where(phases == MASKED, review[..., :PHASES].argmax(-1), phases).T.numpy()
    usable = review[..., USABLE].sigmoid().T.numpy()
    weights = torch.from_numpy(
        np.stack([pooling_weights(phase_bins(p), u) for p, u in zip(known, usable, strict=True)])
    )
    return torch.where(exchanged[:, None, None], weights.roll(BINS // 2, 1), weights)


def _head_losses(logits: Tensor, targets: Targets, exchanged: Tensor) -> Tensor:
    ratios, choices = torch.from_numpy(targets.ratios), torch.from_numpy(targets.choices)
    ratios = torch.where(exchanged[:, None], ratios[:, _EXCHANGED_FINDINGS] * _KEPT_ON_EXCHANGE, ratios)
    choices = torch.where(exchanged[:, None], choices[:, (1, 0, 3, 2)], choices)
    found, *chosen = logits.split([len(FINDINGS), *map(len, CHOICES.values())], dim=1)
    losses = _noisy_label_loss(found, ratios) @ _HEAD_WEIGHTS
    for own, choice, weight in zip(chosen, choices.T, _CHOICE_WEIGHTS, strict=True):
        misfit = cross_entropy(own, choice, ignore_index=MASKED, reduction="none")
        losses = losses + weight * torch.from_numpy(targets.choice_weight) * misfit
    return losses


def losses_of(model: HeartNetwork, outputs: Outputs, batch: Batch, rng: np.random.Generator) -> dict[str, Tensor]:
    """The terms whose sum is minimised."""
    targets = batch.targets
    phases, ratios, widths = (torch.from_numpy(array).transpose(0, 1) for array in targets[:3])
    live, review, fixed = outputs.live[LAG_FRAMES:], outputs.review, outputs.review.detach()
    review_losses = _phase_losses(review, phases)
    turned = torch.where(phases == MASKED, phases, _EXCHANGED_PHASES[phases.clamp(min=0)])
    kept = torch.from_numpy(targets.synthetic) | (_CONTRADICTION * _phase_losses(fixed, turned) >= review_losses)

    heard, shifts = fixed[..., :PHASES].argmax(-1), range(-_TOLERANCE_FRAMES, _TOLERANCE_FRAMES + 1)
    wrong = (phases > 0) & torch.stack([heard != phases.roll(shift, 0) for shift in shifts]).all(0)
    erring = avg_pool1d(wrong.T[:, None].float(), _ERROR_FRAMES, 1, _ERROR_FRAMES // 2)[:, 0].T > _ERRING
    ratios = ratios.clone()
    ratios[..., USABLE - PHASES][erring] = -4.0

    exchanged = torch.from_numpy(rng.random(len(kept)) < _EXCHANGED_SHARE)
    pooling = _pooling(fixed, phases, exchanged)
    contrasts = np.stack(list(map(band_contrasts, pooling.numpy(), batch.energies)))
    head = model.findings(outputs.embeddings, pooling, torch.from_numpy(contrasts))
    early = slice(-LAG_FRAMES)
    per_clip = {
        "live": _phase_losses(live, phases[early]),
        "review": review_losses,
        # The review, which hears both sides of a frame, teaches the live output what labels cannot: how sure to be.
        "distilled": _SELF_DISTILLATION * _distillation(live, fixed[early]).sum(0),
        "frames": _frame_losses(review, ratios, widths)
        + _LIVE_FINDINGS * _frame_losses(live, ratios[early], widths[early]),
        "head": len(phases) * _head_losses(head, targets, exchanged),
    }
    return {name: (losses * kept).mean() / len(phases) for name, losses in per_clip.items()}
