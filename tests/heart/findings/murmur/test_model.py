from pathlib import Path

import numpy as np
import pytest

import rtpcg
from rtpcg.heart.findings.beats import Summary
from rtpcg.heart.findings.murmur import model
from rtpcg.heart.findings.profile import COLUMNS, OUTLINE
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS

FORMATS = Path(__file__).parents[3] / "formats"


def test_model_of_the_first_format_says_what_it_said():
    rows = np.full((3, COLUMNS), 0.3, np.float32)
    rows[:, :OUTLINE] = np.sort(np.random.default_rng(0).uniform(-60, -30, (3, OUTLINE)), axis=0)
    logits = model.logits_of(Summary(*rows, 10), model.load_weights(FORMATS / "murmur-1.npz"))
    # As the release that wrote this format computed them.
    assert logits[:4] == pytest.approx([-0.046023, -1.860643, 0.449854, -3.578572], abs=1e-3)


@pytest.mark.parametrize(("version", "grades"), [(1, {None}), (2, {1, 2, 3})])
def test_stored_model_describes_a_murmur(monkeypatch, version, grades):
    weights = model.load_weights(FORMATS / f"murmur-{version}.npz")
    monkeypatch.setattr(model, "load_weights", lambda: weights)
    murmur = rtpcg.analyze(simulate(PATIENTS["murmur"], 8, sample_rate=2000).samples, 2000).murmur
    assert (murmur.verdict, murmur.phase, murmur.timing) == ("present", "systolic", "holo")
    assert murmur.grade in grades


def test_model_of_a_later_format_is_refused(tmp_path):
    np.savez(tmp_path / "later.npz", format=model.WEIGHTS_FORMAT + 1)
    with pytest.raises(rtpcg.RtpcgError, match="newer rtpcg"):
        model.load_weights(tmp_path / "later.npz")
