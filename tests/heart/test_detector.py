import shutil

import numpy as np
import pytest

import rtpcg
from benchmarks.accuracy.conditions import hard_hearts
from benchmarks.accuracy.runs import live, review
from rtpcg.heart.scoring import Score, as_labels, score
from rtpcg.simulation.heart import add_at, simulate
from rtpcg.simulation.heart_patients import Murmur, Patient
from training.augmentation import nuisances
from training.datasets import corpus

RATE = 2000


def heart(seconds, seed=0, **traits):
    return simulate(Patient(**traits), seconds, seed=seed, sample_rate=RATE)


@pytest.mark.parametrize("name", hard_hearts())
def test_hard_hearts_are_followed(name):
    made = simulate(hard_hearts()[name][0], 40, seed=7, sample_rate=RATE)
    assert live(made.samples).score(made.labels).f1 >= 0.95
    assert review(made.samples).score(made.labels).f1 >= 0.97


def test_real_hearts_are_followed(data):
    recordings = [r for r in corpus.hearts(data) if r.split == "validation" and r.usable][::6]
    assert sum((live(corpus.load(r.path)).score(r.labels) for r in recordings), Score()).f1 > 0.94


def test_sounds_come_out_within_120_ms_of_their_end():
    assert np.percentile(live(heart(20).samples, timed=True).delays, 95) <= 0.12


@pytest.mark.parametrize("kind", ["noise", "hum", "music", "rubbing", "handling", "clock", "speech"])
def test_no_heart_gives_no_number(kind):
    rng = np.random.default_rng(11)
    if kind == "speech" and not shutil.which("espeak-ng"):
        pytest.skip("espeak-ng is not installed")
    clips = nuisances.speak(rng, 12) if kind == "speech" else [getattr(nuisances, kind)(rng, 40_000) for _ in range(6)]
    for mode in (live, review):
        runs = [mode(0.02 * clip) for clip in clips]
        assert sum(len(run.sounds) for run in runs) <= sum(map(len, clips)) / RATE / 60
        assert all(run.heart_rate is None for run in runs)


def test_rate_comes_soon_after_placing_and_clears_after_lifting():
    rng = np.random.default_rng(5)
    samples = np.concatenate(
        [0.004 * nuisances.noise(rng, 10_000), heart(10).samples, 0.004 * nuisances.noise(rng, 10_000)]
    )
    add_at(samples, nuisances.knock(rng), 5, RATE)
    rated = [time for time, rate in live(samples, timed=True).rates if rate]
    assert 5 < min(rated) <= 9
    assert 15 <= max(rated) <= 18


@pytest.mark.parametrize(("bpm", "traits"), [(190, {}), (100, {"s3": 0.7}), (80, {"s4": 0.6}), (32, {})])
def test_rate_is_neither_halved_nor_doubled(bpm, traits):
    samples = heart(20, bpm=bpm, **traits).samples
    assert live(samples).heart_rate == pytest.approx(bpm, rel=0.05)
    assert review(samples).heart_rate == pytest.approx(bpm, rel=0.05)


def test_a_long_review_has_no_seams():
    made = heart(130)
    assert review(made.samples).score(made.labels).f1 > 0.995


def test_a_weak_site_borrows_timing_and_a_lifted_one_does_not():
    made, rng = heart(20), np.random.default_rng(0)
    weak = heart(20, s2=0, noise=0.17, systole_scale=0.8).samples  # so that nothing of its own shows where S2 lies
    sites = np.column_stack([made.samples, weak, 0.01 * rng.normal(size=len(weak))])
    for sounds in (
        rtpcg.Pipeline(RATE, 3, same_heart=True).process(sites).sounds,
        [sound for channel in rtpcg.analyze(sites, RATE, same_heart=True).channels for sound in channel.sounds],
    ):
        assert score(made.labels, as_labels(s for s in sounds if s.channel == 1), 0.03).f1 > 0.95
        assert not [s for s in sounds if s.channel == 2 and s.start > 3]


def stenosis(seconds=16, **traits):
    return heart(seconds, **{"s1": 0, "s2": 0, "murmurs": (Murmur(timing="mid", level=1),), "noise": 0.02} | traits)


@pytest.mark.parametrize("bpm", [50, 75, 110])
def test_a_murmur_that_buries_both_sounds_gives_a_rate_from_inferred_marks(bpm):
    """Simulated."""
    samples = stenosis(bpm=bpm).samples
    for run in (live(samples), review(samples)):
        assert run.heart_rate == pytest.approx(bpm, rel=0.05)
        assert run.statuses[-1].quality == "good"
        assert np.mean([sound.inferred for sound in run.sounds]) > 0.7


def test_sounds_that_are_heard_are_not_inferred():
    assert not any(sound.inferred for sound in review(heart(12, murmurs=(Murmur(),)).samples).sounds)


@pytest.mark.parametrize(("rhythm", "level", "told"), [("regular", 0, "regular"), ("fibrillation", 0.05, "irregular")])
def test_a_buried_heart_keeps_its_own_rhythm_and_its_murmur(rhythm, level, told):
    """Simulated. With no trace of S1 or S2, irregular bursts cannot be told from rubbing."""
    result = rtpcg.analyze(stenosis(30, rhythm=rhythm, s1=level, s2=level).samples, RATE)
    assert (result.rhythm, result.murmur.verdict) == (told, "present")
