import numpy as np
import pytest

from rtpcg.heart.decoder import LIVE_LAG_FRAMES, REVIEW_LAG_FRAMES, Viterbi
from rtpcg.heart.network.outputs import FRAME_OUTPUTS, PHASES
from rtpcg.results import S1, S2

BEAT = np.repeat((1, 2, 3, 4), (6, 10, 4, 20))  # 0.8 s
both_lags = pytest.mark.parametrize("lag", [LIVE_LAG_FRAMES, REVIEW_LAG_FRAMES])


def outputs_of(phases):
    outputs = np.ones((len(phases), 1, FRAME_OUTPUTS), np.float32)
    outputs[:, 0, :PHASES] = 0.005 + 0.975 * np.eye(PHASES)[phases]
    return outputs


def runs_of(outputs, lag, block=10**6):
    viterbi = Viterbi(1, lag)
    return [
        run for at in range(0, len(outputs), block) for run in viterbi.process(outputs[at : at + block])
    ] + viterbi.flush()


@both_lags
def test_each_sound_lies_at_the_middle_of_its_frames(lag):
    runs = runs_of(outputs_of(np.tile(BEAT, 3)), lag)
    assert [run.phase for run in runs] == [S1, S2] * 3
    assert [run.centre for run in runs] == pytest.approx([0.8 * beat + at for beat in range(3) for at in (0.06, 0.36)])
    assert runs == runs_of(outputs_of(np.tile(BEAT, 3)), lag, block=7)


@both_lags
def test_a_doubtful_sound_out_of_turn_is_no_second_s2(lag):
    outputs = outputs_of(np.tile(BEAT, 2))
    outputs[26:30, 0, :PHASES] = (0, 0, 0, 0.65, 0.35)  # as an S3 might give
    assert [run.phase for run in runs_of(outputs, lag)] == [S1, S2] * 2


def test_a_doubtful_sound_in_its_turn_is_kept():
    outputs = outputs_of(np.tile(BEAT, 2))
    outputs[16:20, 0, :PHASES] = (0, 0, 0.35, 0.3, 0.35)
    assert [run.phase for run in runs_of(outputs, REVIEW_LAG_FRAMES)] == [S1, S2] * 2


@both_lags
def test_a_heart_may_come_and_go_in_any_phase(lag):
    phases = np.concatenate((np.zeros(30, int), BEAT[10:], BEAT[:12], np.zeros(30, int)))
    assert [run.phase for run in runs_of(outputs_of(phases), lag)] == [S2, S1]
