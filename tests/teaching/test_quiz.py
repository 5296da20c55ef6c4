import csv
import json
import random
import shutil
from pathlib import Path

import pytest

from rtpcg.errors import InputError
from rtpcg.teaching.cases import choices_for, next_case, textbook_cases
from rtpcg.teaching.scores import Score, load_scores, record_answer, scored, scores_as_csv, scores_path

CASES = textbook_cases()


def test_a_kind_that_is_missed_comes_back_sooner():
    rng, scores, case, asked = random.Random(0), {}, None, []
    for _ in range(600):
        case, last = next_case(CASES, scores, rng, case), case
        assert case is not last
        asked += case.answer
        scores = scored(scores, case.answer, set(case.answer) - {"S3"})
    assert asked.count("S3") > 3 * asked.count("Continuous murmur") > 0


def test_the_choices_are_the_same_for_every_case_of_an_organ():
    offered = {case.organ: choices_for(case, CASES) for case in CASES}
    assert all(choices_for(c, CASES) == offered[c.organ] and set(c.answer) <= set(offered[c.organ]) for c in CASES)
    assert offered["lung"] == ["Normal", "Bronchial breathing", "Coarse crackles", "Fine crackles", "Wheeze"]


def test_answers_are_counted_by_kind_and_kept():
    record_answer(["S3", "Click"], ["S3", "S4"])
    record_answer(["S3"], ["S3"])
    assert load_scores() == {"S3": Score(2, 2, 0, 2), "Click": Score(1, 0, 0, 0), "S4": Score(0, 0, 1, 0)}


def test_a_teachers_words_stay_text_in_a_spreadsheet():
    rows = list(csv.reader(scores_as_csv({'=HYPERLINK("x"), é': Score(3, 2, 1)}).splitlines()))
    assert rows == [["\ufeffkind", "played", "named", "wrongly_named"], ['\'=HYPERLINK("x"), é', "3", "2", "1"]]


@pytest.mark.parametrize(
    "stored", [{"format": 2}, {"format": 1, "kinds": []}, {"format": 1, "kinds": {"S3": {"named": "1"}}}]
)
def test_scores_that_cannot_be_read_are_not_overwritten(stored):
    scores_path().parent.mkdir(parents=True, exist_ok=True)
    scores_path().write_text(json.dumps(stored))
    with pytest.raises(InputError):
        record_answer(["S3"], ["S3"])
    assert json.loads(scores_path().read_text()) == stored


def test_version_1_of_the_scores_opens():
    scores_path().parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(Path(__file__).parents[1] / "formats" / "scores-1.json", scores_path())
    assert load_scores() == {"S3": Score(4, 3, 1, 2)}
