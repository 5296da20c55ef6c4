"""Retrains the beat detector, its judges and the lamp: python -m training.detector DATA [--start WEIGHTS]

A run that was stopped resumes. With --minutes 0, the network of --start stays as it is.
"""

import argparse
from pathlib import Path

import numpy as np
import torch

from rtpcg.heart.detection.network import SHIPPED_WEIGHTS, WEIGHTS_FORMAT, Weights

from ..datasets import corpus
from . import judge, lamp
from .clips import Clips, Mix
from .fit import fit
from .model import Detector
from .negatives import nuisances_of

_REFERENCE = Path(__file__).parents[2] / "tests/heart/detection/detector_reference.npz"


def _completed(model: Detector, data: Path) -> Weights:
    """The network, with its judges and the lamp."""
    unfitted = dict.fromkeys(("live_judge", "review_judge", "lamp"), np.zeros(0, np.float32))
    hearts, nuisances = corpus.hearts(data), nuisances_of(data, "validation")
    validation = [r for r in hearts if r.split == "validation"]
    cases = judge.cases_of([r for r in validation if r.usable], nuisances)
    weights = judge.with_judges(Weights(**model.layers(), **unfitted), cases)
    # Unusable recordings are few, so the lamp also learns from CinC's training rows.
    rated = lamp.cases_of(
        [r for r in hearts if r in validation or (r.split == "train" and r.device != "circor")], nuisances
    )
    return weights._replace(lamp=lamp.lamp_of(window for case in rated for window in lamp.windows_of(weights, case)))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder of public data sets")
    parser.add_argument("--start", type=Path, help="weights to go on from; random ones by default")
    parser.add_argument("--checkpoint", type=Path, default=Path("checkpoints/detector.pt"))
    parser.add_argument("--out", type=Path, default=SHIPPED_WEIGHTS)
    parser.add_argument("--minutes", type=float, default=100)
    parser.add_argument("--rate", type=float, default=3e-3, help="the peak learning rate")
    parser.add_argument("--seed", type=int, default=0)
    args = parser.parse_args()

    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(args.seed)
    model = Detector()
    if args.start:
        model.start_from(args.start)
    if args.minutes:
        args.checkpoint.parent.mkdir(parents=True, exist_ok=True)
        hearts = [r for r in corpus.hearts(args.data) if r.usable and r.split == "train"]
        clips = Clips(hearts, nuisances_of(args.data, "train"), Mix())
        fit(model, clips, args.checkpoint, minutes=args.minutes, peak_rate=args.rate, seed=args.seed)
    np.savez(args.out, format=WEIGHTS_FORMAT, **_completed(model, args.data)._asdict())
    if args.out == SHIPPED_WEIGHTS:
        model.save_reference(_REFERENCE)


if __name__ == "__main__":
    main()
