"""A simulated heart with its ECG."""

from typing import NamedTuple

import numpy as np

from rtpcg import Pipeline, analyze
from rtpcg.heart.scoring import as_labels, score
from rtpcg.results import S1
from rtpcg.simulation.ecg import R_TO_S1_S, ecg_at
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

RATE = 2000


class Pair(NamedTuple):
    samples: np.ndarray  # sound, then ECG
    labels: list
    r_peaks: np.ndarray

    def f1(self, sounds, after=0):
        return score([own for own in self.labels if own.start > after], as_labels(sounds)).f1


def pair(patient=None, seconds=16, seed=0):
    made = simulate(patient or Patient(), seconds, seed=seed, sample_rate=RATE)
    r_peaks = [label.start - R_TO_S1_S for label in made.labels if label.state == S1]
    return Pair(
        np.column_stack((made.samples, ecg_at(r_peaks, len(made.samples), RATE))), made.labels, np.array(r_peaks)
    )


class Heard(NamedTuple):
    sounds: list
    r_peaks: list
    statuses: list  # of the first channel of sound
    last: object  # the last status, or the review's result


def live(samples, block=RATE, ecg_channel=1):
    pipeline = Pipeline(RATE, samples.shape[1], ecg_channel=ecg_channel)
    updates = [pipeline.process(samples[at : at + block]) for at in range(0, len(samples), block)]
    updates.append(pipeline.flush())
    sounds, r_peaks, statuses = ([one for u in updates for one in getattr(u, name)] for name in Heard._fields[:3])
    statuses = [status for status in statuses if status.channel == (ecg_channel == 0)]
    return Heard(sounds, r_peaks, statuses, statuses[-1])


def review(samples, ecg_channel=1):
    result = analyze(samples, RATE, ecg_channel=ecg_channel)
    return Heard(result.sounds, result.ecg.r_peaks if result.ecg else [], result.statuses, result)
