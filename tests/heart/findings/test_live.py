from functools import cache
from itertools import groupby

import numpy as np
import pytest

import rtpcg
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS

RATE = 2000


@cache
def sound_of(name, seconds=24):
    return simulate(PATIENTS[name], seconds, seed=1, sample_rate=RATE).samples


def statuses_of(samples, block=10**9):
    pipeline = rtpcg.Pipeline(RATE, 1 if samples.ndim == 1 else samples.shape[1])
    return [s for at in range(0, len(samples), block) for s in pipeline.process(samples[at : at + block]).statuses]


@pytest.mark.parametrize(
    ("name", "category"), [("normal", "normal"), ("murmur", "murmur"), ("diastolic", "murmur"), ("s3", "extra_sound")]
)
def test_findings_settle_within_eight_beats_and_stay(name, category):
    statuses = statuses_of(sound_of(name))
    assert {status.category for status in statuses if status.time >= 8 * 60 / 72 + 1} == {category}
    assert [key for key, _ in groupby(status.category for status in statuses)] == [None, category]


def test_block_size_changes_nothing():
    samples = sound_of("murmur")[: 10 * RATE]
    whole = statuses_of(samples)
    assert whole[-1].marks
    assert statuses_of(samples, 137) == whole


def test_findings_clear_with_the_heart_and_do_not_pass_to_the_next():
    silence = 0.002 * np.random.default_rng(0).standard_normal(8 * RATE)
    statuses = statuses_of(np.concatenate((sound_of("murmur", 10), silence, sound_of("normal", 12))))
    assert statuses[9].murmur.verdict == "present"
    assert (statuses[17].category, statuses[17].marks, statuses[17].averaged_beat) == ("artifact", [], None)
    assert "present" not in {status.murmur.verdict for status in statuses[17:]}
    assert statuses[-1].category == "normal"


def test_each_channel_has_its_own_findings():
    statuses = statuses_of(np.column_stack((sound_of("normal", 12), sound_of("murmur", 12))))
    assert [status.murmur.verdict for status in statuses[-2:]] == ["absent", "present"]


def test_lost_samples_are_not_a_premature_beat():
    samples, pipeline = sound_of("normal"), rtpcg.Pipeline(RATE)
    cut = next(s.end for s in rtpcg.analyze(samples, RATE).sounds if s.kind == "S2" and s.end > 10) + 0.05
    pipeline.process(samples[: round(cut * RATE)])
    pipeline.mark_gap()
    last = pipeline.process(samples[round((cut + 0.27) * RATE) :]).statuses[-1]
    assert last.rhythm == "regular"
    assert min(last.intervals.lengths_ms) > 700


def test_only_a_good_signal_is_called_normal():
    samples = sound_of("normal") + np.repeat((0, 0.12), 12 * RATE) * np.random.default_rng(0).standard_normal(24 * RATE)
    statuses = statuses_of(samples)
    assert {status.quality for status in statuses if status.murmur.verdict == "absent"} == {"good"}
    assert statuses[-1].murmur.verdict == "unknown"


@pytest.mark.parametrize("name", ["murmur", "to-and-fro", "s4", "click", "split-s2"])
def test_live_and_review_name_the_same_findings(name):
    live, review = statuses_of(sound_of(name))[-1], rtpcg.analyze(sound_of(name), RATE)
    assert (live.murmur.phase, live.murmur.timing, live.extra_sounds) == (
        review.murmur.phase,
        review.murmur.timing,
        review.extra_sounds,
    )
