"""Uneven breaths can repeat best several at a time, which must not divide their rate."""

from dataclasses import replace

import numpy as np
import pytest
import soundfile

import rtpcg
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS

RATE = 4000


def rates(samples, cuts_s):
    return [rtpcg.analyze(samples[round(cut * RATE) :], RATE, organ="lung").respiratory_rate for cut in cuts_s]


@pytest.mark.parametrize("pauses_s", [(0, 0.3, 0.7), (0.6, 0, 0.2, 0.45)])
def test_simulated_uneven_pauses_do_not_pass_for_one_slow_breath(pauses_s):
    made = simulate_lung(replace(LUNG_PATIENTS["normal"], breaths_per_minute=40), 10, seed=1)
    breath = made.samples[round(made.breaths[1].start * RATE) : round(made.breaths[2].start * RATE)]
    quiet = np.resize(breath[-RATE // 10 :], RATE)
    pattern = np.concatenate([part for pause in pauses_s for part in (breath, quiet[: round(pause * RATE)])])
    true = 60 * len(pauses_s) * RATE / len(pattern)
    assert rates(np.resize(pattern, 18 * RATE), (0, 0.37)) == pytest.approx([true] * 2, rel=0.2)


def test_a_childs_rate_holds_wherever_the_recording_begins(data):
    samples, _ = soundfile.read(data / "sprsound" / "65097128_5.6_1_p4_2418.flac")
    assert rates(samples, (0, 0.1, 0.37, 0.8, 1.5)) == pytest.approx([36] * 5, abs=4)
