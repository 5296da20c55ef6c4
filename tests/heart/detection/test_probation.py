from rtpcg.heart.detection.probation import Probation
from rtpcg.results import Sound


def admitted(*heard, confidence=0.8):
    probation = Probation()
    return [time for kind, time in heard if probation.admits(Sound(kind, time, time + 0.1, confidence))]


def test_lone_bumps_and_pairs_are_dropped():
    assert admitted(("S1", 5), ("S2", 5.3), ("S1", 9), ("S1", 10)) == []


def test_marks_resume_with_the_third_sound_in_turn_and_survive_a_missed_one():
    assert admitted(("S1", 5), ("S2", 5.3), ("S1", 6), ("S1", 7)) == [6, 7]


def test_a_stream_that_starts_on_a_slow_heart_loses_nothing():
    assert admitted(("S1", 0.1), ("S2", 0.5), ("S1", 2.1)) == [0.1, 0.5, 2.1]


def test_a_doubtful_bump_at_the_start_is_dropped():
    assert admitted(("S1", 0.1), confidence=0.6) == []


def test_a_sound_beyond_doubt_needs_no_company():
    assert admitted(("S1", 5), confidence=0.99) == [5]
