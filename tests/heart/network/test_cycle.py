import numpy as np
import pytest

from rtpcg.heart.features import RATE, Features, band_energies
from rtpcg.heart.network.cycle import PERIOD, STRENGTH, CycleTracker
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient


def features(samples):
    return Features().process(band_energies().process(samples[:, None]))


def buried(bpm):
    patient = Patient(bpm=bpm, s1=0, s2=0, murmurs=(Murmur(timing="mid", level=1),), noise=0.03)
    return features(simulate(patient, 12, sample_rate=RATE).samples)


@pytest.mark.parametrize("bpm", [45, 75, 130])
def test_a_murmur_alone_gives_the_period(bpm):
    late = CycleTracker().process(buried(bpm))[-200:, 0]
    assert np.median(late[:, STRENGTH]) > 0.5
    assert np.median(np.exp(late[:, PERIOD] / (2 * late[:, STRENGTH]))) == pytest.approx(60 / bpm, rel=0.06)


def test_noise_has_no_cycle():
    noise = np.random.default_rng(0).normal(size=12 * RATE)
    assert CycleTracker().process(features(noise))[-200:, 0, STRENGTH].max() < 0.3


def test_two_halves_give_the_same_as_the_whole():
    frames, tracker = buried(75), CycleTracker()
    whole = tracker.process(frames)
    tracker.reset()
    np.testing.assert_array_equal(np.concatenate([tracker.process(frames[:233]), tracker.process(frames[233:])]), whole)
