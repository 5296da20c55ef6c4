import numpy as np

from rtpcg.records.results import exam_results
from tests.records.bedside import IN_THE_AIR, heart, save_exam


def test_what_was_heard_heads_the_verdict_even_without_a_murmur(tmp_path):
    exam = save_exam(tmp_path / "exam", {"aortic": heart(seconds=12), "mitral": heart("s3", seconds=12)})
    headline, murmur, *others = exam_results(exam).verdict
    assert (headline, murmur) == (
        "Extra sound (S3): mitral",
        "No murmur heard: aortic, mitral. 2 other sites not assessed.",
    )
    assert others == ["Pulmonic: not recorded.", "Tricuspid: not recorded."]


def test_a_weak_site_says_what_to_try_even_where_its_signal_is_good(tmp_path):
    clear = heart(seconds=12)
    sounds = {"aortic": IN_THE_AIR, "tricuspid": clear + np.random.default_rng(0).normal(0, 0.08, len(clear))}
    silent, _, masked, good = exam_results(save_exam(tmp_path / "exam", sounds | {"mitral": clear})).sites
    assert silent.weak and silent.advice.startswith("Too quiet")
    assert masked.weak and "Ask for quiet" in masked.advice and "Ask" not in masked.summary
    assert not good.weak and not good.advice
