"""Trains the beat detector: python -m training.detector DATA [--start WEIGHTS]

A run that was stopped resumes.
"""

import argparse
from pathlib import Path

import torch

from ..datasets import corpus
from .clips import Clips, Mix
from .fit import fit
from .model import Detector
from .negatives import nuisances_of


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--start", type=Path, help="weights to go on from; random ones by default")
    parser.add_argument("--checkpoint", type=Path, default=Path("checkpoints/detector.pt"))
    parser.add_argument("--minutes", type=float, default=100)
    parser.add_argument("--rate", type=float, default=3e-3, help="the peak learning rate")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()
    args.checkpoint.parent.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)

    model = Detector()
    if args.start:
        model.start_from(args.start)
    hearts = [recording for recording in corpus.hearts(args.data) if recording.usable and recording.split == "train"]
    clips = Clips(hearts, nuisances_of(args.data, "train"), Mix())
    fit(model, clips, args.checkpoint, minutes=args.minutes, peak_rate=args.rate, seed=args.seed)


if __name__ == "__main__":
    main()
