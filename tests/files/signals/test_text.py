"""Tables and logs give the samples that were saved, at their rate, or say what to add."""

from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.errors import InputError
from rtpcg.files.reading import MissingOptionError, Reading
from rtpcg.files.signals import columns
from rtpcg.files.signals.choosing import read_columns, sound_columns
from rtpcg.files.signals.header_rates import find_rates
from rtpcg.files.signals.text import text_signals

seeded = settings(max_examples=60, derandomize=True, database=None, deadline=None)
COUNTS = np.round(512 + 300 * np.sin(np.arange(600) / 7)).astype(int)
ONE_COLUMN = [str(value) for value in COUNTS]


def read(text, encoding="utf-8", **options):
    """The names, the samples of the first channel, and the rate."""
    signals = text_signals(Path("a.csv"), (text if isinstance(text, str) else "\n".join(text)).encode(encoding))
    chosen = sound_columns(signals, Reading(**options))
    channels, rate, _ = read_columns(signals, chosen, options.get("sample_rate"))
    return [signals.names[n] for n in chosen], channels[0], rate


def stamp(seconds):
    minutes, rest = divmod(seconds % 86_400, 60)
    return f"{minutes // 60:02.0f}:{minutes % 60:02.0f}:{int(rest * 1000) / 1000:06.3f}"


