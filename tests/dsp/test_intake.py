import numpy as np
import pytest

from rtpcg.dsp.intake import Intake

RATE = 8000
TIME = np.arange(RATE) / RATE
BEAT = np.sin(2 * np.pi * 47.3 * TIME) * np.exp(-(((TIME - 0.3) / 0.05) ** 2))


def clipped_share(samples):
    return Intake(RATE).process(samples)[1][0][0].clipped_share


@pytest.mark.parametrize(("low", "high"), [(0, 4095), (0, 30_000), (-20_000, 3000)])
def test_clipping_is_found_at_any_rail(low, high):
    counts = np.clip(np.round(2048 + 9000 * BEAT), low, high)
    expected = np.isin(counts, (low, high)).mean()
    assert expected > 0.002
    assert clipped_share(counts.astype("i2")) == clipped_share(counts) == expected


@pytest.mark.parametrize(
    "samples",
    [
        np.round(10 * BEAT),
        np.round(100 * np.sin(2 * np.pi * 50 * TIME)),
        np.repeat(np.round(1000 * BEAT[::32]), 32),
        1.0 * (np.random.default_rng(0).random(RATE) < 0.15),
        np.where(TIME < 0.98, 0, 100 * TIME - 98),
        np.where(TIME > 0.5, np.nan, TIME),
    ],
    ids=["coarse", "hum", "held", "flicker", "resting", "nan"],
)
def test_what_only_looks_flat_is_not_clipping(samples):
    assert clipped_share(samples / 32768) < 0.002


@pytest.mark.parametrize("size", [7, 160, RATE])
def test_a_stretch_of_nan_is_a_gap_and_a_lone_one_is_not(size):
    samples, intake, gaps = np.column_stack((BEAT, BEAT)), Intake(RATE, 2), []
    samples[100, 0] = samples[2000:4000, 1] = np.nan
    for at in range(0, RATE, size):
        intake.process(samples[at : at + size])
        gaps += intake.take_gaps()
    assert gaps == pytest.approx([0.26, 0.5], abs=1.1 / RATE)
