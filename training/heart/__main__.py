"""Rebuilds the heart network's weights: python -m training.heart DATA

A run that was stopped resumes from its checkpoint.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import torch

from rtpcg.heart.features import RATE
from rtpcg.heart.network.model import SHIPPED_WEIGHTS, WEIGHTS_FORMAT
from rtpcg.heart.network.outputs import PHASES, SPLIT_WIDTH, USABLE, band_contrasts, phase_bins, pooling_weights
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient

from ..datasets import corpus
from ..descent import Run
from .calibrate import calibrated
from .clips import Clips, energies_of, features_of
from .fit import SETTINGS, fit
from .model import HeartNetwork, Size
from .negatives import nuisances_of

STEPS = 80_000
_REFERENCE = Path(__file__).parents[2] / "tests/heart/network/reference.npz"


def _save_reference(model: HeartNetwork) -> None:
    """PyTorch's outputs on a simulated heart, for the test of the shipped inference."""
    sound = simulate(Patient(noise=0.05, s3=0.3, murmurs=(Murmur(),)), 3, sample_rate=RATE).samples
    energies = energies_of(sound).astype(np.float32)
    with torch.no_grad():
        outputs = model(torch.from_numpy(features_of(energies.astype(float))[:, None]))
        live, review = (
            torch.cat(
                (own[..., :PHASES].softmax(-1), own[..., PHASES:SPLIT_WIDTH].sigmoid(), own[..., SPLIT_WIDTH:]), -1
            )
            for own in outputs[:2]
        )
        pooling = pooling_weights(phase_bins(review[:, 0, :PHASES].argmax(1).numpy()), review[:, 0, USABLE].numpy())
        pooled = (torch.from_numpy(own[None]) for own in (pooling, band_contrasts(pooling, energies[:, 0])))
        head = model.findings(outputs.embeddings, *pooled)[0]
    np.savez_compressed(_REFERENCE, energies=energies, live=live.numpy(), review=review.numpy(), head=head.numpy())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--checkpoint", type=Path, default=Path("checkpoints/heart.pt"))
    parser.add_argument("--out", type=Path, default=SHIPPED_WEIGHTS)
    parser.add_argument("--steps", type=int, default=STEPS)
    parser.add_argument(
        "--until", type=int, default=sys.maxsize, help="stop at this step, and write the weights so far"
    )
    parser.add_argument("--rate", type=float, default=SETTINGS.peak_rate, help="the peak learning rate")
    parser.add_argument("--seed", type=int, default=0)
    for name, default in Size._field_defaults.items():
        parser.add_argument(f"--{name}", type=int, default=default, help="a size of the network")
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)
    model, hearts = (
        HeartNetwork(Size(*(getattr(args, name) for name in Size._fields))),
        corpus.hearts(args.data, hard_devices=True),
    )
    clips = Clips([r for r in hearts if r.split == "train"], nuisances_of(args.data, "train"))
    fit(model, clips, Run(args.checkpoint, args.steps, args.until, args.seed), SETTINGS._replace(peak_rate=args.rate))
    validation = [r for r in hearts if r.split == "validation"]
    weights = calibrated(model.weights(), validation, nuisances_of(args.data, "validation"), args.seed)
    np.savez(args.out, format=WEIGHTS_FORMAT, **weights._asdict())
    if args.out == SHIPPED_WEIGHTS:
        _save_reference(model)


if __name__ == "__main__":
    main()
