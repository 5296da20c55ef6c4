import numpy as np
import pytest

from rtpcg.live.sources.clock import LossDetector, RateMeter, measured_rate, nominal_rate, rate_warning
from rtpcg.live.sources.source import Block


def arrivals(rate, seconds, every_s, late_s=0.0, stall=(0, 0)):
    """Packets that come in their order, each a random while late."""
    sent = np.arange(every_s, seconds, every_s)
    times = np.maximum.accumulate(sent + np.random.default_rng(0).exponential(late_s + 1e-9, len(sent)))
    times[(times > stall[0]) & (times < stall[1])] = stall[1]
    return list(zip(times.tolist(), (sent * rate).astype(int).tolist(), strict=True))


@pytest.mark.parametrize(
    "timing",
    [(0.004, 0.001), (0.016, 0.004), (0.25, 0.001), (0.01, 0.003, (0, 0.8)), (0.01, 0.003, (0.7, 1.4))],
    ids=["USB", "FTDI", "large packets", "backlog at the start", "stall"],
)
def test_two_seconds_give_the_rate_however_the_samples_arrive(timing):
    assert measured_rate(arrivals(1923, 2, *timing)) == pytest.approx(1923, rel=0.003)


def test_burst_has_no_rate():
    assert measured_rate([(0.001 * n, 4000 * n) for n in range(50)]) is None


def test_only_a_rate_very_near_a_round_one_is_rounded():
    assert [nominal_rate(hz) for hz in (3995.2, 1923.1, 499.4, 44_150, 8928.6, 20)] == [
        4000,
        1923,
        500,
        44_100,
        8929,
        20,
    ]


def test_warning_says_how_far_off_the_results_are():
    assert rate_warning(4000, 3990) is None
    assert "is 1600 Hz, not 2000 Hz, so rates and pitches read 25% too high" in rate_warning(2000, 1600)


def test_meter_follows_a_change_of_rate_but_not_one_loss():
    meter, now = RateMeter(2000), 0.0
    for n in range(1200):
        meter.add(20, now := now + 0.01 + 2 * (n == 250))
        assert meter.rate_hz == pytest.approx(2000)
    for _ in range(2000):
        meter.add(15, now := now + 0.01)
    assert meter.rate_hz == pytest.approx(1500)


def watched(times):
    watch = LossDetector(8000, 0.015, 0.25)
    given = [watch.process(Block(np.full((80, 1), n)), at) for n, at in enumerate(times)]
    blocks = [block for some in given for block in some] + watch.flush()
    assert [block.samples[0, 0] for block in blocks] == list(range(len(times)))
    return {n: block.loss.samples for n, block in enumerate(blocks) if block.loss}, given


@pytest.mark.parametrize("lost_s", [0.02, 0.1, 3])
def test_loss_is_marked_where_it_happened_with_its_length(lost_s):
    times = np.array([at for at, _ in arrivals(8000, 6, 0.01, 0.001)])
    times[300:] += lost_s
    assert watched(times)[0] == {300: pytest.approx(8000 * lost_s, abs=8)}


@pytest.mark.parametrize("ppm", [-1000, 1000])
def test_drift_bursts_and_a_stall_that_is_made_up_are_no_loss(ppm):
    times = np.array([at for at, _ in arrivals(8000, 120, 0.01, 0.004, (50, 53))]) * (1 + 1e-6 * ppm)
    assert watched(times)[0] == watched(np.ceil(times / 0.08) * 0.08)[0] == {}


def test_blocks_on_time_are_not_held_back():
    assert {len(some) for some in watched(np.arange(100) * 0.01)[1]} == {1}
