from pathlib import Path

import numpy as np
import pytest

from rtpcg.heart.features import ALL_BANDS, RATE, band_energies
from rtpcg.heart.network.model import SHIPPED_WEIGHTS, CausalNetwork, head_logits, load_weights, smoothed
from rtpcg.heart.network.outputs import BINS, LAG_FRAMES, PHASES, USABLE, band_contrasts, phase_bins, pooling_weights


@pytest.fixture(scope="module")
def saved():
    return dict(np.load(Path(__file__).with_name("reference.npz")))


def test_shipped_inference_agrees_with_the_training_framework(saved):
    weights, energies = load_weights(), saved["energies"].astype(float)
    live, states = CausalNetwork(weights).process(energies)
    review, embeddings = smoothed(weights, states)
    np.testing.assert_allclose(live, saved["live"][LAG_FRAMES:], atol=3e-3)
    np.testing.assert_allclose(review, saved["review"], atol=3e-3)
    phases, usable = saved["review"][:, 0, :PHASES].argmax(axis=1), review[:, 0, USABLE]
    # The first logit, the murmur's, was calibrated afterwards.
    head = head_logits(weights, embeddings[:, 0], energies[:, 0], phases, usable)
    np.testing.assert_allclose(head[1:], saved["head"][1:], atol=0.02)
    assert SHIPPED_WEIGHTS.stat().st_size < 2_000_000


def test_neither_blocks_nor_other_channels_change_a_bit(saved):
    energies = saved["energies"].astype(float)
    whole = CausalNetwork(load_weights()).process(energies)
    network, both = CausalNetwork(load_weights(), 2), np.concatenate((energies[::-1], energies), axis=1)
    pieces = [network.process(piece) for piece in np.split(both, [1, 2, 5, 6, 6, 37])]
    for expected, found in zip(whole, zip(*pieces, strict=True), strict=True):
        np.testing.assert_array_equal(np.concatenate(found)[:, 1:], expected)


def test_systole_and_diastole_are_pooled_in_thirds():
    phases = np.repeat((0, 1, 2, 3, 4, 1), (1, 2, 3, 2, 6, 1))
    assert phase_bins(phases).tolist() == [-1, 0, 0, 1, 2, 3, 4, 4, 5, 5, 6, 6, 7, 7, 0]


@pytest.mark.parametrize("gain", [1e-6, 1.0])
def test_a_band_that_is_louder_in_mid_systole_shows_only_there(gain):
    bins, energies = np.tile(np.arange(BINS), 5), np.full((2 * 5 * BINS, ALL_BANDS), gain)
    energies[np.repeat(bins == 2, 2), 6] *= 2
    contrasts = band_contrasts(pooling_weights(bins, np.ones(len(bins))), energies).reshape(BINS, -1)
    assert np.argwhere(np.abs(contrasts) > 0.01).tolist() == [[2, 6]]


def test_loud_bass_does_not_leak_into_a_murmurs_bands():
    time = np.arange(2 * RATE) / RATE
    bass, murmur = (
        band_energies().process(np.sin(2 * np.pi * hz * time)[:, None])[100:, 0, 6].mean() for hz in (30, 222)
    )
    assert murmur == pytest.approx(0.5, rel=0.03)
    assert 10 * np.log10(bass / murmur) < -70
