import numpy as np
import pytest
from scipy import signal

from rtpcg.dsp.bands import BandEnergies
from rtpcg.dsp.decimator import Decimator
from rtpcg.dsp.filters import CausalFilter, band_pass
from rtpcg.dsp.hum import HumNotch
from rtpcg.dsp.intake import Intake, to_float
from rtpcg.dsp.ring import Ring
from rtpcg.dsp.spectrogram import Spectrogram, hz_to_mel, mel_to_hz


def tone(hz, rate, seconds=1.0):
    return np.sin(2 * np.pi * hz * np.arange(round(rate * seconds)) / rate)[:, None]


@pytest.mark.parametrize("rate", [1000, 2000, 4000, 11_025, 44_100, 44_101, 48_000, 384_000])
def test_decimator_keeps_a_tone_in_place(rate):
    decimator = Decimator(rate, 2000)
    out = np.vstack([decimator.process(tone(300, rate)), decimator.flush()])
    assert len(out) == 2000
    np.testing.assert_allclose(out[50:-50], tone(300, 2000)[50:-50], atol=5e-3)
    assert decimator.delay_s < 0.015


@pytest.mark.parametrize("hz", [1200, 2100, 9000])
def test_decimator_does_not_alias(hz):
    assert np.abs(Decimator(44_100, 2000).process(tone(hz, 44_100))[50:]).max() < 1e-3


def test_decimator_leaves_an_offset_flat():
    np.testing.assert_allclose(Decimator(11_025, 2000).process(np.full((5000, 1), 0.3)), 0.3, atol=1e-12)


def test_filter_matches_scipy_and_starts_settled():
    noise = 0.5 + np.random.default_rng(0).normal(size=(500, 2))
    sos = band_pass(25, 400, 2, 2000)
    expected = signal.sosfilt(sos, noise - noise[0], axis=0)
    stage = CausalFilter(sos)
    np.testing.assert_allclose(np.vstack([stage.process(noise[:7]), stage.process(noise[7:])]), expected, atol=1e-9)


@pytest.mark.parametrize("order", [1, 2, 6])
def test_band_edges_are_three_decibels_down(order):
    gains = np.abs(signal.sosfreqz(band_pass(25, 400, order, 2000), [25, 400], fs=2000)[1])
    np.testing.assert_allclose(gains, 0.5**0.5, atol=0.01)


def test_band_energies_match_scipy():
    noise = np.random.default_rng(1).normal(size=(1000, 1))
    passed = signal.sosfilt(signal.butter(2, (70, 100), "bandpass", fs=2000, output="sos"), noise[:, 0] - noise[0, 0])
    energies = BandEnergies(((50, 70), (70, 100)), 2000, 20).process(noise)
    np.testing.assert_allclose(energies[:, 0, 1], (passed**2).reshape(-1, 20).mean(axis=1), rtol=1e-8)


@pytest.mark.parametrize("mains", [50, 60])
def test_hum_is_notched_only_on_the_channel_that_hums(mains):
    noise = 0.01 * np.random.default_rng(2).normal(size=(12_000, 2))
    out, humming = HumNotch(2000, 2).process(noise + tone(mains + 0.03, 2000, 6) * [0.2, 0])
    assert humming[-1] == {0}
    assert out[-4000:, 0].std() < 0.015
    np.testing.assert_array_equal(out[:, 1], noise[:, 1])


def test_notch_can_be_forced_or_turned_off():
    hum = tone(60, 2000, 1.9)
    assert np.abs(HumNotch(2000, 1, 60).process(hum)[0][1800:]).max() < 0.01
    np.testing.assert_array_equal(HumNotch(2000, 1, None).process(hum)[0], hum)


@pytest.mark.parametrize(("samples", "dtype"), [([-(2**15), 2**14], "i2"), ([-(2**31), 2**30], "i4"), ([0, 192], "u1")])
def test_integers_have_their_full_scale_at_one(samples, dtype):
    assert to_float(np.array(samples, dtype)).tolist() == [-1, 0.5]


def test_intake_holds_through_nan_and_leaves_the_callers_block_alone():
    block = np.array([0.25, np.nan, np.inf, -0.25, 1.0] * 200)
    clean, levels = Intake(1000).process(block)
    assert clean[:5, 0].tolist() == [0.25, 0.25, 0.25, -0.25, 1]
    assert levels == [[(0.625, 0.2, False)]]
    assert np.isnan(block[1])


def test_ring_gives_back_the_latest_rows_whatever_the_writes():
    ring, written = Ring(10), 0
    for count in np.random.default_rng(3).integers(0, 14, 60):
        ring.write(np.arange(written, written + count))
        written += count
        assert ring.latest(10).tolist() == list(range(max(written - 10, 0), written))
    assert ring.read(0, written - 8).tolist() == [written - 10, written - 9]


@pytest.mark.parametrize("scale", ["linear", "mel"])
@pytest.mark.parametrize("hop_s", [0.01, 0.1])
def test_spectrogram_finds_a_burst_at_its_time_and_pitch_in_any_blocks(scale, hop_s):
    burst = tone(300, 2000)[:, 0] * np.exp(-(((np.arange(2000) - 1000) / 40) ** 2))
    whole, stage = Spectrogram(2000, scale, hop_s=hop_s).process(burst), Spectrogram(2000, scale, hop_s=hop_s)
    frame, band = np.unravel_index(whole.argmax(), whole.shape)
    assert frame * stage.hop_s == pytest.approx(0.5)
    assert stage.frequencies_hz[band] == pytest.approx(300, abs=12)
    pieces = np.vstack([stage.process(piece) for piece in np.array_split(burst, 57)])
    np.testing.assert_allclose(10 ** (pieces / 10), 10 ** (whole / 10), atol=1e-6)


def test_a_thousand_hertz_is_a_thousand_mel():
    assert hz_to_mel(1000) == pytest.approx(1000, abs=0.1)
    assert mel_to_hz(1000) == pytest.approx(1000, abs=0.1)


@pytest.mark.parametrize("rate", [500, 8000, 44_100])
def test_the_stages_of_the_first_trace_give_the_same_without_the_compiler(rate):
    sound = np.random.default_rng(0).normal(0.3, 0.1, (rate // 2, 2))

    def trace(**options):
        decimator, band = Decimator(rate, 2000, 2, **options), CausalFilter(band_pass(25, 400, 2, 2000), **options)
        return np.concatenate([band.process(decimator.process(part)) for part in np.split(sound, [0, 1, 7, 200])])

    np.testing.assert_allclose(trace(compiled=False), trace(), atol=1e-6)
