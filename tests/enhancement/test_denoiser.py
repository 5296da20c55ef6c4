import numpy as np
import pytest
from scipy import signal

import rtpcg
from benchmarks.listening.denoising import network, si_sdr, worst_band_lost
from rtpcg.errors import InputError
from rtpcg.simulation.heart import band_noise, simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS


def heart(seconds=5, rate=4000, **patient):
    return simulate(Patient(**patient), seconds, sample_rate=rate).samples


@pytest.mark.parametrize("rate", [250, 1000, 2000, 8000, 11_025, 44_100, 48_000])
def test_clean_heart_comes_through_at_its_level_late_by_the_stated_delay(rate):
    sound, denoiser = signal.resample_poly(heart(3), rate, 4000), rtpcg.Denoiser(rate)
    out = denoiser.process(sound)
    assert out.shape == sound.shape and denoiser.delay <= 0.02 * rate
    assert signal.correlate(out, sound).argmax() - (len(sound) - 1) == pytest.approx(denoiser.delay, abs=rate / 10_000)
    assert out.std() == pytest.approx(sound.std(), rel=0.1)
    assert si_sdr(sound[: -denoiser.delay], out[denoiser.delay :]) > 15


@pytest.mark.parametrize("organ", ["heart", "lung"])
def test_blocks_channels_level_offset_and_a_reset_change_nothing(organ):
    sound = heart(2, 11_025, noise=0.1)
    whole, denoiser = rtpcg.Denoiser(11_025, organ=organ).process(sound), rtpcg.Denoiser(11_025, 2, organ=organ)
    denoiser.process(np.ones((500, 2)))
    denoiser.reset()
    cuts = np.sort(np.random.default_rng(0).integers(0, len(sound), 60))
    out = np.concatenate([denoiser.process(b) for b in np.split(np.c_[sound, 1e-3 * sound + 0.5], [0, *cuts])])
    np.testing.assert_array_equal(out[:, 0], whole)
    np.testing.assert_allclose(1e3 * out[:, 1], whole, atol=1e-3)


def test_integers_nan_and_silence_give_finite_floats_and_the_input_is_kept():
    sound = heart(2)
    as_integers = rtpcg.Denoiser(4000).process((sound * 32_768).astype(np.int16))
    np.testing.assert_allclose(as_integers, rtpcg.Denoiser(4000).process(sound), atol=2e-3)
    sound[[0, 900]] = np.nan, np.inf
    assert rtpcg.Denoiser(4000).process(sound).std() == pytest.approx(as_integers.std(), rel=0.1)
    assert np.isnan(sound[0]) and not rtpcg.Denoiser(4000).process(np.zeros(4000)).any()


def test_bad_arguments_are_explained():
    with pytest.raises(InputError, match='"heart" or "lung"'):
        rtpcg.Denoiser(4000, organ="gut")
    with pytest.raises(InputError, match="sample rate"):
        rtpcg.Denoiser(10)
    with pytest.raises(InputError, match=r"shaped \(n, 2\)"):
        rtpcg.Denoiser(4000, 2).process(np.zeros(10))


def test_hiss_goes_and_a_murmur_stays():
    clean = heart(8, murmurs=(Murmur(),))
    noisy = clean + clean.std() * band_noise(np.random.default_rng(0), len(clean), (30, 1900), 4000)
    out, band = network(noisy, 4000, "heart"), signal.butter(4, (150, 380), "bandpass", fs=4000, output="sos")
    assert si_sdr(clean, out) - si_sdr(clean, noisy) > 7
    assert signal.sosfilt(band, out).std() > 0.7 * signal.sosfilt(band, clean).std()


def test_nothing_is_erased_from_a_clean_teaching_recording(data):
    lost_db = list(worst_band_lost(network, sorted(data.glob("michigan/*.flac"))))
    assert len(lost_db) > 20 and max(lost_db) < 3


def test_the_first_beat_after_a_quiet_room_does_not_pass_for_a_knock():
    sound = np.r_[np.random.default_rng(0).normal(0, 1e-4, 16_000), heart(1)]
    assert network(sound, 4000, "heart")[16_000:].std() > 0.8 * sound[16_000:].std()


def test_loud_bass_gains_no_buzz():
    sound = signal.sosfilt(signal.butter(8, 80, fs=4000, output="sos"), heart(6, s1_hz=30, s2_hz=40))
    treble = signal.butter(8, 500, "highpass", fs=4000, output="sos")
    assert signal.sosfilt(treble, network(sound, 4000, "heart"))[4000:-400].std() < 10 ** (-65 / 20) * sound.std()


@pytest.mark.parametrize("patient", ["wheeze", "rhonchi", "crackles", "coarse-crackles"])
def test_added_lung_sounds_stay(patient):
    made = simulate_lung(LUNG_PATIENTS[patient], 10)
    out = network(made.samples, 4000, "lung")
    places = np.concatenate([np.arange(int(e.start * 4000), int(e.end * 4000)) for e in made.events])
    assert out[places].std() > 0.71 * made.samples[places].std()


@pytest.mark.parametrize("organ", ["heart", "lung"])
def test_stream_gives_what_training_computes(organ):
    torch = pytest.importorskip("torch")
    from rtpcg.enhancement.denoiser.transform import WEIGHTS_FOLDER
    from training.denoiser.model import DESIGNS, Network

    model, rate = Network(DESIGNS[organ]), DESIGNS[organ].rate
    with np.load(WEIGHTS_FOLDER / f"{organ}.npz") as weights, torch.no_grad():
        for name in ("encoder", "head", "context", "gains"):
            getattr(model, name).weight.copy_(torch.tensor(weights[name][:-1].T))
        for name, source in (("encoder", "encoder"), ("head", "context"), ("gains", "gains")):
            getattr(model, name).bias.copy_(torch.tensor(weights[source][-1]))
        for name in ("fast", "slow"):
            lstm = getattr(model, name)
            parts = *np.split(weights[name][:-1].T, [lstm.input_size], axis=1), weights[name][-1], 0
            for parameter, values in zip(lstm.parameters(), parts, strict=True):
                parameter.copy_(torch.tensor(values))
        sound = np.r_[0, heart(2.56, rate, noise=0.2)[1:]]
        clip = torch.tensor(sound[None], dtype=torch.float32)
        expected = model.sound(model.spectra(clip), model(model.features(clip, torch.tensor([rate / 2]))).gains)[0]
    assert si_sdr(expected.numpy(), network(sound, rate, organ)[: len(expected)]) > 25
