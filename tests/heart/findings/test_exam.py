import pytest

from rtpcg.heart.findings import ExamVerdict, Findings, describe, exam_verdict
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


def test_wording_never_claims_certainty():
    assert describe(present(0.9999, -30.0))[0] == "Holosystolic murmur (99% likely)"
