import numpy as np
import pytest

from rtpcg.heart.repetition import repetition_of
from rtpcg.results import Sound

STEADY, IRREGULAR = (0.1, 1, 1.9, 2.8, 3.5), (0.1, 0.7, 1.9, 2.5, 3.5)


def stretch(times, murmur=1.0):
    """Sounds 30 dB over the floor, and a murmur in each systole."""
    sounds = [Sound(kind, t + at - 0.05, t + at + 0.05, 0.99) for t in times for kind, at in (("S1", 0), ("S2", 0.33))]
    energies = np.ones((400, 11))
    for time in times:
        at = round(100 * time)
        energies[at : at + 33] = murmur
        energies[at - 5 : at + 7] = energies[at + 28 : at + 40] = 1000
    return sounds, energies


@pytest.mark.parametrize("times", [STEADY, IRREGULAR])
@pytest.mark.parametrize("murmur", [1, 1000])
def test_neither_a_murmur_nor_an_irregular_rhythm_is_noise(times, murmur):
    found = repetition_of(*stretch(times, murmur), 0)
    assert found.snr_db == pytest.approx(30, abs=0.1)
    assert found.scatter_db < 1
    assert (found.burst_db, found.followed) == pytest.approx((0, 1), abs=0.01)


def test_a_burst_in_one_beat_does_not_repeat():
    sounds, energies = stretch(STEADY)
    energies[145:180] = 10_000
    found = repetition_of(sounds, energies, 0)
    assert found.burst_db == pytest.approx(10, abs=0.1)
    assert found.scatter_db > 5
