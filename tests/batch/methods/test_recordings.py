import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.batch.methods import recordings
from rtpcg.batch.methods.labelled_folder import labelled_recordings
from rtpcg.files.reading import NO_OVERRIDES


@pytest.mark.parametrize("first", ["unknown", "P13918", ""])
@pytest.mark.parametrize("title", ["", "My study\n"])
def test_the_header_is_found_above_a_column_of_numbers_that_starts_with_a_word(tmp_path, first, title):
    patients = [first, first, "3", "4", "5", "6"]
    for n in range(6):
        (tmp_path / f"r{n}.wav").touch()
    rows = "".join(f"r{n}.wav,normal,{patient}\n" for n, patient in enumerate(patients))
    (tmp_path / "labels.csv").write_text(f"{title}File,Label,Patient\n{rows}")
    assert [example.patient or "" for example in labelled_recordings(tmp_path)] == [p.lower() for p in patients]


def test_a_long_recording_reaches_a_segmenter_decimated_and_on_time(tmp_path, monkeypatch):
    monkeypatch.setattr(recordings, "_LONG_VALUES", 1000)
    soundfile.write(tmp_path / "a.wav", 0.5 * np.sin(2 * np.pi * 50 * np.arange(88_200) / 44_100), 44_100)
    samples, rate = recordings.read_for_segmenter(tmp_path / "a.wav", NO_OVERRIDES)
    assert (rate, len(samples)) == (2000, 4000)
    np.testing.assert_allclose(
        samples[50:-50, 0], 0.5 * np.sin(2 * np.pi * 50 * np.arange(50, 3950) / 2000), atol=0.002
    )


def test_the_methods_never_get_an_ecg_for_sound(tmp_path):
    (tmp_path / "a.csv").write_text("fs=500\necg,pcg\n" + "0.9,0.1\n-0.9,-0.1\n" * 5)
    assert recordings.read_channels(tmp_path / "a.csv")[0].tolist() == [[0.1], [-0.1]] * 5


@settings(max_examples=60, derandomize=True, database=None, deadline=None)
@given(
    columns=st.permutations(["file", "label", "patient", "age"]),
    separator=st.sampled_from(",;\t|"),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be"]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    case=st.sampled_from([str.lower, str.upper, str.title]),
    title=st.booleans(),
    empty_row=st.integers(0, 7),
    first_age=st.sampled_from(["9", "unknown", "P13918", ""]),
)
def test_every_way_of_saving_gives_the_same_classes(
    tmp_path_factory, columns, separator, encoding, newline, case, title, empty_row, first_age
):
    (folder := tmp_path_factory.getbasetemp() / "classes").mkdir(exist_ok=True)
    labels = ["normal", "rôle", "normal.", "Rôle", "normal", "rôle"]
    lines = [separator.join(columns)]
    for n, label in enumerate(labels):
        (folder / f"r{n}.wav").touch()
        row = {"file": f"r{n}.wav", "label": label, "patient": str(n // 2), "age": str(n) if n else first_age}
        lines.append(separator.join(row[name] for name in columns))
    lines.insert(empty_row, "")
    (folder / "labels.csv").write_bytes(case(newline.join(["Ward 3, May", ""] * title + lines)).encode(encoding))
    found = [(example.path.name, example.label, example.patient) for example in labelled_recordings(folder)]
    assert found == [(f"r{n}.wav", case(labels[n % 2]), str(n // 2)) for n in range(6)]
