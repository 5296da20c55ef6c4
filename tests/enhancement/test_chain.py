import numpy as np
import pytest
from scipy import signal

from rtpcg.enhancement.chain import ListeningChain, render
from rtpcg.enhancement.level import TARGET
from rtpcg.enhancement.options import ListenOptions
from rtpcg.errors import InputError
from rtpcg.simulation.heart import add_at, band_noise, simulate, tap_sound
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS

RATE = 4000
BANDS = {"bell": (20, 200), "diaphragm": (100, 500), "extended": (20, 1000), "lung": (100, 1800)}
HEART_MODES = "bell", "diaphragm", "extended"


def heart(seconds, level=0.1, **patient):
    return level * simulate(Patient(**patient), seconds).samples


def heard(sound, mode="extended", **options):
    chain = ListeningChain(RATE, RATE, ListenOptions(mode, **options))
    return np.concatenate((chain.process(sound), chain.flush()))


def banded(sound, mode):
    for hz, kind in zip(BANDS[mode], ("highpass", "lowpass"), strict=True):
        sound = signal.sosfilt(signal.butter(4, hz, kind, fs=RATE, output="sos"), sound)
    return sound


def peak_db(sound, start, end):
    return 20 * np.log10(np.abs(sound[round(start * RATE) : round(end * RATE)]).max())


