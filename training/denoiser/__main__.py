"""Rebuilds the denoiser's weights: python -m training.denoiser DATA

A run that was stopped resumes from its checkpoints.
"""

import argparse
import sys
from pathlib import Path

import numpy as np
import torch

from rtpcg.enhancement.denoiser.transform import WEIGHTS_FOLDER, WEIGHTS_FORMAT

from ..descent import Run
from .fit import fit
from .hearts import Hearts
from .lungs import Lungs
from .model import DESIGNS, Network

STEPS = {"heart": 24_000, "lung": 10_000}
# Added to the gains' logits after training, so that more doubtful sound passes. On validation patients, these still
# leave a gain in SI-SDR of 7 dB for hearts and 10 dB for lungs, and take under 3 dB from clicks and crackles.
_LOGIT_OFFSETS = {"heart": 0.3, "lung": 1.0}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--organ", choices=STEPS, help="both by default")
    parser.add_argument("--checkpoints", type=Path, default=Path("checkpoints"))
    parser.add_argument("--out", type=Path, default=WEIGHTS_FOLDER)
    parser.add_argument("--steps", type=int)
    parser.add_argument("--until", type=int, default=sys.maxsize, help="stop at this step; write the weights so far")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    args.out.mkdir(parents=True, exist_ok=True)
    for organ in [args.organ] if args.organ else STEPS:
        torch.manual_seed(args.seed)
        model, rng = Network(DESIGNS[organ]), np.random.default_rng(args.seed)
        clips = Hearts(args.data, rng) if organ == "heart" else Lungs(args.data, rng)
        checkpoint = args.checkpoints / f"denoiser-{organ}.pt"
        fit(model, clips.clip, Run(checkpoint, args.steps or STEPS[organ], args.until, args.seed))
        model.gains.bias.data += _LOGIT_OFFSETS[organ]
        np.savez(args.out / f"{organ}.npz", allow_pickle=False, format=WEIGHTS_FORMAT, **model.weights())


if __name__ == "__main__":
    main()
