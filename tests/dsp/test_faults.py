"""Samples that wrap round, and a logger's stamps among them."""

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import rtpcg
from rtpcg.dsp.intake import Intake
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg.simulation.lung import simulate_lung
from rtpcg.simulation.lung_patients import LUNG_PATIENTS

RATE = 8000
TIME = np.arange(8 * RATE) / RATE
HEART = simulate(PATIENTS["normal"], 8, sample_rate=RATE).samples
LOUD = 2.7 * HEART / np.abs(HEART).max()


def wrapped(samples):
    return (samples + 1) % 2 - 1


def stamped(samples, block, width=2):
    stamps = np.random.default_rng(0).uniform(-1, 1, (len(samples) // block, width))
    blocks = samples[: len(stamps) * block].reshape(-1, block).copy()
    blocks[:, -width:] = stamps
    return blocks.ravel()


@pytest.mark.parametrize(("gain", "offset"), [(1, 0), (-0.7, 0), (1 / 16, 1 / 16), (2**15, 0)])
@pytest.mark.parametrize("overload", [1, 2.5], ids=["once", "several times"])
def test_wrapped_peaks_come_out_clipped_at_any_scale(gain, offset, overload):
    clean, levels = Intake(RATE).process(gain * wrapped(overload * LOUD) + offset)
    later = slice(3 * RATE, None)
    np.testing.assert_allclose((clean[later, 0] - offset) / gain, (overload * LOUD).clip(-1, 1)[later], atol=0.03)
    shares = (np.abs(overload * LOUD[later]) > 1).reshape(-1, RATE).mean(axis=1)
    assert [level.clipped_share for (level,) in levels[3:]] == pytest.approx(shares, abs=0.001)


def test_wrapped_sound_gets_the_clipping_advice_and_no_false_rhythm():
    result = rtpcg.analyze(np.round(LOUD * 32767).astype("i4").astype("i2"), RATE)
    assert (result.advice, result.rhythm) == ("clipping", "regular")


@pytest.mark.parametrize(
    "samples",
    [
        np.random.default_rng(0).uniform(-1, 1, len(TIME)),
        np.random.default_rng(0).normal(0, 1, len(TIME)) * (TIME % 0.5 < 0.03),
        np.sign(np.sin(2 * np.pi * 30 * TIME)),
        np.sin(2 * np.pi * 0.3 * RATE * TIME),
        (300 * LOUD).clip(-1, 1),
        np.round(4 * LOUD) / 128,
        simulate_lung(LUNG_PATIENTS["crackles"], 8).samples,
    ],
    ids=["noise", "bursts", "square", "whistle", "clipped", "coarse", "crackles"],
)
def test_other_sound_is_left_as_it_is_and_has_no_clicks(samples):
    clean, levels = Intake(RATE).process(samples)
    assert np.array_equal(clean[:, 0], samples) and not any(level.clicks for (level,) in levels)


def test_real_recordings_are_left_as_they_are(data):
    for path in [*sorted(data.glob("circor/*.flac"))[::20], *data.glob("michigan/*.flac"), *data.glob("esc10/*clock*")]:
        samples, rate = soundfile.read(path)
        clean, levels = Intake(rate).process(samples)
        assert np.array_equal(clean[:, 0], samples) and not any(level.clicks for (level,) in levels), path.name


@pytest.mark.parametrize(
    ("rate", "block", "width"), [(2000, 256, 2), (8000, 128, 1), (8000, 4096, 8), (32_000, 1024, 4)]
)
def test_stamps_between_blocks_are_named(rate, block, width):
    samples = stamped(resample_poly(HEART, rate, RATE), block, width)
    assert rtpcg.analyze(samples, rate).advice == "clicks"
    assert rtpcg.Pipeline(rate).process(samples).statuses[-1].advice == "clicks"


def test_clicks_at_no_fixed_spacing_or_that_have_ended_are_not_named():
    scattered = HEART.copy()
    scattered[np.random.default_rng(0).integers(0, len(HEART), 200)] = 0.9
    assert not any(level.clicks for (level,) in Intake(RATE).process(scattered)[1])
    ended = np.concatenate((stamped(HEART[: 3 * RATE], 500), HEART[3 * RATE :]))
    assert [level.clicks for (level,) in Intake(RATE).process(ended)[1]] == [True] * 3 + [False] * 5


def test_stamps_are_no_crackles():
    result = rtpcg.analyze(stamped(simulate_lung(LUNG_PATIENTS["normal"], 20).samples, 512), 4000, organ="lung")
    assert (result.advice, result.crackles.verdict) == ("clicks", "unknown")


def test_neither_depends_on_the_blocks():
    samples = np.column_stack((wrapped(LOUD), stamped(HEART, 500)))
    whole, levels = Intake(RATE, 2).process(samples)
    intake = Intake(RATE, 2)
    parts = [
        intake.process(part)
        for part in np.split(samples, np.sort(np.random.default_rng(0).integers(0, len(TIME), 900)))
    ]
    assert np.array_equal(np.concatenate([part for part, _ in parts]), whole)
    assert [level for _, own in parts for level in own] == levels
