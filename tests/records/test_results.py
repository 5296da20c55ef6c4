from dataclasses import replace

from rtpcg.heart.findings.results import Murmur
from rtpcg.lung.results import Crackles, Finding
from rtpcg.records.results import exam_results
from rtpcg.records.review.edits import Edits, Note, write_edits
from tests.records.examples import IN_THE_AIR, RATE, heart, save_exam, save_recording


def test_a_simulated_s3_heads_the_verdict_even_without_a_murmur(tmp_path):
    exam = save_exam(tmp_path / "exam", {"aortic": heart(seconds=12), "mitral": heart("s3", seconds=12)})
    assert exam_results(exam).automatic["heart"][:-1] == [
        "Extra sound (S3): mitral",
        "No murmur heard: aortic, mitral. 2 other sites not assessed",
        "Regular rhythm",
        "Not recorded: pulmonic, tricuspid",
    ]


def test_an_indeterminate_site_says_what_to_try_even_where_its_signal_is_good(tmp_path):
    sounds = {"aortic": IN_THE_AIR, "mitral": heart(seconds=12)}
    silent, _, _, good = exam_results(save_exam(tmp_path / "exam", sounds)).sites
    masked = replace(good, result=replace(good.result, murmur=Murmur("unknown", reason="masked")))
    assert silent.indeterminate and silent.advice.startswith("Too quiet")
    assert masked.indeterminate and "Ask for quiet" in masked.advice and "Ask" not in masked.summary
    assert not good.indeterminate and not good.advice

    lung = {"wheeze": Finding("absent"), "rhonchi": Finding("absent"), "crackles": Crackles("unknown", reason="faint")}
    assert replace(good, organ="lung", result=replace(good.result, **lung)).advice == "Ask for deeper breaths."


def test_a_take_is_analysed_once_until_it_or_its_beats_change(tmp_path):
    exam = save_exam(tmp_path / "exam", {"aortic": IN_THE_AIR})
    first, take = exam_results(exam).sites[0], exam.folder / "aortic_1.wav"
    write_edits(take, Edits().with_notes([Note(1, "Sitting")]))
    assert exam_results(exam).sites[0].result is first.result
    write_edits(take, Edits().with_mark("S1", 1, 1.1))
    assert len(exam_results(exam).sites[0].result.sounds) == len(first.result.sounds) + 1
    save_recording(take, IN_THE_AIR[: 2 * RATE])
    assert exam_results(exam).sites[0].duration == 2
