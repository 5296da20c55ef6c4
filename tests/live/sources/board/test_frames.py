import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtpcg.files.coding import Coding
from rtpcg.files.reading import RAW_FORMATS
from rtpcg.live.sources.board.frames import FrameDecoder, smoother_coding
from tests.live.boards import BOOT, adc

seeded = settings(max_examples=60, derandomize=True, deadline=None, database=None)
SIGNED = adc(2, bits=16, rest=0)
BOARDS = {
    "Uno": ("u16le", adc(2)),
    "ESP32": ("u16be", adc(2, bits=12, rest=0.46)),
    "16 bits": ("s16le", SIGNED),
    "12 bits at the top": ("s16le", adc(2, bits=12, rest=0) * 16),
    "24 bits": ("s24le", adc(2, bits=22, rest=0)),
    "I2S": ("s32le", adc(2, bits=20, rest=0) * 256),
    "I2S with an offset": ("s32le", adc(2, bits=18, rest=0.5) * 256),
    "floats": ("f32le", SIGNED / 2**15),
    "volts": ("f32be", np.float32(adc(2) * 3.3 / 1023)),
}


def pack(raw, values):
    coding = Coding.named(raw)
    if coding.width == 3:
        return b"".join(int(value).to_bytes(3, "little", signed=True) for value in values.ravel())
    return values.astype(f"{coding.byte_order}{coding.kind}{coding.width}").tobytes()


def decode(raw, data, channels=1, size=10**9):
    decoder, runs = FrameDecoder(Coding.named(raw), channels), [[np.empty((0, channels))]]
    for at in range(0, len(data), size):
        for n, rows in enumerate(decoder.process(data[at : at + size])):
            runs += [[]] * bool(n)
            runs[-1].append(rows)
    runs[-1] += decoder.flush()
    return [np.concatenate(run) for run in runs]


def is_end_of(run, values, most_missing):
    return len(values) - most_missing <= len(run) and np.array_equal(run.ravel(), values[-len(run) :].ravel())


@pytest.mark.parametrize("board", BOARDS)
def test_stream_joined_at_any_byte_or_after_any_boot_message_gives_its_own_samples(board):
    raw, values = BOARDS[board]
    noise = np.random.default_rng(1).bytes(701)
    for start in (b"", BOOT, BOOT + b"OK\r\n", noise, noise + BOOT + noise[:9]):
        for cut in range(Coding.named(raw).width):
            [run] = decode(raw, start + pack(raw, values)[cut:])
            assert is_end_of(run, values, 33 if start in (b"", BOOT) else 200), (start[:9], cut)


@seeded
@given(st.sampled_from(list(BOARDS)), st.integers(400, 3000), st.integers(0, 3), st.sampled_from([61, 1000, 10**9]))
@example("12 bits at the top", 912, 0, 61)
def test_lost_byte_costs_a_few_samples_and_lets_no_wrong_one_through(board, frame, byte, size):
    raw, values = BOARDS[board]
    data, width = pack(raw, values), Coding.named(raw).width
    at = frame * width + byte % width
    before, after = decode(raw, data[:at] + data[at + 1 :], size=size)
    assert len(before) > frame - 12 and np.array_equal(before[:, 0], values[: len(before)])
    assert is_end_of(after, values[frame:], 12)


@pytest.mark.parametrize("byte", range(4))
def test_lost_byte_does_not_swap_two_channels(byte):
    values = np.stack((adc(2), adc(2, bits=12)[::-1]), axis=1)
    data, at = pack("u16le", values), 4000 + byte
    _, after = decode("u16le", data[:at] + data[at + 1 :], 2)
    assert is_end_of(after, values[1000:], 12)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda x: np.clip(x * 30, -(2**15), 2**15 - 1),
        lambda x: np.concatenate((0 * x[:700], x)),
        lambda x: np.concatenate((x // 2000, x, 0 * x, x)),
        lambda x: np.concatenate((x, np.random.default_rng(0).integers(-(2**15), 2**15, 20_000), x)),
    ],
    ids=["clipped", "silent at first", "faint, loud, silent, loud", "full-scale noise"],
)
def test_hard_sound_is_not_taken_for_a_slip(spoil):
    values = spoil(SIGNED)
    [run] = decode("s16le", pack("s16le", values), size=997)
    assert np.array_equal(run[:, 0], values)


def test_restart_in_the_middle_is_a_gap_and_its_message_is_not_sound():
    values = adc(2)
    before, after = decode("u16le", pack("u16le", values) + BOOT + pack("u16le", values), size=50)
    assert np.array_equal(before[:, 0], values[: len(before)]) and is_end_of(after, values, 32)


@pytest.mark.parametrize(
    ("sent", "stated", "offset"), [("s16le", "s16le", 0), ("s16be", "s16le", 0), ("u16le", "s16le", 2**15)]
)
def test_wrong_sign_or_byte_order_is_noticed(sent, stated, offset):
    other = smoother_coding(pack(sent, SIGNED + offset), Coding.named(stated), 1)
    assert (other.name if other else stated) == sent


@seeded
@given(st.sampled_from(RAW_FORMATS), st.integers(1, 3), st.lists(st.binary(min_size=1, max_size=40), max_size=8))
def test_any_bytes_give_finite_rows_and_no_more_than_were_sent(raw, channels, motifs):
    data = b"".join(motif * 150 for motif in motifs)
    rows = np.concatenate(decode(raw, data, channels, 333))
    assert np.isfinite(rows).all() and rows.size * Coding.named(raw).width <= len(data)
