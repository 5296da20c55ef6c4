from rtpcg.heart.scoring import Score, score
from rtpcg.results import Label

REFERENCE = [Label(0, 1, 0), Label(1, 1.1, 1), Label(1.1, 1.3, 2), Label(1.3, 1.4, 3), Label(1.4, 2, 4)]


def test_a_detection_is_right_within_the_tolerance_and_of_the_same_kind():
    assert score(REFERENCE, [Label(1.05, 1.15, 1), Label(1.3, 1.4, 1)]) == Score(right=1, false=1, missed=1)
    assert score(REFERENCE, [Label(1.07, 1.17, 1)]) == Score(right=0, false=1, missed=2)


def test_a_sound_is_found_only_once():
    assert score(REFERENCE, [Label(1, 1.08, 1), Label(1.02, 1.1, 1)]) == Score(right=1, false=1, missed=1)


def test_detections_where_nothing_is_labelled_do_not_count():
    assert score(REFERENCE, [Label(0.4, 0.5, 1), Label(2.4, 2.5, 3)]) == Score(missed=2)


def test_f1_is_the_harmonic_mean():
    counts = Score(right=6, false=2, missed=6)
    assert (counts.precision, counts.sensitivity, counts.f1) == (0.75, 0.5, 0.6)
