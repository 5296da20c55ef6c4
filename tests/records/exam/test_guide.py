import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtpcg.errors import InputError, StorageError
from rtpcg.files.sound.wav_writer import WavWriter
from rtpcg.live.events import Restarted
from rtpcg.records.exam.guide import LONGEST_TAKE_S, Guide
from rtpcg.records.exam.store import Exam
from rtpcg.records.results import exam_results
from rtpcg.records.sites import OPTIONAL_SITES, SITES
from rtpcg.records.subject import Subject
from tests.records.examples import IN_THE_AIR, RATE, engine_on, heart, listen, lung, take_site

STEP_24_BITS = 2**-23


def guide_on(tmp_path, *sounds, notify=lambda _: None, **options):
    engine = engine_on(*sounds, **options)
    return Guide(Exam.new(tmp_path, engine.pipeline.organ), engine, notify)


def states(guide):
    exam = Exam.load(guide.exam.folder)
    return [exam.state_of(site) for site in exam.sites]


def sound_of(exam, site=0):
    return soundfile.read(exam.folder / exam.take_of(exam.sites[site]).file, always_2d=True)[0]


def test_each_site_finishes_by_itself_and_keeps_its_own_sound(tmp_path):
    guide = guide_on(tmp_path, heart())
    rates = {"aortic": 60, "pulmonic": 75, "tricuspid": 90, "mitral": 110}
    for key, bpm in rates.items():
        assert guide.site.key == key
        guide.engine.source.place(heart(bpm=bpm))
        needed = max(12 * 60 / bpm, 10)
        assert needed - 1 <= take_site(guide) <= needed + 6
    assert guide.site is None
    assert states(guide) == ["complete"] * 4
    found = [site.result.heart_rate for site in exam_results(Exam.load(guide.exam.folder)).sites]
    assert found == pytest.approx(list(rates.values()), rel=0.05)


@pytest.mark.parametrize(("organ", "sound"), [("heart", heart), ("lung", lung)])
def test_what_was_heard_before_the_key_does_not_count(tmp_path, organ, sound):
    guide = guide_on(tmp_path, sound(), organ=organ)
    listen(guide, 20)
    guide.engine.source.place(IN_THE_AIR)
    guide.advance()
    listen(guide, 20)
    assert (guide.listening, guide.site, guide.slowest.count) == (True, guide.exam.sites[0], 0)


