"""Fits the weights that Springer's segmenter ships with: python -m training.springer DATA.

It uses the usable training recordings of the 2016 Challenge, whose adults are like those of the paper.
"""

import argparse
from pathlib import Path

import numpy as np
import soundfile

from rtpcg.methods.segmenters.springer import SHIPPED_WEIGHTS, fit_frames, frame_states, springer_features

from ..datasets import corpus


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("data", type=Path, help="the folder that holds cinc2016/")
    parser.add_argument("--out", type=Path, default=SHIPPED_WEIGHTS)
    arguments = parser.parse_args()
    recordings = [r for r in corpus.cinc2016(arguments.data) if r.split == "train" and r.usable]
    features = [springer_features(*soundfile.read(recording.path)) for recording in recordings]
    states = [frame_states(r.labels, len(frames)) for r, frames in zip(recordings, features, strict=True)]
    fit_frames(np.concatenate(features), np.concatenate(states)).save(arguments.out)
    print(f"Fitted on {len(recordings)} recordings; wrote {arguments.out}")


if __name__ == "__main__":
    main()
