import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.dsp.intake import CLIPPING_LEVEL
from rtpcg.files.coding import Coding
from rtpcg.live.sources.ranges import Scaler, find_range


@pytest.mark.parametrize(
    ("values", "raw", "span"),
    [
        ((120, 128, 131), None, "0 to 255"),
        ((247, 250, 254), None, "0 to 1023"),
        ((0, 512, 1023), None, "0 to 1023"),
        ((1800, 1850, 1900), "s16le", "0 to 4095"),
        ((32_000, 32_768, 33_000), "u16le", "0 to 65535"),
        ((60_000, 61_000, 62_000), "u16le", "0 to 65535"),
        ((-30, 0, 40), None, "-2048 to 2047"),
        ((-30, 0, 40), "s16le", "-32768 to 32767"),
        ((0, 0, 0), "s16le", "-32768 to 32767"),
        ((-32_768, 0, 32_767), None, "-32768 to 32767"),
        ((-2e6, 0, 1e6), "s32le", "-8388608 to 8388607"),
        ((1.6, 1.65, 1.7), None, "0 to 3.3"),
        ((2.4, 2.5, 3.9), None, "0 to 5"),
        ((-0.2, 0, 1.02), "f32le", "-1 to 1"),
        ((0, 0, 0), None, "-1 to 1"),
    ],
)
def test_range_is_that_of_the_usual_converter(values, raw, span):
    assert str(find_range(np.array(values, float), raw and Coding.named(raw))) == span


def test_ends_of_the_range_are_seen_as_clipping():
    rows = np.array([[0.0], [512], [1023]])
    low, middle, high = Scaler([find_range(rows[:, 0])]).process(rows)[0][:, 0] / 2**31
    assert (low, middle) == (-1, 0) and high > CLIPPING_LEVEL


def test_only_the_channel_that_outgrows_its_range_is_widened():
    scaler = Scaler([find_range(np.array([600.0]))] * 2)
    assert not scaler.process(np.array([[1023.0, 0]]))[1]
    assert scaler.process(np.array([[1024.0, 1023]]))[1]
    assert list(map(str, scaler.ranges)) == ["0 to 4095", "0 to 1023"]


@settings(max_examples=100, derandomize=True, deadline=None, database=None)
@given(st.lists(st.lists(st.integers(-(2**23), 2**23 - 1), min_size=1, max_size=4), min_size=1, max_size=4))
def test_whole_numbers_are_never_clipped_and_come_back_to_a_step_of_the_recording(blocks):
    scaler = Scaler([find_range(np.array(blocks[0], float))])
    for block in blocks:
        samples = scaler.process(np.array(block, float)[:, None])[0][:, 0]
        [(low, high, _)] = scaler.ranges
        assert (samples / 2**31 + 1) / 2 * (high - low) + low == pytest.approx(block, abs=(high - low) / 2**24)
