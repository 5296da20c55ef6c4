import json

import numpy as np
import pytest

from rtpcg.lung.features import LungFeatures
from rtpcg.lung.network import Network, Weights
from training.datasets import corpus
from training.datasets.lung_corpus import copd, kauh, sprsound


def touch(path, text=""):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text)


def test_published_sprsound_keeps_its_own_split(tmp_path):
    note = {"record_annotation": "CAS", "event_annotation": [{"start": "500", "end": "1250", "type": "Wheeze"}]}
    for patient in range(20):
        part = "test" if patient % 2 else "train"
        touch(tmp_path / f"sprsound/BioCAS2022/{part}2022_wav/{patient}_2.0_0_p1_3.wav")
        touch(tmp_path / f"sprsound/BioCAS2022/{part}2022_json/{patient}_2.0_0_p1_3.json", json.dumps(note))
    found = sprsound(tmp_path)
    assert {r.person: r.test for r in found} == {str(patient): bool(patient % 2) for patient in range(20)}
    assert all((r.tonal, r.crackles, r.marks) == (True, False, [(0.5, 1.25, "Wheeze")]) for r in found)


def test_published_adults_and_noises_are_read_from_their_names(tmp_path):
    for name in ("BP1_Asthma,I E W,P L L,70,M", "DP1_Asthma,I E W,P L L,70,M", "EP2_Heart Failure,Crep,P R L,60,F"):
        touch(tmp_path / f"kauh/Audio Files/{name}.wav")
    touch(tmp_path / "copd-tr/RespiratoryDatabase@TR/H002_L1.wav")
    touch(tmp_path / "esc10/004 - Baby cry/1-187207-A.ogg")
    assert [(r.person, r.tonal, r.crackles) for r in kauh(tmp_path)] == [*[("1", True, False)] * 2, ("2", False, True)]
    assert [(r.person, r.tonal) for r in copd(tmp_path)] == [("H002", None)]
    assert [(noise.kind, noise.person) for noise in corpus.noises(tmp_path)] == [("baby-cry", "baby-cry-1-187207")]


def test_numpy_runs_the_network_that_pytorch_fits():
    torch = pytest.importorskip("torch", reason="only training needs PyTorch")
    from training.lung.model import Model, layers_of

    torch.manual_seed(0)
    model, frames = Model().eval(), LungFeatures().process(np.random.default_rng(0).normal(size=16_000))
    expected = model(*(torch.from_numpy(part)[None] for part in (frames.features, frames.ridges, frames.clicks)))
    network = Network(Weights(**layers_of(model), tonal_odds=None, crackle_odds=None))
    np.testing.assert_allclose(network.process(frames)[::2], expected[0].detach().numpy(), atol=1e-4)