@seeded
@given(
    rate=st.sampled_from([250, 500, 1000, 2000, 8000]),
    clock=st.sampled_from([("time", 1), ("t (s)", 1), ("time_ms", 1e3), ("millis", 1e3), ("Time [µs]", 1e6)]),
    style=st.sampled_from([",.", "\t.", "\t,", ";,", "|.", " ."]),
    comment=st.sampled_from(["", "# "]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\r\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.booleans(),
    empty_row=st.none() | st.integers(0, 300),
    lead=st.sampled_from(["pcg", "ecg"]),
)
def test_every_way_of_saving_gives_the_same_signal(
    tmp_path_factory, rate, clock, style, comment, encoding, newline, case, title, empty_row, lead
):
    (name, unit), (separator, mark), values = clock, style, COUNTS[:300] / 1000
    rows = [f"{5 + n * unit / rate:.6f}{separator}{value:.3f}".replace(".", mark) for n, value in enumerate(values)]
    if empty_row is not None:
        rows[empty_row:empty_row] = ["", separator]
    text = newline.join(["Ward 3, bed 2", ""] * title + [case(f"{comment}{name}{separator}{lead}"), *rows])
    if lead == "ecg":
        (path := tmp_path_factory.getbasetemp() / "ecg.csv").write_bytes(text.encode(encoding))
        samples, found, _ = read_ecg(path)
    else:
        _, samples, found = read(text, encoding)
    assert found == rate
    np.testing.assert_allclose(samples, values)


@seeded
@given(st.lists(st.sampled_from([*'0125,,;\t\n\n\n" -.:e#', "1e308", "nan", "time", "pcg", "fs=", " -> ", "1:02.5"])))
def test_any_text_gives_samples_or_a_clear_error(pieces):
    with suppress(InputError):
        _, samples, rate = read("".join(pieces) * 3)
        assert samples.ndim == 1 and 0 < rate < np.inf


@pytest.mark.parametrize(
    ("line", "rate"),
    [
        ("# Sampling Rate (Hz):= 2000.00", 2000),
        ("; Sample Rate 8000", 8000),
        ("Sample Rate: 44,100 Hz. Sample values on linear scale.", 44100),
        ("FS=44,1 kHz", 44100),
        ('# {"sampling rate": 1000, "resolution": 10}', 1000),
        ("sample_rate_hz,4000", 4000),
        ("Interval=\t0.5 ms", 2000),
        ("0.5 msec/sample", 2000),
        ("dt = 0.0005, gain = 2", 2000),
        ("dt=0.0005 gain=2", 2000),
        ("Sample Interval,5.0e-04,s", 2000),
        ("Interval= 125000 ns", 8000),
        ("Interval= 0.5 min", 0.033333),
        ("Interval= 0.5 blinks", None),
        ("pcg (2 kHz)", 2000),
        ("500 samples/s", 500),
        ("Heart rate: 72", None),
        ("Baud rate 115200", None),
        ("Low-pass at 400 Hz", None),
    ],
)
def test_a_rate_is_found_among_words(line, rate):
    assert list(find_rates([line]).values()) == [rate] * bool(rate)


@pytest.mark.parametrize(
    ("header", "options", "names"),
    [
        ("time,ecg,resp,pcg", {}, ["ecg", "pcg"]),
        ("time,V5,II,chest", {}, ["II", "chest"]),
        (",time,value", {}, ["value"]),
        ("time,left,right", {}, ["left", "right"]),
        ("time,a,b", {"column": "B, 2"}, ["b", "a"]),
        ("time,a,b", {"channels": 2}, ["a", "b"]),
        ("time,Mic (V),b", {"column": "mic"}, ["Mic (V)"]),
    ],
)
def test_the_sound_and_its_ecg_are_chosen_by_name(header, options, names):
    cells = {"": lambda n: n, "time": lambda n: n / 500}
    rows = (",".join(str(cells.get(name, COUNTS.item)(n)) for name in header.split(",")) for n in range(50))
    assert read([header, *rows], **options)[::2] == (names, 500)


@pytest.mark.parametrize(
    ("lines", "needs", "choices"),
    [
        (ONE_COLUMN, "sample_rate", ()),
        (["a,b", *(f"{v},{v}" for v in COUNTS)], "column", ("a", "b")),
        (["ecg", *ONE_COLUMN], "column", ("ecg",)),
        (["time,pcg", *(f"{n},{v}" for n, v in enumerate(COUNTS))], "sample_rate", ("1000",)),
        (["fs=4000", "t,pcg", *(f"{n / 2000},{v}" for n, v in enumerate(COUNTS))], "sample_rate", ("4000", "2000")),
        (["fs=4000", "sample rate 500", "pcg", *ONE_COLUMN], "sample_rate", ("500", "4000")),
    ],
)
def test_what_is_open_is_asked_for_with_its_choices(lines, needs, choices):
    with pytest.raises(MissingOptionError, match=f"--{needs.replace('_', '-')}") as raised:
        read(lines)
    assert (raised.value.needs, raised.value.choices) == (needs, choices)
    assert all(choice in str(raised.value) for choice in choices) and "--" not in raised.value.question


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0\t.1\t1\n.1\t.3\t2\n.3\t.4\t3\n", "holds labels"),
        ("# Created by Octave 8\n1\n", "-v7"),
        ("a\nb\n", "no samples"),
    ],
)
def test_what_is_no_signal_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text, sample_rate=500)


@pytest.mark.parametrize(("empty", "newline"), [('""', "\n"), ("", "\r\n"), ("NaN", "\n"), ("", "\n\n")])
@pytest.mark.parametrize("lost", [range(200, 260), [n * n for n in range(3, 24)]], ids=["stretch", "scattered"])
def test_empty_cells_of_one_column_shift_no_later_sample(empty, newline, lost):
    text = newline.join(["pcg", *(empty if n in lost else value for n, value in enumerate(ONE_COLUMN))])
    expected = np.where(np.isin(np.arange(600), lost), np.nan, COUNTS)
    np.testing.assert_array_equal(read(text, sample_rate=500)[1], expected)


@pytest.mark.parametrize("spaces", [[0, 5, 5, 300, 600], range(0, 600, 20)], ids=["a few", "between blocks"])
def test_empty_rows_for_layout_are_no_samples(spaces):
    lines = np.insert(np.array(ONE_COLUMN), spaces, "")
    np.testing.assert_array_equal(read(["Export", "", "pcg", *lines], sample_rate=500)[1], COUNTS)


