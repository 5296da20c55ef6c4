import numpy as np
import pytest

from rtpcg.results import DIASTOLE, S1, S2, SYSTOLE
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient


@pytest.mark.parametrize("bpm", [30, 72, 220])
def test_labels_give_the_rate_and_sit_on_the_sounds(bpm):
    made = simulate(Patient(bpm=bpm, noise=0, breathing=0), 30)
    starts = [label.start for label in made.labels if label.state == S1]
    assert 60 / np.mean(np.diff(starts)) == pytest.approx(bpm, rel=0.03)
    assert [label.state for label in made.labels[:5]] == [S1, SYSTOLE, S2, DIASTOLE, S1]
    in_sounds = sum(
        np.sum(made.samples[round(start * 4000) : round(end * 4000)] ** 2)
        for start, end, state in made.labels
        if state in (S1, S2)
    )
    assert in_sounds > 0.999 * np.sum(made.samples[: round(made.labels[-1].end * 4000)] ** 2)


def test_the_seed_decides_the_sound():
    first, again, other = (simulate(Patient(), 2, seed=seed).samples for seed in (1, 1, 2))
    assert np.array_equal(first, again) and not np.array_equal(first, other)


def test_an_impossible_rate_is_refused():
    with pytest.raises(ValueError, match="30 to 220"):
        simulate(Patient(bpm=400), 2)
