import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.live.sources.board.lines import MAX_LINE_BYTES, LineDecoder, parse_line
from tests.live.boards import BOOT, adc, lines

seeded = settings(max_examples=40, derandomize=True, deadline=None, database=None)
COUNTS = adc(2)


def decode(data, cuts=()):
    decoder, edges = LineDecoder(), [0, *sorted(cuts), len(data)]
    rows = [run for a, b in zip(edges, edges[1:], strict=False) for run in decoder.process(data[a:b])]  # noqa: RUF007
    return [row for run in rows + decoder.flush() for row in run.tolist()]


@pytest.mark.parametrize(
    "form",
    [
        *("{} {}", "{},{}", "{}\t{}", "{};{};", " {} , {} ", '"{}","{}"', "{}.00,{}.00", "{},0;{},0", "{}e0 {}E0"),
        *("pcg:{},ecg:{}", "PCG: {}\tECG: {}", "A0={} A1={}", "ch1:{} ch2:{}", ">a:{}|b:{}", "心音:{} 心电:{}"),
        *("{} mV {} mV", "mic_1:{},lead-2:{}"),
    ],
)
@pytest.mark.parametrize("end", ["\n", "\r\n", "\r", "\r\n\r\n"])
def test_every_way_of_printing_gives_the_same_values(form, end):
    rows = [[int(count), 300 - int(count)] for count in COUNTS[:60]]
    assert decode(BOOT + "".join(form.format(*row) + end for row in rows).encode()) == rows


def test_first_line_is_skipped_as_it_may_be_cut():
    assert decode(b"12\r\n" + b"512\r\n" * 50) == [[512]] * 50


@pytest.mark.parametrize("maimed", [b"12", b"52", b"512513", b"5\xff2", b"BPM: 72", b"512,3", b"nan", b"ovf", b"1e999"])
def test_damaged_line_or_message_among_samples_is_skipped(maimed):
    quiet = [510 + n % 5 for n in range(60)]
    assert decode(b"\n" + b"".join([*lines(quiet), maimed + b"\r\n", *lines(quiet)])) == [[v] for v in quiet * 2]


@pytest.mark.parametrize("rate", [500, 4000])
@pytest.mark.parametrize("rest", [0, 0.25, 0.5])
def test_no_sample_of_a_heart_is_taken_for_damage(rate, rest):
    counts = adc(4, rate=max(rate, 2000), bits=12, rest=rest)[:: max(2000 // rate, 1)]
    assert decode(b"\n" + b"".join(lines(counts))) == counts[:, None].tolist()


def test_after_a_break_the_layout_is_kept_and_a_boot_message_is_skipped_again():
    decoder = LineDecoder()
    decoder.process(b"\n" + b"1,2\n" * 50 + b"1,")
    decoder.flush()
    assert not decoder.process(b"2\n" + b"7\n" * 50)
    assert np.concatenate(decoder.process(BOOT + b"3,4\n" * 50)).tolist() == [[3, 4]] * 49


def test_endless_line_takes_no_memory_and_is_no_sample():
    decoder = LineDecoder()
    decoder.process(b"\n" + b"5\n" * 50)
    for _ in range(100):
        decoder.process(b"5" * 10_000)
    assert len(decoder._partial) <= MAX_LINE_BYTES + 1
    assert (decoder.process(b"\n"), decoder.skipped) == ([], 1)


@seeded
@given(st.lists(st.floats(-1e12, 1e12), min_size=1, max_size=16), st.sampled_from([",", " ", "\t", ", ", ";"]))
def test_printed_numbers_are_read_back(values, separator):
    assert parse_line(separator.join(map(repr, values)).encode())[1] == values


@seeded
@given(st.lists(st.tuples(st.integers(0, 600), st.binary(max_size=30)), max_size=6), st.lists(st.integers(0, 800)))
def test_any_damage_gives_finite_rows_however_the_bytes_are_cut(damage, cuts):
    data = b"".join(lines(COUNTS[:150]))
    for at, junk in damage:
        data = data[:at] + junk + data[at + 1 :]
    rows = decode(data)
    assert rows == decode(data, cuts)
    assert len(rows) > 100 and np.isfinite(rows).all()