def test_lifting_the_chest_piece_starts_the_count_and_the_file_afresh(tmp_path):
    guide = guide_on(tmp_path, heart(bpm=110))
    guide.advance()  # too early: the chest piece is still on the old site
    listen(guide, 7)
    assert guide.slowest.count > 4
    guide.engine.source.place(IN_THE_AIR)
    listen(guide, 5)
    guide.engine.source.place(heart(bpm=60))
    listen(guide, 8)
    assert guide.listening
    listen(guide, 10)
    assert states(guide)[0] == "complete"
    assert np.abs(sound_of(guide.exam)[: RATE // 2]).max() < 0.01
    assert exam_results(guide.exam).sites[0].result.heart_rate == pytest.approx(60, rel=0.05)


def test_silence_never_finishes_a_site_and_is_given_up_after_a_minute(tmp_path):
    messages = []
    guide = guide_on(tmp_path, IN_THE_AIR, notify=messages.append)
    assert take_site(guide) == pytest.approx(LONGEST_TAKE_S, abs=2)
    assert (guide.site.key, states(guide)[0]) == ("aortic", "pending")
    assert "No steady beats" in messages[0]


def test_the_key_skips_a_silent_site_and_keeps_one_that_was_heard(tmp_path):
    guide = guide_on(tmp_path, IN_THE_AIR)
    for sound, seconds in ((IN_THE_AIR, 2), (heart(), 7)):
        guide.engine.source.place(sound)
        guide.advance()
        listen(guide, seconds)
        guide.advance()
    assert states(guide) == ["skipped", "partial", "pending", "pending"]
    assert [path.name for path in guide.exam.folder.glob("*.wav")] == ["pulmonic_1.wav"]
    assert guide.site.key == "tricuspid"


def test_a_retake_stands_for_the_site_and_the_first_take_stays_on_disk(tmp_path):
    guide = guide_on(tmp_path, heart())
    take_site(guide)
    guide.retake()
    take_site(guide)
    assert guide.exam.take_of(guide.exam.sites[0]).file == "aortic_2.wav"
    assert (guide.exam.folder / "aortic_1.wav").exists()
    assert guide.site.key == "pulmonic"


def test_four_channels_are_one_aligned_file_with_the_sites_as_assigned(tmp_path):
    sounds = [heart(), 0.5 * heart(), 0.25 * heart(), 0.125 * heart()]
    guide = guide_on(tmp_path, *sounds)
    guide.assign(guide.exam.sites[0], 3)
    assert guide.channel_names == ["Mitral", "Pulmonic", "Tricuspid", "Aortic"]
    assert guide.engine.options["same_heart"]
    take_site(guide)
    assert (guide.site, states(guide)) == (None, ["complete"] * 4)
    np.testing.assert_allclose(sound_of(guide.exam), np.concatenate(guide.engine.source.given), atol=STEP_24_BITS)
    results = [site.result for site in exam_results(guide.exam).sites]
    assert [result.channel for result in results] == [3, 1, 2, 0]
    assert len({tuple(sound.start for sound in result.sounds) for result in results}) == 1
    guide.close()
    guide.engine.step()
    assert not guide.engine.options["same_heart"]
    assert Guide(Exam.load(guide.exam.folder), guide.engine).channels["aortic"] == 3


def test_a_dead_channel_is_named_and_does_not_pass_for_done(tmp_path):
    guide = guide_on(tmp_path, heart(), heart(), np.zeros(RATE), heart())
    guide.advance()
    listen(guide, 15)
    assert guide.instruction == "Check the chest piece: tricuspid"
    guide.advance()
    assert states(guide) == ["complete", "complete", "accepted", "complete"]
    assert any(line.startswith("Tricuspid: cannot tell") for line in exam_results(guide.exam).automatic["heart"])


def test_one_chest_piece_on_a_stereo_input_is_found_on_its_channel(tmp_path):
    guide = guide_on(tmp_path, IN_THE_AIR, heart())
    take_site(guide)
    assert Exam.load(guide.exam.folder).takes[0].channel == 1


def test_the_lung_sequence_goes_down_the_back_from_side_to_side(tmp_path):
    guide = guide_on(tmp_path, lung(), organ="lung")
    assert 15 <= take_site(guide) < 35
    order = []
    while guide.site:
        order.append(guide.site.key)
        guide.skip()
    assert order == ["right_upper", "right_middle", "left_middle", "left_lower", "right_lower"]
    assert states(guide) == ["complete"] + ["skipped"] * 5


def test_the_users_own_recording_runs_on_through_an_exam(tmp_path):
    guide = guide_on(tmp_path, heart())
    guide.engine.start_recording(tmp_path / "mine.wav")
    take_site(guide)
    guide.close()
    listen(guide, 1)
    given = np.concatenate(guide.engine.source.given)[:, 0]
    np.testing.assert_allclose(soundfile.read(guide.engine.stop_recording())[0], given, atol=STEP_24_BITS)


def test_an_unplugged_stethoscope_loses_nothing(tmp_path):
    guide = guide_on(tmp_path, heart())
    guide.advance()
    listen(guide, 3)
    guide.engine.source.unplugged = True
    guide.engine.run()
    guide.poll()
    assert (guide.input_ended, guide.listening, states(guide)[0]) == (True, False, "interrupted")
    assert len(sound_of(guide.exam)) == 3 * RATE


CRASH = """
import os, sys, time, pathlib, soundfile
from tests.records.examples import *
from rtpcg.records.exam.guide import Guide
guide = Guide(Exam.new(pathlib.Path(sys.argv[1]), "heart"), engine_on(heart()))
take_site(guide)
guide.advance()
listen(guide, 6)
while soundfile.info(guide.exam.folder / "pulmonic_1.wav").frames < 6 * RATE:
    time.sleep(0.01)
os._exit(9)
"""


def test_a_crashed_exam_keeps_its_sound_and_resumes_at_the_same_site(tmp_path):
    crashed = subprocess.run([sys.executable, "-c", CRASH, tmp_path], cwd=Path(__file__).parents[3], timeout=180)
    assert crashed.returncode == 9
    guide = Guide(Exam.load(next(tmp_path.iterdir())), engine_on(heart()))
    assert states(guide) == ["complete", "interrupted", "pending", "pending"]
    assert exam_results(guide.exam).sites[1].duration == 6
    take_site(guide)
    assert guide.exam.take_of(guide.exam.sites[1]).file == "pulmonic_2.wav"


def test_a_full_disk_stops_the_site_and_says_so(tmp_path, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    guide = guide_on(tmp_path, heart())
    monkeypatch.setattr(WavWriter, "write", full)
    with pytest.raises(StorageError, match="No space"):
        take_site(guide)
    assert (guide.listening, guide.site.key, states(guide)[0]) == (False, "aortic", "interrupted")


def test_a_jump_in_replay_stops_the_site(tmp_path):
    guide = guide_on(tmp_path, heart())
    guide.advance()
    listen(guide, 2)
    for take in guide.engine.on_event:
        take(Restarted(30.0))
    guide.poll()
    assert (guide.listening, states(guide)[0]) == (False, "interrupted")


def test_files_are_private_and_only_the_json_names_the_subject(tmp_path):
    guide = guide_on(tmp_path, heart())
    guide.exam.subject = Subject("Subjectname", "Subjectid")
    take_site(guide)
    folder = guide.exam.folder
    assert [path.name for path in folder.iterdir() if b"Subject" in path.read_bytes()] == ["exam.json"]
    assert not any("subject" in path.name.lower() for path in tmp_path.rglob("*"))
    assert os.name == "nt" or not any(path.stat().st_mode & 0o077 for path in tmp_path.rglob("*"))


def test_simulated_sound_is_marked_and_never_joins_a_real_exam(tmp_path):
    guides = [guide_on(tmp_path / str(simulated), heart(), simulated=simulated) for simulated in (True, False)]
    for guide in guides:
        guide.advance()
        listen(guide, 1)
        guide.close()
    assert [Exam.load(guide.exam.folder).simulated for guide in guides] == [True, False]
    with pytest.raises(InputError, match="real patient"):
        Guide(guides[1].exam, guides[0].engine)


def test_no_site_starts_after_a_switch_to_the_other_organ(tmp_path):
    guide = guide_on(tmp_path, heart())
    guide.engine.switch(organ="lung")
    with pytest.raises(InputError, match="Switch to heart"):
        guide.advance()


def test_an_exam_with_nothing_in_it_leaves_no_folder(tmp_path):
    guide = guide_on(tmp_path, heart())
    guide.advance()
    guide.skip()
    guide.close()
    assert not list(tmp_path.iterdir())


def test_a_take_with_a_manoeuvre_stands_beside_the_one_at_rest(tmp_path):
    guide = guide_on(tmp_path, heart())
    take_site(guide)
    guide.back()
    guide.set_manoeuvre("squatting")
    guide.set_manoeuvre("valsalva")
    take_site(guide)
    exam = Exam.load(guide.exam.folder)
    assert [site.name for site in exam.sites[:3]] == ["Aortic", "Aortic (Valsalva)", "Pulmonic"]
    assert [exam.take_of(site).file for site in exam.sites[:2]] == ["aortic_1.wav", "aortic_2.wav"]


def test_sites_are_added_and_taken_out_but_never_with_their_sound(tmp_path):
    guide = guide_on(tmp_path, heart())
    take_site(guide)
    guide.include(OPTIONAL_SITES["Carotids"])
    guide.include(SITES["heart"], wanted=False)
    assert [site.key for site in Exam.load(guide.exam.folder).sites] == ["aortic", "right_carotid", "left_carotid"]
    assert guide.site.key == "right_carotid"


def test_four_channels_take_the_valves_at_once_and_then_an_added_site_alone(tmp_path):
    guide = guide_on(tmp_path, *[heart()] * 4)
    guide.include(OPTIONAL_SITES["Axilla"])
    take_site(guide)
    assert (guide.site.key, guide.together, guide.engine.options["same_heart"]) == ("axilla", False, False)
