import pytest

from rtpcg.heart.findings import ExamVerdict, Findings, describe, describe_exam, exam_verdict
from rtpcg.heart.findings.results import Murmur

ABSENT = Findings(murmur=Murmur("absent", 0.03, unclear=0.02))
UNHEARD = Findings()


def present(probability, level_db):
    return Findings(murmur=Murmur("present", probability, "systolic", "holo", level_db=level_db))


def test_murmur_at_any_site_counts_and_the_loudest_is_named():
    sites = [("AV", ABSENT), ("PV", present(0.95, -40.0)), ("TV", present(0.8, -31.0)), ("MV", UNHEARD)]
    assert exam_verdict(sites) == ExamVerdict("present", 0.95, "TV")


@pytest.mark.parametrize(
    ("results", "verdict"),
    [
        ([ABSENT] * 3 + [UNHEARD], "absent"),
        ([ABSENT] + [UNHEARD] * 3, "unknown"),
        ([UNHEARD], "unknown"),
        ([], "unknown"),
    ],
)
def test_absent_needs_a_clear_exam(results, verdict):
    assert exam_verdict([("AV", result) for result in results]).verdict == verdict


def test_wording_gives_no_probability():
    assert describe(present(0.9999, -30.0))[0] == "Holosystolic murmur"


@pytest.mark.parametrize(
    ("phase", "timing", "level_db", "headline"),
    [
        ("systolic", "mid", -20.0, "Mid-systolic murmur heard: aortic, mitral; loudest at the aortic site"),
        ("systolic", "mid", -40.0, "Holosystolic murmur heard: aortic, mitral; loudest at the mitral site"),
        ("systolic", "mid", -29.0, "Systolic murmur heard: aortic, mitral"),
        ("systolic", "holo", None, "Holosystolic murmur heard: aortic, mitral"),
        ("diastolic", "early", -50.0, "Early diastolic murmur heard: aortic. Holosystolic murmur heard: mitral"),
    ],
)
def test_a_headline_never_mixes_sites_and_the_loudest_needs_a_margin(phase, timing, level_db, headline):
    aortic = Findings(murmur=Murmur("present", 0.52, phase, timing, level_db=level_db, grade=1))
    assert describe_exam([("Aortic", aortic), ("Pulmonic", ABSENT), ("Mitral", present(0.9, -30.0))]) == [headline]


def test_sites_without_a_recording_do_not_read_as_murmurs():
    sites = [("Aortic", ABSENT), ("Pulmonic", None), ("Tricuspid", None), ("Mitral", None)]
    assert describe_exam(sites)[0] == "No murmur heard: aortic. 3 other sites not assessed"