def test_empty_rows_cannot_claim_memory(monkeypatch):
    monkeypatch.setattr(columns, "MAX_SIGNAL_VALUES", 1000)
    with pytest.raises(InputError, match="limit is 1,000"):
        read([*ONE_COLUMN, *[""] * 500, "5"], sample_rate=500)


@pytest.mark.parametrize("separator", [",", " ", "\t", ", "])
def test_a_row_vector_is_a_signal(separator):
    _, samples, rate = read(["fs = 500", separator.join(ONE_COLUMN)])
    assert rate == 500 and samples.tolist() == COUNTS.tolist()


@pytest.mark.parametrize(
    "form",
    [
        "{} -> {}",
        "[{}] {}",
        "{} > pcg:{},ecg:3",
        "2024-05-01 {}\t{}",
        "2024-05-01T{}Z,{}",
        "{} -> >pcg:{}",
        "1 May 2024 {},{}",
        "0 days {},{}",
    ],
)
def test_a_serial_monitors_log_gives_the_boards_rate(form):
    values = np.tile(COUNTS, 5)
    arrivals = 86_397 + np.ceil(np.arange(3000) / 500 / 0.033) * 0.033  # in bursts, and past midnight
    boot = [f"{stamp(86_396)} -> rst:0x1 (POWERON_RESET),boot:0x13", "\0\ufffd ready"]
    _, samples, rate = read([*boot, *(form.format(stamp(time), v) for time, v in zip(arrivals, values, strict=True))])
    assert rate == 500 and samples.tolist() == values.tolist()


def test_messages_in_a_log_are_skipped_and_a_cut_line_is_a_lost_sample():
    lines = [f"pcg:{value} ecg:7" for value in COUNTS]
    lines[100], lines[300] = "cg:12 ecg:7", f"WiFi connected\n{lines[300]}"
    names, samples, _ = read(lines, sample_rate=500)
    assert names == ["pcg", "ecg"]
    np.testing.assert_array_equal(samples, np.where(np.arange(600) == 100, np.nan, COUNTS))


def test_the_text_that_sox_writes_is_read():
    rows = (f"{n / 2000:15.8g} {value / 1024:15.11g} " for n, value in enumerate(COUNTS))
    _, samples, rate = read(["; Sample Rate 2000", "; Channels 1", *rows])
    assert rate == 2000
    np.testing.assert_allclose(samples, COUNTS / 1024)


@settings(seeded, max_examples=30)
@given(
    stamp_form=st.sampled_from(["{} -> ", "[{}] ", "2024-05-01 {} "]),
    fields=st.sampled_from(["pcg:{} ecg:7", "pcg:{},ecg:7", "pcg = {}; ecg = 7", "pcg:{}\tecg:7"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\r\n\r\n"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.booleans(),
    empty_row=st.integers(0, 300),
)
def test_every_way_of_saving_gives_the_same_log(stamp_form, fields, encoding, newline, case, title, empty_row):
    lines = [stamp_form.format(stamp(36_000.0001 + n / 500)) + fields.format(v) for n, v in enumerate(COUNTS[:300])]
    lines.insert(empty_row, "")
    names, samples, rate = read(case(newline.join(["Ward 3, bed 2", ""] * title + lines)), encoding)
    assert (names, rate, samples.tolist()) == ([case("pcg"), case("ecg")], 500, COUNTS[:300].tolist())


@seeded
@given(
    rate=st.integers(250, 384_000),
    name=st.sampled_from(["fs", "# Sample rate", "% sampling_frequency", "Ward 3; sampleRate"]),
    between=st.sampled_from([" ", "=", " = ", ": ", ",", ";", "\t"]),
    unit=st.sampled_from([("", 1), ("Hz", 1), (" Hz", 1), (" kHz", 1000)]),
    case=st.sampled_from([str.lower, str.upper, str]),
)
def test_every_way_of_stating_a_rate_gives_it(rate, name, between, unit, case):
    assert list(find_rates([case(f"{name}{between}{rate / unit[1]:g}{unit[0]}")]).values()) == [rate]
