import math
from contextlib import suppress
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from rtpcg.errors import InputError
from rtpcg.files.labels import format_audacity, format_tsv, labels_to_sounds, read_labels, read_notes, sounds_to_labels
from rtpcg.results import Label, Sound

seeded = settings(max_examples=80, derandomize=True, database=None, deadline=None)
BEAT = [Label(0.5, 0.62, 1), Label(0.62, 0.8, 2), Label(0.8, 0.9, 3), Label(0.9, 1.3, 4)]
TSV = "0.5\t0.62\t1\n0.62\t0.8\t2\n0.8\t0.9\t3\n0.9\t1.3\t4\n"


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    path = tmp_path_factory.mktemp("labels") / "a.tsv"

    def save(text, encoding="utf-8"):
        path.write_bytes(text.encode(encoding))
        return path

    return save


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        TSV,
        TSV.replace("\n", "\r\n"),
        TSV.replace("\t", " "),
        TSV.replace("\t", ","),
        TSV.replace("\t", ";").replace(".", ","),
        TSV.replace(".", ","),
        TSV.replace("\n", ".0\n\n\t\t\n"),
        f"Patient 17, aortic\n\nstart\tend\tstate\n{TSV}",
        "kind,start,end\nS1,0.5,0.62\nsystole,0.62,0.8\ns2,0.8,0.9\nDiastole,0.9,1.3\n",
        "0.5\t0.62\tＳ１\n0.62\t0.8\tSystole.\n0.8\t0.9\tS2.\n0.9\t1.3\tdiastole\n",
        "".join(reversed(TSV.splitlines(keepends=True))),
    ],
)
def test_labels_read_the_same_however_they_were_saved(saved, text, encoding):
    assert read_labels(saved(text, encoding)) == BEAT


def test_an_audacity_track_gives_sounds_and_notes(saved):
    path = saved('0.5\t0.6\tS1\n\\\t30.0\t120.0\n0.7\t0.7\t"cough; then, quiet\n0.9\t0.9\tS2\n1.2\t1.4\t\n')
    first, second = labels_to_sounds(read_labels(path))
    assert first == Sound("S1", 0.5, 0.6, 1.0)
    assert (second.kind, second.centre) == ("S2", pytest.approx(0.9)) and second.end > second.start
    assert read_notes(path) == [(0.7, '"cough; then, quiet')]


@seeded
@given(st.lists(st.tuples(st.integers(1, 900), st.integers(0, 4)), max_size=20), st.lists(st.text(), max_size=3))
def test_what_is_written_reads_back(saved, steps, texts):
    labels, at = [], 0
    for length, state in steps:
        labels.append(Label(at / 1000, (at := at + length) / 1000, state))
    assert read_labels(saved(format_tsv(labels))) == labels
    if marked := [label for label in labels if label.state]:
        assert read_labels(saved(format_audacity(labels, [(0.25, text) for text in [*texts, "S1", "7"]]))) == marked


@seeded
@given(st.lists(st.lists(st.sampled_from(["0", "1", "2.5", "3", "-1", "nan", "1e999", "S1", "", "\\", "x"]))))
def test_any_rows_give_sound_labels_or_a_clear_error(saved, rows):
    with suppress(InputError):
        for start, end, state in read_labels(saved("\n".join(map("\t".join, rows)))):
            assert 0 <= start <= end < math.inf and state in range(5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{TSV}1.3\t1.4\t7\n", 'line 5: the state "7"'),
        (f"{TSV}1.3\tsoon\t1\n", "line 5: expected a start and an end"),
        (f"0.O\t0.5\t0\n{TSV}", "line 1: expected a start and an end"),
        ("0.5\t0.6\twheeze\n", "marks no heart sounds"),
        ("Dear all, here are the labels.\n", "holds no labels"),
    ],
)
def test_a_bad_row_is_named(saved, text, message):
    with pytest.raises(InputError, match=message):
        read_labels(saved(text))


def test_a_row_that_runs_backwards_is_left_out_with_a_warning(saved, caplog):
    assert read_labels(saved(f"{TSV}1.3\t0\t0\n")) == BEAT
    assert "line 5" in caplog.text


def test_only_what_lies_between_alternating_sounds_is_labelled():
    sounds = [Sound("S1", 1, 1.1, 1), Sound("S2", 1.3, 1.4, 1), Sound("S2", 2.3, 2.4, 1)]
    assert [label.state for label in sounds_to_labels(sounds, 3)] == [0, 1, 2, 3, 0, 3, 0]


@pytest.mark.parametrize("name", ["labels-circor.tsv", "labels-audacity.txt"])
def test_the_kept_samples_open(name):
    assert read_labels(Path(__file__).parents[1] / "formats" / name) == BEAT


def test_in_an_audacity_track_numbers_and_what_starts_early_are_notes(saved):
    path = saved("-0.2\t0.1\tS2\n0.5\t0.62\tS1\n0.7\t0.7\t72\n0.8\t0.9\tS2\n1\t1.2\t2\n1.3\t1.4\t3\n")
    assert read_labels(path) == [BEAT[0], BEAT[2]]
    assert read_notes(path) == [(0, "S2"), (0.7, "72"), (1, "2"), (1.3, "3")]


def test_a_pulse_noted_among_numbered_states_is_a_note(saved):
    path = saved(f"{TSV}1.0\t1.0\t72\n")
    assert (read_labels(path), read_notes(path)) == (BEAT, [(1, "72")])


@seeded
@given(
    style=st.sampled_from([",.", "\t.", "\t,", ";,", " .", "|."]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    states=st.sampled_from([("1", "2", "3", "4"), ("S1", "systole", "S2", "diastole")]),
    above=st.sampled_from([[], ["Patient 17, aortic", ""], [("start", "end", "state")]]),
    empty_row=st.integers(0, 4),
)
@example(
    style=" .", encoding="utf-8", case=str.lower, states=tuple("1234"), above=["Patient 17, aortic", ""], empty_row=0
)
def test_every_way_of_saving_gives_the_same_labels(saved, style, encoding, case, states, above, empty_row):
    separator, mark = style
    rows = [separator.join((str(a), str(b), states[state - 1])).replace(".", mark) for a, b, state in BEAT]
    rows.insert(empty_row, "")
    above = [line if isinstance(line, str) else separator.join(line) for line in above]
    assert read_labels(saved(case("\r\n".join(above + rows)), encoding)) == BEAT
