"""What the network should give for a clip, as arrays."""

from typing import NamedTuple

import numpy as np

from rtpcg.arrays import BoolArray, FloatArray, IntArray
from rtpcg.heart.features import ALL_BANDS, BANDS, FRAME_HOP
from rtpcg.heart.network import outputs
from rtpcg.heart.network.outputs import CHOICES, FINDINGS, NO_HEART, PHASES, phase_bins
from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE

from .examples import EXTRA_SOUNDS, MASKED, MURMUR, NO, SPLIT_MS, YES, Example, spans_of

_MARKED = {"murmur": MURMUR} | EXTRA_SOUNDS  # in the order of the network's outputs
# Of the thirds of systole, those that a murmur of each timing surely fills.
_THIRDS = {"early": (1,), "mid": (2,), "late": (3,), "holo": (1, 2, 3)}
_UNUSABLE_DB, _USABLE_DB = -1.0, 7.0
# How far a sound stands over both its sides, in features: 4 and 7 dB. Noise alone gives 2 to 4 dB.
_BURIED, _HEARD = 0.37, 0.65
_REAL_CHOICE_WEIGHT = 0.2  # CirCor calls many a murmur holosystolic that a textbook would not
_AROUND = np.arange(-7, 7)


class Targets(NamedTuple):
    """Ratios are log likelihood ratios, as in an Example. In a batch, clips are the first axis."""

    phases: IntArray  # (frames,)
    frame_ratios: FloatArray  # (frames, outputs from MURMUR to HEARD)
    split_widths: FloatArray  # (frames,) in the network's unit; zero where there is none
    ratios: FloatArray  # (FINDINGS,)
    choices: IntArray  # (CHOICES,)
    choice_weight: FloatArray
    synthetic: BoolArray


def _heard(phases: IntArray, features: FloatArray) -> FloatArray:
    """For the frames of S1 and S2: whether the usual sound of that kind stands out in some band."""
    levels = (features[:, :BANDS] + features[:, ALL_BANDS : ALL_BANDS + BANDS]) / 2
    levels, ratios = (levels[:, 1:] + levels[:, :-1]) / 2, np.zeros(len(phases), np.float32)
    for phase in (S1, S2):
        if len(centres := [(start + end) // 2 for start, end in spans_of(phases, phase)]) > 1:
            mean = levels.take(np.add.outer(centres, _AROUND), axis=0, mode="clip").mean(axis=0)
            sides = np.maximum(np.minimum.accumulate(mean), np.minimum.accumulate(mean[::-1])[::-1])
            prominence = (mean - sides)[4:10].max()
            ratios[phases == phase] = YES if prominence > _HEARD else NO if prominence < _BURIED else 0
    return ratios


def targets_of(example: Example, features: FloatArray, snr_db: FloatArray) -> Targets:
    marks = example.marks[FRAME_HOP // 2 :: FRAME_HOP]
    phases, known = marks[:, 0].astype(np.int64), example.findings
    ratios = np.zeros((len(marks), outputs.SPLIT_WIDTH - PHASES), np.float32)
    for at, (name, column) in enumerate(_MARKED.items()):
        otherwise: FloatArray | float
        otherwise = NO if example.synthetic else -4.0 if name in example.added else min(known.get(name, 0), 0)
        # Healthy people's S2 splits with each breath, and no label says where.
        if name == "split_S2" and not example.synthetic and name not in example.added:
            otherwise = np.where(phases == S2, -0.7, -4.0)
        ratios[:, at] = np.where(marks[:, column] > 0, YES, otherwise)
    if "murmur" not in example.added and known.get("murmur", 0) > 0:
        own, bins = ratios[:, outputs.MURMUR - PHASES], phase_bins(phases.clip(0))
        for phase, name in ((SYSTOLE, "systolic"), (DIASTOLE, "diastolic")):
            own[(phases == phase) & (own == 0)] = min(known.get(name, 0), 0.7)
        own[np.isin(bins, _THIRDS.get(example.choices.get("systolic_timing", ""), ()))] = 3.0
    usable = np.where(phases == MASKED, example.usable[1], example.usable[0])
    usable = np.where(snr_db < _UNUSABLE_DB, -3.0, np.where(snr_db < _USABLE_DB, np.minimum(usable, 0), usable))
    ratios[:, outputs.USABLE - PHASES], ratios[:, outputs.HEARD - PHASES] = usable, _heard(phases, features)
    ratios[phases == NO_HEART, : outputs.HEARD - PHASES] = NO
    # In a clip that is mostly unlabelled, what was labelled of the recording may not be heard.
    trust = 1.0 if np.mean(phases > 0) > 0.3 else 0.5
    return Targets(
        phases,
        ratios,
        (marks[:, SPLIT_MS] / 1000 / outputs.SPLIT_UNIT_S).astype(np.float32),
        np.array([trust * known.get(name, 0) for name in FINDINGS], np.float32),
        np.array([CHOICES[n].index(example.choices[n]) if n in example.choices else MASKED for n in CHOICES]),
        np.array(1 if "murmur" in example.added else _REAL_CHOICE_WEIGHT, np.float32),
        np.array(example.synthetic),
    )
