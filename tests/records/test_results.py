from rtpcg.records.results import exam_results
from tests.records.bedside import heart, save_exam


def test_what_was_heard_heads_the_verdict_even_without_a_murmur(tmp_path):
    exam = save_exam(tmp_path / "exam", {"aortic": heart(seconds=12), "mitral": heart("s3", seconds=12)})
    headline, murmur, *others = exam_results(exam).verdict
    assert (headline, murmur) == ("Extra sound (S3): mitral", "No murmur heard at 2 of 4 sites.")
    assert others == ["Pulmonic: not recorded.", "Tricuspid: not recorded."]
