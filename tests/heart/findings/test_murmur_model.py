import numpy as np
import pytest

from rtpcg.heart.findings import murmur_model
from rtpcg.heart.findings.beats import Summary
from rtpcg.heart.findings.profile import COLUMNS, SYSTOLE_S


def test_model_matches_its_definition_in_numpy():
    rows = np.sort(np.random.default_rng(0).uniform(-60, -30, (3, COLUMNS)), axis=0).astype(np.float32)
    rows[:, SYSTOLE_S:] = 0.3
    summary, w = Summary(*rows, 10), murmur_model.load_weights()
    bands = np.maximum(murmur_model.features(*summary) @ w.band + w.band_bias, 0)
    mixed = np.maximum(np.concatenate((bands[:, :-1], bands[:, 1:]), 2) @ w.mix + w.mix_bias, 0)
    pooled = np.concatenate((mixed.mean(1), mixed.max(1)), 1)
    last = np.maximum(np.einsum("mi,mio->mo", pooled, w.pooled) + w.pooled_bias, 0)
    expected = (np.einsum("mi,mio->mo", last, w.out) + w.out_bias).mean(0)
    assert murmur_model.logits_of(summary) == pytest.approx(expected, abs=1e-3)
