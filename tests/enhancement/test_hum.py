import numpy as np
import pytest

from rtpcg.enhancement.hum import HumCanceller
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS


def hum(hz, seconds, rate, harmonics=(1, 2, 3, 7, 21)):
    return sum(np.sin(2 * np.pi * k * hz * np.arange(seconds * rate) / rate + k) / k**0.5 for k in harmonics)


@pytest.mark.parametrize(("hz", "rate"), [(50, 4000), (49.83, 44_100), (60.11, 8000)])
@pytest.mark.parametrize(("level", "least_db"), [(0.004, 14), (0.3, 30)], ids=["under a loud heart", "over it"])
def test_hum_and_its_harmonics_go_and_the_heart_stays(hz, rate, level, least_db):
    heart, added = simulate(Patient(), 6, sample_rate=rate).samples, level * hum(hz, 6, rate)
    left = (HumCanceller(rate).process(heart + added) - heart)[3 * rate :]
    assert 20 * np.log10(added.std() / left.std()) > least_db


def test_sound_without_hum_is_left_exactly_as_it_is():
    beat = simulate(Patient(bpm=60, murmurs=(Murmur(),), noise=0, breathing=0), 1).samples
    for sound in (np.tile(beat, 6), simulate_lung(LUNG_PATIENTS["wheeze"], 6).samples, hum(50, 3, 4000, [8])):
        np.testing.assert_array_equal(HumCanceller(4000).process(sound), sound)


@pytest.mark.parametrize(("notch", "removed"), [(None, False), (60, False), (50, True)])
def test_the_choice_of_mains_is_followed(notch, removed):
    sound = hum(50, 3, 4000, [1, 3])
    assert HumCanceller(4000, notch).process(sound)[8000:].std() / sound.std() == pytest.approx(1 - removed, abs=0.02)


def test_hum_that_stops_is_not_played_on():
    heart, added = simulate(Patient(), 8).samples, 0.1 * hum(50, 8, 4000) * (np.arange(32_000) < 16_000)
    assert (HumCanceller(4000).process(heart + added) - heart)[-4000:].std() < 0.002


def test_lifting_the_chest_piece_off_a_humming_patient_gives_silence_at_once():
    sound = (simulate(Patient(), 6).samples + 0.1 * hum(50, 6, 4000)) * (np.arange(24_000) < 16_000)
    assert np.abs(HumCanceller(4000).process(sound)[16_400:]).max() < 0.002


def test_hum_that_begins_is_mostly_gone_in_two_seconds():
    heart, added = simulate(Patient(), 7).samples, 0.1 * hum(50, 7, 4000) * (np.arange(28_000) > 16_000)
    assert (HumCanceller(4000).process(heart + added) - heart)[24_000:].std() < 0.1 * added[24_000:].std()
