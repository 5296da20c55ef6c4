"""Retrains the beat detector: python -m training.detector DATA

The first stage never meets one of the stethoscopes, so its weights measure how the detector does on a new
device. The second goes on from it with all of them and with harder clips, and is what ships.
A run that was stopped resumes.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import torch

from rtpcg.arrays import FloatArray
from rtpcg.heart.detection.network import SHIPPED_WEIGHTS
from rtpcg.heart.features import RATE

from ..augmentation.nuisances import Nuisances, crackling_breaths, speak
from ..datasets import corpus
from .clips import Clips, Mix
from .fit import fit
from .judge import add_judges
from .model import Detector

HELD_OUT_DEVICE = "cinc2016-b"
_STAGE_STEPS = (8000, 6000)
_HARDER = Mix(no_heart=0.17, hum=0.05, thin=0.09, taught=0.09, unusual=0.4)


def _nuisances(data: Path, split: str, phrases: int, more_lungs: Sequence[FloatArray] = ()) -> Nuisances:
    speech = speak(np.random.default_rng(0 if split == "train" else 1), phrases)
    return Nuisances(speech, [*(corpus.load(r.path) for r in corpus.lungs(data) if r.split == split), *more_lungs])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds circor, cinc2016 and sprsound")
    parser.add_argument("--checkpoints", type=Path, default=Path("checkpoints"))
    parser.add_argument("--out", type=Path, default=SHIPPED_WEIGHTS)
    parser.add_argument("--steps", type=int, nargs=2, default=_STAGE_STEPS, help="of the two stages")
    args = parser.parse_args()
    args.checkpoints.mkdir(parents=True, exist_ok=True)
    torch.set_num_threads(1)
    torch.set_flush_denormal(True)
    torch.manual_seed(0)

    hearts = [recording for recording in corpus.hearts(args.data) if recording.usable]
    train, validation = ([r for r in hearts if r.split == split] for split in ("train", "validation"))
    model, first, second = Detector(), args.checkpoints / "without-b.pt", args.checkpoints / "all.pt"

    known = [recording for recording in train if recording.device != HELD_OUT_DEVICE]
    clips = Clips(known, _nuisances(args.data, "train", 300), Mix(no_heart=0.14))
    fit(model, clips, first, steps=args.steps[0], peak_rate=5e-3, seed=1, drop_contradicted=False)

    rng = np.random.default_rng(2)
    crackles = [crackling_breaths(rng, 15 * RATE) for _ in range(150)]
    clips = Clips(train, _nuisances(args.data, "train", 300, crackles), _HARDER)
    fit(model, clips, second, steps=args.steps[1], peak_rate=3e-3, seed=2, drop_contradicted=True)

    unheard = _nuisances(args.data, "validation", 40)
    known = [recording for recording in validation if recording.device != HELD_OUT_DEVICE]
    add_judges(first.with_suffix(".npz"), args.checkpoints / "held-out.npz", known, unheard)
    add_judges(second.with_suffix(".npz"), args.out, validation, unheard)
    model.save_reference(
        Path(__file__).parents[2] / "tests/heart/detection/detector_reference.npz"
        if args.out == SHIPPED_WEIGHTS
        else args.checkpoints / "reference.npz"
    )


if __name__ == "__main__":
    main()
