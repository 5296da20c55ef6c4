import numpy as np
import pytest

from benchmarks.ecg.simulated import timed_pair
from rtpcg import Pipeline, analyze
from rtpcg.ecg.review import ReviewEcg
from rtpcg.errors import InputError
from rtpcg.heart.decoder import REVIEW_LAG_FRAMES
from rtpcg.heart.detector import Detector
from rtpcg.heart.network.model import load_weights
from rtpcg.heart.network.outputs import FRAME_OUTPUTS, PHASES
from rtpcg.results import FRAME_S
from rtpcg.simulation.heart_patients import PATIENTS, Patient
from tests.ecg.pairs import RATE, live, pair, review

both_ways = pytest.mark.parametrize("hear", [live, review])


def test_the_output_depends_neither_on_the_blocks_nor_on_which_channel_is_the_ecg():
    samples = pair(Patient(noise=0.2), 9).samples
    whole, cut, turned = live(samples, len(samples)), live(samples, 137), live(samples[:, ::-1], ecg_channel=0)
    assert (cut.sounds, cut.r_peaks, cut.statuses) == (whole.sounds, whole.r_peaks, whole.statuses)
    assert [(s.kind, s.start, s.channel) for s in turned.sounds] == [(s.kind, s.start, 1) for s in whole.sounds]
    assert (turned.last.ecg.channel, turned.last.ecg.emat_ms) == (0, whole.last.ecg.emat_ms)


def test_r_waves_settle_which_sound_is_s1():
    made, ecg = pair(), ReviewEcg(RATE, 1, 1)
    ecg.process(made.samples[:, 1:].copy(), made.samples[:, :1].copy())
    ecg.finish(16, ())
    outputs = np.zeros((round(16 / FRAME_S), 1, FRAME_OUTPUTS), np.float32)
    outputs[..., PHASES:] = 1
    for start, end, state in made.labels:  # a network that is sure, and has S1 and S2 exchanged
        outputs[round(start / FRAME_S) : round(end / FRAME_S), 0, (state + 1) % 4 + 1] = 0.99
    sounds = Detector(load_weights().confidence[1], REVIEW_LAG_FRAMES, 1, False, ecg).process(outputs, last=True)
    assert made.f1(sounds, after=5) == 1


@both_ways
def test_the_beats_hold_through_noise_that_buries_them(hear):
    made = pair(seconds=24)
    made.samples[12 * RATE : 20 * RATE, 0] += np.random.default_rng(0).normal(0, 0.6, 8 * RATE)
    made.samples[:, 0] /= 4
    heard = hear(made.samples)
    assert made.f1(heard.sounds, after=3) > 0.97
    assert heard.statuses[18].heart_rate == pytest.approx(72, abs=3)
    assert heard.statuses[18].quality == "poor"


@both_ways
def test_an_ecg_alone_makes_no_heart_sounds(hear):
    samples = pair(seconds=30).samples
    samples[:, 0] = np.random.default_rng(0).normal(0, 0.01, len(samples))
    heard = hear(samples)
    assert (heard.sounds, heard.last.quality, heard.last.murmur.verdict) == ([], "none", "unknown")
    assert (heard.last.ecg.heart_rate, heard.last.ecg.emat_ms) == (pytest.approx(72, abs=3), None)


@both_ways
def test_another_hearts_ecg_is_not_used(hear):
    made = pair()
    made.samples[:, 1] = pair(Patient(bpm=97)).samples[:, 1]
    heard = hear(made.samples)
    assert made.f1(heard.sounds, after=3) > 0.97
    assert (heard.last.heart_rate, heard.last.ecg.advice) == (pytest.approx(72, abs=3), "lead_mismatch")


@both_ways
@pytest.mark.parametrize(("emat", "qs2"), [(70, 370), (135, 420)])
def test_sounds_are_timed_from_the_q_wave(hear, emat, qs2):
    ecg = hear(timed_pair(14, RATE, 70, emat, qs2) + np.random.default_rng(0).normal(0, 0.003, (14 * RATE, 2))).last.ecg
    assert (ecg.emat_ms, ecg.qs2_ms) == pytest.approx((emat, qs2), abs=5)
    assert ecg.emat_spread_ms < 5


@both_ways
def test_beats_with_an_r_wave_and_no_sound_are_counted_and_not_marked(hear):
    made = pair(seconds=24)
    quiet = made.r_peaks[[12, 19]]
    for time in quiet:
        made.samples[round(time * RATE) : round((time + 0.6) * RATE), 0] = np.random.default_rng(0).normal(
            0, 0.002, round((time + 0.6) * RATE) - round(time * RATE)
        )
    heard = hear(made.samples)
    assert heard.last.ecg.silent_beats == 2
    assert not [sound for sound in heard.sounds for time in quiet if time < sound.centre < time + 0.6]
    assert heard.last.rhythm == "regular"


def test_a_murmur_and_a_third_sound_are_timed_from_the_ecg():
    (murmur,) = (ecg := review(pair(PATIENTS["murmur"]).samples).last.ecg).timed
    assert murmur.label == "murmur" and ecg.emat_ms < murmur.start_ms < murmur.end_ms < ecg.qs2_ms + 20
    (third,) = (ecg := review(pair(PATIENTS["s3"]).samples).last.ecg).timed
    assert (third.label, (third.start_ms + third.end_ms) / 2) == ("S3", pytest.approx(ecg.qs2_ms + 145, abs=25))


@pytest.mark.parametrize(("channels", "ecg_channel"), [(1, 0), (2, 2), (2, -1), (2, True), (2, "1")])
def test_an_ecg_channel_that_is_not_there_is_refused(channels, ecg_channel):
    with pytest.raises(InputError):
        Pipeline(RATE, channels, ecg_channel=ecg_channel)
    with pytest.raises(InputError):
        analyze(np.zeros((RATE, channels)), RATE, ecg_channel=ecg_channel)


@pytest.mark.parametrize("organ", ["heart", "lung"])
@pytest.mark.parametrize("length", [0, 1, 300, 5000])
def test_very_little_input_gives_no_rate(organ, length):
    result = analyze(pair().samples[:length], RATE, ecg_channel=1, organ=organ)
    assert (result.channel, result.ecg.emat_ms) == (0, None)
