"""The scores here hold on simulated hearts only. benchmarks/methods measures real ones."""

from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

from rtpcg import methods
from rtpcg.cli import options
from rtpcg.heart.scoring import as_labels, score
from rtpcg.methods.segmenters import hsmm
from rtpcg.methods.segmenters.by_name import SEGMENTERS
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

HEART = simulate(Patient(bpm=72), 10, seed=1)


def f1(made, sounds):
    return score(made.labels, as_labels(sounds)).f1


def test_the_command_offers_every_segmenter():
    assert tuple(SEGMENTERS) == options.SEGMENTERS


@pytest.mark.parametrize("name", SEGMENTERS)
@pytest.mark.parametrize("rate", [2000, 11025])
def test_clean_heart_is_segmented_at_any_rate_and_gain(name, rate):
    made = simulate(Patient(bpm=72), 8, seed=1, sample_rate=rate)
    sounds = methods.segment(name, made.samples * 1e-3 + 0.2, rate)
    assert f1(made, sounds) > 0.9
    assert all(0 <= a.start < a.end <= b.start and b.end <= 8 for a, b in pairwise(sounds))


@pytest.mark.parametrize("name", SEGMENTERS)
def test_muted_stretch_has_no_sounds(name):
    sounds = methods.segment(name, np.r_[np.zeros(80_000), HEART.samples[:20_000]], 4000)
    assert len(sounds) >= 6
    assert min(sound.start for sound in sounds) > 19.7


def test_channels_are_segmented_apart():
    other = simulate(Patient(bpm=58), 10, seed=2)
    sounds = methods.liu_segment(np.column_stack((HEART.samples, 0.01 * other.samples)), 4000)
    for channel, made in enumerate((HEART, other)):
        assert f1(made, [sound for sound in sounds if sound.channel == channel]) > 0.9


@pytest.mark.parametrize("bpm", [45, 72, 110])
def test_schmidt_finds_rate_and_systole(bpm):
    made = simulate(Patient(bpm=bpm, variation=0.005, sinus_arrhythmia=0), 12)
    rate = methods.schmidt_heart_rate(made.samples, 4000)
    assert rate.bpm == pytest.approx(bpm, rel=0.02)
    assert rate.systole_s == pytest.approx(made.labels[2].start - made.labels[0].start, abs=0.025)


def test_schmidt_needs_a_wider_range_for_a_fast_heart():
    samples = simulate(Patient(bpm=150, variation=0.005, sinus_arrhythmia=0), 10).samples
    assert methods.schmidt_heart_rate(samples, 4000).bpm < 80
    assert methods.schmidt_heart_rate(samples, 4000, max_bpm=180).bpm == pytest.approx(150, rel=0.03)


def test_springer_features_are_standardised_and_peak_on_a_sound():
    time = np.arange(3000) / 1000
    burst = np.exp(-(((time - 1.5) / 0.03) ** 2)) * np.sin(2 * np.pi * 65 * time)
    features = methods.springer_features(burst + 0.4 * np.sin(2 * np.pi * 200 * time), 1000)
    assert features.shape == (150, 4)
    assert list(features.argmax(axis=0)) == [75] * 4
    np.testing.assert_allclose(features.std(axis=0, ddof=1), 1)


def test_springer_learns_from_labels_and_its_model_is_kept(tmp_path):
    model = methods.train_springer([HEART.samples], [HEART.labels], 4000)
    model.save(tmp_path / "own.npz")
    unseen = simulate(Patient(bpm=90), 8, seed=5)
    assert f1(unseen, methods.springer_segment(unseen.samples, 4000, model=model.load(tmp_path / "own.npz"))) > 0.9
    backwards = replace(model, weights=-model.weights)
    assert f1(unseen, methods.springer_segment(unseen.samples, 4000, model=backwards)) < 0.5


def test_springer_refuses_pickles_and_newer_weights(tmp_path):
    np.savez(tmp_path / "pickle.npz", format=1, weights=np.array([{}]), biases=np.zeros(4))
    np.savez(tmp_path / "newer.npz", format=2)
    for name, message in (("pickle.npz", "no weights"), ("newer.npz", "newer rtpcg")):
        with pytest.raises(ValueError, match=message):
            methods.SpringerModel.load(tmp_path / name)


@pytest.mark.parametrize("seed", range(5))
def test_viterbi_agrees_with_trying_every_path(seed):
    rng, frames = np.random.default_rng(seed), 7
    emissions, durations = rng.normal(size=(frames, 4)), rng.normal(size=(4, frames + 1))

    def worth(runs):
        return sum(
            emissions[a:b, s].sum() + (durations[s, b - a :].max() if a == 0 or b == frames else durations[s, b - a])
            for a, b, s in runs
        )

    paths = [
        [(a, b, (first + n) % 4) for n, (a, b) in enumerate(pairwise([0, *np.flatnonzero(cuts) + 1, frames]))]
        for first in range(4)
        for cuts in product((0, 1), repeat=frames - 1)
    ]
    assert hsmm.decode(emissions, durations) == max(paths, key=worth)


def test_shannon_recovers_a_lost_peak():
    samples, faint = HEART.samples.copy(), HEART.labels[22]
    samples[round(faint.start * 4000) : round(faint.end * 4000)] *= 0.12

    def found(**options):
        sounds = methods.shannon_segment(samples, 4000, **options)
        return [sound.kind for sound in sounds if faint.start < sound.centre < faint.end]

    assert (found(recover=False), found()) == ([], ["S2"])


def bumps(heights):
    time = np.arange(5000) / 1000
    return sum(height * np.exp(-(((time - at) / 0.03) ** 2)) for at, height in heights.items())


def test_dual_threshold_merges_splits_and_searches_long_gaps_only():
    beats = {at + lag: 1.0 for at in (0.5, 1.4, 2.3, 3.2, 4.1) for lag in (0, 0.3)}
    mean = bumps(beats).mean()
    split, weak_in_short_gap, weak_s2 = {0.9: 0.7}, {2.0: 1.5 * mean}, {2.3 + 0.3: 1.5 * mean}
    sounds = methods.dual_threshold(bumps(beats | split | weak_in_short_gap | weak_s2), 1000)
    assert [sound.kind for sound in sounds] == ["S1", "S2"] * 5
    np.testing.assert_allclose([sound.centre for sound in sounds], list(beats), atol=0.04)
    assert all(0.0299 <= sound.end - sound.start <= 0.1501 for sound in sounds)
