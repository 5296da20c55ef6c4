import numpy as np
import pytest
from scipy import signal

from rtpcg.live.listening.drift import DriftBuffer
from rtpcg.live.listening.headphone_path import HeadphonePath, ListenOptions
from rtpcg.live.listening.stretch import TimeStretch
from rtpcg.live.sources.source import Block
from tests.live.stand_in import RATE, heart


def tone(hz, seconds=1.0, level=0.1, rate=RATE):
    return level * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)


def above(hz, samples, rate):
    return signal.sosfilt(signal.butter(8, hz, "highpass", fs=rate, output="sos"), samples)


def pitch_hz(samples, rate):
    hz, power = signal.periodogram(samples, rate, "hann")
    return hz[power.argmax()]


@pytest.mark.parametrize(("asked", "used"), [(7.0, 1), (-1.0, 0), (float("nan"), 0)])
def test_volume_from_a_damaged_setting_stays_in_range(asked, used):
    assert ListenOptions(volume=asked).volume == used


@pytest.mark.parametrize(
    "change",
    [
        {"options": ListenOptions("diaphragm")},
        {"options": ListenOptions("bell", small_speaker=True)},
        {"options": ListenOptions("bell", volume=0.7)},
        {"options": ListenOptions("bell", reduce_noise=True)},
        {"options": ListenOptions("bell", automatic_gain=False)},
        {"channel": 1},
        {"speed": 0.5},
        {"jump": True},
    ],
    ids=["mode", "small speaker", "volume", "noise", "gain", "channel", "speed", "seek"],
)
def test_switching_makes_no_click(change):
    sound = np.stack((tone(70, rate=48_000), -tone(70, rate=48_000)), axis=1)
    path, out = HeadphonePath(48_000, 48_000, ListenOptions("bell"), 0.011), []
    path.buffer.write = out.append
    change = dict(change)
    jump = change.pop("jump", False)
    for n, block in enumerate(np.split(sound, 100)):
        block = Block(-block, jump_to=0 if n == 52 else None) if jump and n >= 52 else Block(block)
        path.feed(block, **{"options": ListenOptions("bell")} | (change if 52 <= n < 77 else {}))
    # A bare step of this size leaves 0.02 or more up there.
    assert np.abs(above(2000, np.concatenate(out), 48_000)[4800:]).max() < 5e-4


@pytest.mark.parametrize("speed", [0.25, 0.5, 2])
@pytest.mark.parametrize("hz", [45, 130, 620])
def test_other_speeds_keep_pitch_and_level(speed, hz):
    stretch = TimeStretch(RATE, speed)
    out = np.concatenate([stretch.process(block) for block in np.split(tone(hz, 2), 100)])
    assert len(out) * speed / RATE == pytest.approx(2, abs=0.1)
    assert pitch_hz(out, RATE) == pytest.approx(hz, rel=0.02)
    assert out.std() == pytest.approx(tone(hz).std(), rel=0.05)


def test_at_quarter_speed_each_beat_comes_four_times_as_late():
    sound = heart(4)
    out = TimeStretch(RATE, 0.25).process(sound)
    slow = (out[: len(out) // 1600 * 1600] ** 2).reshape(-1, 1600).mean(axis=1)
    usual = (sound**2).reshape(-1, 400).mean(axis=1)[: len(slow)]
    assert np.corrcoef(slow**0.5, usual**0.5)[0, 1] > 0.9


def through_two_clocks(ppm_each_second, late_s=0.0, stall_at=None, read_s=0.01, rate=2000):
    """A 20 Hz tone in 10 ms blocks. The input's clock runs fast by the given parts in a million."""
    buffer, size = DriftBuffer(rate, read_s + 0.001), round(rate * read_s)
    blocks = np.split(tone(20, 0.05, 1, rate), 5)
    arrivals = 0.003 + np.cumsum(0.01 / (1 + 1e-6 * np.repeat(ppm_each_second, 100)))
    arrivals += np.random.default_rng(0).uniform(0, late_s, len(arrivals))
    if stall_at:
        arrivals[(arrivals > stall_at) & (arrivals < stall_at + 0.3)] = stall_at + 0.3
    written, out, waits = 0, [], []
    for due in np.searchsorted(arrivals, np.arange(0, arrivals[-1], read_s)).tolist():
        for n in range(written, due):
            buffer.write(blocks[n % 5])
        written = due
        out.append(buffer.read(size))
        waits.append(buffer.waiting_s)
    return buffer, np.concatenate(out), np.array(waits)


def roughness(samples):
    """Against that of the undisturbed tone."""
    return np.abs(np.diff(samples, 2)).max() / (2 * np.pi * 20 / 2000) ** 2


@pytest.mark.parametrize("ppm", [[200] * 1800 + [-200] * 1800, [700] * 90, [-700] * 90], ids=["hour", "fast", "slow"])
def test_drift_between_the_clocks_brings_no_dropout_click_or_growing_delay(ppm):
    buffer, out, waits = through_two_clocks(ppm, late_s=0.002)
    assert buffer.dropouts == 0
    assert roughness(out[10_000:]) < 1.1
    assert waits.max() < 0.035 and np.median(waits) < 0.02


@pytest.mark.parametrize("ppm", [700, -700])
def test_output_blocks_of_half_the_size_need_half_the_margin(ppm):
    buffer, out, waits = through_two_clocks([ppm] * 60, late_s=0.002, read_s=0.005)
    assert buffer.dropouts == 0 and roughness(out[10_000:]) < 1.1
    assert np.median(waits) < 0.015


def test_stall_fades_out_and_in_and_the_delay_comes_back_down():
    buffer, out, waits = through_two_clocks([0] * 10, stall_at=2.012)
    assert buffer.dropouts == 1
    assert waits.max() > 0.25 and waits[-300:].max() < 0.02
    assert np.abs(np.diff(out)).max() < 0.5  # a bare cut could step by 2