def gains_db(sound, mode="extended", **options):
    """In each tenth of a second, against the band alone."""
    out, plain = (
        own.reshape(-1, RATE // 10).std(axis=1) for own in (heard(sound, mode, **options), banded(sound, mode))
    )
    return 20 * np.log10(out / plain)


@pytest.mark.parametrize("mode", BANDS)
def test_mode_is_its_butterworth_band(mode):
    noise = np.random.default_rng(0).normal(0, 0.01, RATE)
    noise[0] = 0
    np.testing.assert_allclose(heard(noise, mode, automatic_gain=False), banded(noise, mode), atol=1e-9)


@pytest.mark.parametrize("level", [0.003, 3, 30_000])
@pytest.mark.parametrize("mode", HEART_MODES)
def test_any_input_comes_to_one_loudness_in_every_mode(mode, level):
    assert peak_db(heard(heart(6, level), mode), 2, 6) == pytest.approx(20 * np.log10(TARGET), abs=3)


@pytest.mark.parametrize("volume", [0.25, 0.5, 1])
def test_gain_is_steady_so_a_murmur_a_click_and_a_loud_s1_keep_their_size(volume):
    sound = heart(10, murmurs=(Murmur(),), click=0.8, rhythm="fibrillation", s1=3)
    gains = gains_db(sound, volume=volume)[30:]
    assert np.abs(gains[8:] - gains[:-8]).max() < 0.5


def test_gain_is_steady_through_a_breath_and_crackles_are_not_flattened():
    gains = gains_db(0.1 * simulate_lung(LUNG_PATIENTS["crackles"], 20).samples, "lung")[70:]
    assert np.ptp(gains) < 1.5 and gains.min() > 6


@pytest.mark.parametrize("mode", HEART_MODES)
def test_knocks_and_rubbing_stay_near_the_heart_which_is_soon_back(mode):
    rng, sound = np.random.default_rng(0), heart(16)
    plain = heard(sound, mode)
    for time in (4, 6.1, 6.5, 6.9):
        add_at(sound, tap_sound(rng, RATE), time, RATE)
    add_at(sound, 0.2 * band_noise(rng, RATE, (40, 600), RATE), 11, RATE)
    out = heard(sound, mode)
    assert peak_db(out, 4, 12.5) - peak_db(plain, 2, 16) < 8
    assert peak_db(out, 12.5, 14) == pytest.approx(peak_db(plain, 12.5, 14), abs=1.5)


@pytest.mark.parametrize("mode", HEART_MODES)
def test_hard_knock_is_no_louder_than_a_beat_from_its_first_sample(mode):
    sound = heart(8)
    plain = heard(sound, mode)
    add_at(sound, 3 * tap_sound(np.random.default_rng(0), RATE), 6, RATE)
    assert peak_db(heard(sound, mode), 5.99, 6.03) - peak_db(plain, 4, 8) < 1


@pytest.mark.parametrize("band_hz", [(10, 60), (20, 1900)])
def test_lifted_chest_piece_and_silence_do_not_swell(band_hz):
    room = 2e-4 * band_noise(np.random.default_rng(0), 15 * RATE, band_hz, RATE)
    gains = gains_db(np.concatenate((heart(5), room)))
    assert gains[-1] - gains[45] < 3
    assert gains_db(room)[-1] == pytest.approx(0, abs=0.1)
    assert not heard(np.zeros(3 * RATE)).any()


@pytest.mark.parametrize("change", [0.1, 10])
def test_another_site_is_evened_out_within_seconds_unless_the_gain_is_fixed(change):
    sound = np.concatenate((heart(8), heart(8, 0.1 * change)))
    even, fixed = heard(sound), heard(sound, automatic_gain=False)
    assert peak_db(even, 12, 14) == pytest.approx(peak_db(even, 6, 8), abs=4)
    assert peak_db(fixed, 12, 14) - peak_db(fixed, 4, 6) == pytest.approx(20 * np.log10(change), abs=1)


@pytest.mark.parametrize("reduce_noise", [False, True])
def test_gain_waits_for_the_chest_piece_to_be_put_on_and_then_comes_soon(reduce_noise):
    room = np.random.default_rng(0).normal(0, 1e-5, 10 * RATE)
    out = heard(np.concatenate((room, heart(4))), reduce_noise=reduce_noise)
    assert peak_db(out, 0, 10) < peak_db(room, 0, 10)
    assert peak_db(out, 13, 14) == pytest.approx(20 * np.log10(TARGET), abs=4)


def test_one_early_knock_does_not_set_the_level():
    add_at(sound := 0.1 * simulate_lung(LUNG_PATIENTS["normal"], 7).samples, np.ones(3), 2, RATE)
    assert peak_db(heard(sound, "lung"), 4, 7) > 20 * np.log10(TARGET) - 8


def test_a_knock_in_every_breath_does_not_turn_the_lungs_down():
    plain = 0.1 * simulate_lung(LUNG_PATIENTS["normal"], 24).samples
    sound, rng = plain.copy(), np.random.default_rng(0)
    for time in range(0, 24, 3):
        add_at(sound, 0.5 * tap_sound(rng, RATE), time, RATE)
    assert np.median(gains_db(plain, "lung")[-40:] - gains_db(sound, "lung")[-40:]) < 10


def test_another_mode_has_its_loudness_at_once():
    chain, (before, after) = ListeningChain(RATE, RATE, ListenOptions("bell")), np.split(heart(8), 2)
    bell = chain.process(before)
    chain.options = ListenOptions("diaphragm")
    assert peak_db(chain.process(after), 0, 1) == pytest.approx(peak_db(bell, 2, 4), abs=4)


@pytest.mark.parametrize("automatic", [True, False])
@pytest.mark.parametrize("volume", [0, 0.2, 0.5, 1])
def test_no_sample_passes_the_ceiling_of_the_volume(volume, automatic):
    sound = heart(3, 3)
    sound[9000] = 1e6
    assert np.abs(heard(sound, volume=volume, automatic_gain=automatic)).max() <= 0.9 * volume + 1e-12


def test_output_depends_neither_on_blocks_nor_on_later_input_nor_on_what_came_before_a_reset():
    sound = heart(5, hum=0.3, taps_per_minute=30)
    chain = ListeningChain(RATE, 8000, ListenOptions(reduce_noise=True, small_speaker=True))
    whole = chain.process(sound)
    chain.reset()
    cuts = np.sort(np.random.default_rng(0).integers(0, 16_000, 150))
    pieces = np.concatenate([chain.process(block) for block in np.split(sound[:16_000], [0, *cuts])])
    np.testing.assert_allclose(pieces, whole[: len(pieces)], atol=1e-6)


@pytest.mark.parametrize("rate", [250, 2000, 48_000])
def test_rendering_keeps_duration_and_survives_nan(rate):
    sound = signal.resample_poly(heart(3), rate, RATE)
    sound[100:103] = np.nan, np.inf, 1e300
    out = np.concatenate(list(render([sound], rate, ListenOptions("bell", reduce_noise=True))))
    assert len(out) == 3 * 44_100 and np.abs(out[-44_100:]).max() == pytest.approx(TARGET, rel=0.5)
    assert not sum(map(len, render([], rate, ListenOptions())))


def test_unknown_mode_lists_the_real_ones():
    with pytest.raises(InputError, match="bell, diaphragm, extended, lung"):
        ListenOptions("loud")


def test_small_speaker_moves_the_beats_to_where_a_laptop_can_play_them():
    plain, shifted = (heard(heart(4), small_speaker=small) for small in (False, True))
    above = signal.butter(8, 300, "highpass", fs=RATE, output="sos")
    assert signal.sosfilt(above, plain).std() < 0.1 * plain.std()
    assert signal.sosfilt(above, shifted).std() == pytest.approx(plain.std(), rel=0.3)
    assert np.corrcoef(*(own.reshape(-1, 200).std(axis=1) for own in (plain, shifted)))[0, 1] > 0.95
