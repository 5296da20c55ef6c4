from types import SimpleNamespace

import pytest

import rtpcg
from rtpcg.records.exam.tally import REQUIREMENTS, Tally
from rtpcg.results import Sound, Status
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient

RATE = 2000


def finishes_at(samples):
    pipeline, tally = rtpcg.Pipeline(RATE), Tally(0, 0, REQUIREMENTS["heart"])
    for second, block in enumerate(samples.reshape(-1, RATE), 1):
        tally.add(pipeline.process(block))
        if tally.progress == 1:
            return second
    return None


def test_a_site_finishes_though_a_simulated_murmur_buries_both_sounds():
    stenosis = Patient(s1=0, s2=0, murmurs=(Murmur(timing="mid", level=1),), noise=0.02)
    assert finishes_at(simulate(stenosis, 40, sample_rate=RATE).samples) is not None


@pytest.mark.parametrize("seed", range(3))
def test_a_simulated_site_that_finishes_is_good_in_review_however_noisy(seed):
    patients = *(Patient(noise=noise) for noise in (0.03, 0.1, 0.15, 0.2)), Patient(s1=0, s2=0, noise=0.5)
    takes = [simulate(patient, 20, seed=seed, sample_rate=RATE).samples for patient in patients]
    seconds = [finishes_at(samples) for samples in takes]
    assert seconds[0] and not seconds[-1]
    accepted = [samples[: second * RATE] for samples, second in zip(takes, seconds, strict=True) if second]
    assert {rtpcg.analyze(samples, RATE).quality for samples in accepted} == {"good"}


@pytest.mark.parametrize(("silent", "lost"), [((), False), ((8, 9, 10), True), ((7, 8), True)])
def test_a_lapse_of_the_rate_is_a_lifted_chest_piece_only_if_the_marks_stop(silent, lost):
    tally = Tally(0, 0, REQUIREMENTS["heart"])
    for second in range(11):
        beat = [Sound("S1", second + 0.1, second + 0.2, 1), Sound("S2", second + 0.4, second + 0.5, 1)]
        status = Status(channel=0, time=second + 1, quality="none" if second == 10 else "poor")
        tally.add(SimpleNamespace(breaths=[], sounds=[] if second in silent else beat, statuses=[status]))
    assert tally.lost == lost
