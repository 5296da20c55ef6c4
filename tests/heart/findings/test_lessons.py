"""The textbook's sounds, on a simulated heart, described as the textbook describes them."""

import numpy as np
import pytest

import rtpcg
from benchmarks.findings.textbook import LESSONS, Lesson, is_right, simulated_heart, teacher
from rtpcg.heart.findings import describe

RATE = 2000


def heard(lesson, seconds=12, take=0):
    rng = np.random.default_rng(take)
    return rtpcg.analyze(teacher(rng, lesson, *simulated_heart(rng, lesson.bpm))[: round(seconds * RATE)], RATE)


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("Normal, 160 bpm", "No murmur heard"),
        ("Wide split S2 that moves", "varies with breathing"),
        ("Fixed split, 35 ms", "Fixed split of S2"),
        ("Soft S3", "(S3)"),
        ("Soft S4", "(S4)"),
        ("Loud click", "systolic click"),
        ("Ejection click", "(ejection) click"),
        ("Opening snap", "(opening snap)"),
        ("Click and late systolic murmur", "Late systolic murmur"),
        ("Mid-systolic and early diastolic murmurs", "Mid-systolic and early diastolic murmurs"),
        ("Continuous murmur", "Continuous murmur"),
    ],
)
def test_lesson_is_described_in_most_takes(name, words):
    results = [heard(LESSONS[name], take=take) for take in range(5)]
    assert sum(words in "\n".join(describe(result)) and is_right(LESSONS[name], result) for result in results) >= 4


def test_presystolic_murmur_is_heard_in_diastole():
    """Simulated. One that begins before the middle of diastole may be called mid-diastolic."""
    murmurs = [heard(LESSONS["Presystolic murmur"], take=take).murmur for take in range(5)]
    assert {murmur.phase for murmur in murmurs} == {"diastolic"}
    assert {"late"} <= {murmur.timing for murmur in murmurs} <= {"mid", "late"}


def test_split_on_breathing_in_is_no_finding():
    result = heard(LESSONS["Split S2 on breathing in"])
    assert (result.extra_sounds, result.split_s2_kind) == ([], "moving")


def test_plain_split_is_named_in_three_beats():
    assert heard(LESSONS["Fixed split, 60 ms"], 3).split_s2_ms == pytest.approx(60, abs=8)


@pytest.mark.parametrize("timing", ["mid", "holo"])
def test_murmur_that_buries_both_sounds_is_heard(timing):
    murmur = heard(Lesson(timing, level=1.2, s1=0.1, s2=0.1)).murmur
    assert murmur.verdict == "present"
    assert murmur.phase in ("systolic", None)
