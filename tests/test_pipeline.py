import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import rtpcg
from rtpcg.heart.scoring import as_labels, score
from rtpcg.results import to_plain
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

quick = settings(max_examples=15, deadline=None, derandomize=True, database=None)
RATE = 11_025
BUSY = simulate(Patient(bpm=90, hum=0.3, taps_per_minute=20), 9, seed=3, sample_rate=RATE).samples


def run(blocks, rate=RATE, channels=1, flush=True, **options):
    pipeline = rtpcg.Pipeline(rate, channels, **options)
    updates = [pipeline.process(block) for block in blocks]
    rate_and_quality = (updates[-1].heart_rate, updates[-1].quality)
    updates += [pipeline.flush()] if flush else []
    traces = {name: np.concatenate([getattr(u, name) for u in updates]) for name in ("raw", "filtered", "envelope")}
    events = {name: [e for u in updates for e in getattr(u, name)] for name in ("sounds", "spikes", "statuses")}
    return traces | events | {"last": rate_and_quality}


@pytest.fixture(scope="module")
def whole():
    result = run([BUSY])
    assert result["sounds"] and result["spikes"] and result["last"][0]
    return result


@quick
@given(cuts=st.lists(st.integers(0, len(BUSY)), max_size=40), crumbs=st.integers(0, len(BUSY)))
def test_any_cutting_into_blocks_gives_the_same_output(whole, cuts, crumbs):
    cut = run(np.split(BUSY, sorted([*cuts, *range(crumbs, min(crumbs + 40, len(BUSY)))])))
    for name in ("raw", "filtered", "envelope"):
        np.testing.assert_array_equal(cut[name], whole[name])
    for name in ("sounds", "spikes", "statuses", "last"):
        assert to_plain(cut[name]) == to_plain(whole[name])


@quick
@given(at=st.integers(1, len(BUSY)))
def test_later_input_never_changes_earlier_output(whole, at):
    early = run([BUSY[:at]], flush=False)
    assert len(early["filtered"]) >= (at / RATE - 0.03) * 2000
    for name in ("filtered", "envelope"):
        np.testing.assert_array_equal(early[name], whole[name][: len(early[name])])
    for name in ("sounds", "spikes", "statuses"):
        assert to_plain(early[name]) == to_plain(whole[name][: len(early[name])])


@quick
@given(decibels=st.floats(-80, 0), sign=st.sampled_from([1, -1]), offset=st.floats(-0.2, 0.2))
def test_gain_polarity_and_offset_do_not_change_the_beats(whole, decibels, sign, offset):
    sounds = run([offset + sign * 10 ** (decibels / 20) * BUSY])["sounds"]
    assert [s.kind for s in sounds] == [s.kind for s in whole["sounds"]]
    assert [s.centre for s in sounds] == pytest.approx([s.centre for s in whole["sounds"]], abs=0.002)


@quick
@given(
    blocks=st.lists(arrays(float, st.tuples(st.integers(0, 2500), st.just(2))), min_size=1, max_size=4),
    rate=st.integers(2000, 8000),
    organ=st.sampled_from(["heart", "lung"]),
)
def test_arbitrary_blocks_give_finite_output_of_the_right_length(blocks, rate, organ):
    result = run(blocks, rate, 2, organ=organ)
    output_rate = rtpcg.Pipeline(rate, organ=organ).output_rate
    assert len(result["filtered"]) == -(-sum(map(len, blocks)) * output_rate // rate)
    assert np.isfinite(result["filtered"]).all() and np.isfinite(result["envelope"]).all()


@pytest.mark.parametrize("rate", [1000, 4000, 44_100, 384_000])
def test_marks_sit_on_the_sounds_at_any_rate(rate):
    made = simulate(Patient(), 6, sample_rate=rate)
    result = run([made.samples], rate)
    assert score(made.labels, as_labels(result["sounds"]), 0.03).f1 > 0.85
    assert result["last"] == (pytest.approx(72, abs=4), "good")


def test_one_nan_does_not_poison_what_follows():
    made = simulate(Patient(), 10)
    made.samples[8000], made.samples[9000] = np.nan, np.inf
    assert score(made.labels, as_labels(run([made.samples], 4000)["sounds"])).f1 > 0.9


def test_int16_is_taken_at_its_full_scale(whole):
    result = run([np.round(BUSY * 32767).astype(np.int16)])
    np.testing.assert_allclose(result["raw"], whole["raw"], atol=1e-4)


def test_sixteen_channels_are_each_followed_as_if_alone(whole):
    block = np.zeros((len(BUSY), 16))
    block[:, 11] = BUSY
    result = run([block], channels=16)
    assert [(s.channel, s.start) for s in result["sounds"]] == [(11, s.start) for s in whole["sounds"]]
    np.testing.assert_allclose(result["filtered"][:, 11], whole["filtered"], atol=1e-7)
    assert result["last"] == whole["last"]


def test_output_is_shaped_like_the_block():
    pipeline = rtpcg.Pipeline(2000)
    assert pipeline.process(np.zeros(100)).filtered.ndim == 1
    assert pipeline.process(np.zeros((100, 1))).envelope.shape == (100, 1)


def test_band_shapes_the_waveform_and_not_the_beats(whole):
    narrow = run([BUSY], band=(150, 300), order=4)
    assert narrow["filtered"].std() < whole["filtered"].std() / 1.5
    assert narrow["sounds"] == whole["sounds"]


@pytest.mark.parametrize(
    ("options", "word"),
    [
        ({"sample_rate": 249}, "sample rate"),
        ({"sample_rate": float("nan")}, "sample rate"),
        ({"sample_rate": 4000, "channels": 17}, "channels"),
        ({"sample_rate": 4000, "band": (400, 25)}, "band"),
        ({"sample_rate": 4000, "order": 0}, "order"),
        ({"sample_rate": 4000, "notch": 55}, "notch"),
    ],
)
def test_bad_settings_are_named(options, word):
    with pytest.raises(ValueError, match=word):
        rtpcg.Pipeline(**options)


def test_a_block_of_the_wrong_shape_is_refused():
    with pytest.raises(rtpcg.RtpcgError, match=r"\(n, 2\)"):
        rtpcg.Pipeline(4000, 2).process(np.zeros(10))
