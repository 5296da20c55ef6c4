"""MATLAB, NumPy and WFDB files, as their own libraries write them."""

import io
import pickle
import struct
import tracemalloc
import zipfile
import zlib
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.io import savemat

from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.errors import InputError
from rtpcg.files.reading import MissingOptionError, Reading
from rtpcg.files.sound.audio_file import AudioFile

seeded = settings(max_examples=80, derandomize=True, database=None, deadline=None)
SOUND, LEAD = 0.5 * np.sin(np.arange(1000) / 5), 0.25 * np.sin(np.arange(1000) / 50)


def written(write, *arguments, **options):
    write(stored := io.BytesIO(), *arguments, **options)
    return stored.getvalue()


@pytest.fixture(scope="module")
def opened(tmp_path_factory):
    folder = tmp_path_factory.mktemp("arrays")

    def read(stored, name="a.mat", **options):
        (folder / name).write_bytes(stored)
        with AudioFile(folder / name, Reading(**options)) as file:
            return file.read(-1), file.sample_rate, file.names, file.ecg_channel

    return read


@seeded
@given(
    kind=st.sampled_from(["f8", "f4", "i2", ">i2", "i4"]),
    shape=st.sampled_from([(-1,), (-1, 1), (1, -1)]),
    names=st.sampled_from([("pcg", "fs"), ("PCG", "Fs"), ("y", "sampleRate"), ("x", "sampling_frequency")]),
    form=st.sampled_from(["4", "5", "compressed", "structure", "npz"]),
)
def test_every_way_of_saving_gives_the_same_sound(opened, kind, shape, names, form):
    stored = (SOUND if "f" in kind else np.round(SOUND * 2**15)).astype(kind).reshape(shape)
    variables = {"note": "bed 2", names[0]: stored, names[1]: 2000, "age": 40}
    if form == "npz":
        contents = written(np.savez_compressed, **variables)
    else:
        variables = {"data": variables} if form == "structure" else variables
        contents = written(savemat, variables, format="4" if form == "4" else "5", do_compression=form == "compressed")
    samples, rate, *_ = opened(contents, "a.npz" if form == "npz" else "a.mat")
    assert rate == 2000
    np.testing.assert_allclose(samples[:, 0], SOUND, atol=2e-5)


def test_an_ecg_of_the_same_length_becomes_a_channel(opened):
    variables = {"t": np.arange(1000) / 500, "ECG": LEAD, "PCG": SOUND, "peaks": [3, 400]}
    samples, *facts = opened(written(savemat, variables))
    assert facts == [500, ("ECG", "PCG"), 0]
    np.testing.assert_array_equal(samples, np.c_[LEAD, SOUND])
    variables = {"ecg": LEAD[::2], "fs_ecg": 250, "pcg": SOUND, "fs_pcg": 500}
    assert opened(written(savemat, variables))[1:] == (500, ("pcg",), None)


def test_several_variables_are_named_as_choices(opened):
    stored = written(savemat, {"site": np.array([SOUND, LEAD[:900]], object), "fs": 500})
    with pytest.raises(MissingOptionError, match=r"--column: site\{1\}, site\{2\}"):
        opened(stored)
    assert len(opened(stored, column="site{2}")[0]) == 900


@pytest.mark.parametrize("array", [np.c_[SOUND, LEAD], np.array([SOUND, LEAD]), np.asfortranarray(np.c_[SOUND, LEAD])])
def test_a_matrix_is_channels_along_its_longer_side(opened, array):
    np.testing.assert_array_equal(opened(written(np.save, array), "a.npy", sample_rate=500)[0], np.c_[SOUND, LEAD])


class Trap:
    def __reduce__(self):
        return pytest.fail, ("it was unpickled",)


@pytest.mark.parametrize(
    "stored", [written(np.save, np.array([Trap()])), written(np.savez, a=np.array([Trap()])), pickle.dumps(Trap())]
)
def test_nothing_is_unpickled(opened, stored):
    with pytest.raises(InputError, match="never unpickled"):
        opened(stored, "a.npy", sample_rate=500)


def packed_mat(claimed):
    packed = zlib.compress(struct.pack("<II", 14, claimed) + bytes(2**24), 1)
    return written(savemat, {}) + struct.pack("<II", 15, len(packed)) + packed


def overstated_npz():
    with zipfile.ZipFile(stored := io.BytesIO(), "w") as archive:
        archive.writestr("a.npy", written(np.save, SOUND))
        archive.filelist[0].file_size = 2**31
    return stored.getvalue()


@pytest.mark.parametrize(
    ("stored", "name", "message"),
    [
        (packed_mat(2**31), "a.mat", "unpacks to 2,048 MB"),
        (packed_mat(1000), "a.mat", "damaged"),
        (struct.pack("<5I", 0, 2**31, 2**10, 0, 2) + b"x\0" + bytes(800), "a.mat", "damaged"),
        (b"MATLAB 7.3 MAT-file".ljust(600), "a.mat", "-v7"),
        (written(np.save, SOUND).replace(b"(1000,), }       ", b"(10000000000,), }"), "a.npy", "damaged"),
        (written(np.save, np.zeros((100, 100))), "a.npy", "100 by 100"),
        (overstated_npz(), "a.npz", "unpacks to more"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_a_file_claims_is_not_allocated(opened, stored, name, message):
    tracemalloc.start()
    with pytest.raises(InputError, match=message):
        opened(stored, name, sample_rate=500)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 2**23


SMALL = {"s": {"pcg": SOUND[:20], "c": np.array([[1.0], "a"], object)}, "fs": 500}
SEEDS = [
    ("a.mat", written(savemat, SMALL)),
    ("a.mat", written(savemat, SMALL, do_compression=True)),
    ("a.mat", written(savemat, {"x": SOUND[:20]}, format="4")),
    ("a.npy", written(np.save, SOUND[:20])),
    ("a.npz", written(np.savez_compressed, x=SOUND[:20])),
]


@settings(seeded, max_examples=200)
@given(st.sampled_from(SEEDS), st.dictionaries(st.integers(0, 700), st.integers(0, 255), max_size=4))
def test_any_damage_gives_samples_or_a_clear_error(opened, seed, changes):
    name, stored = seed[0], bytearray(seed[1])
    for at, byte in changes.items():
        stored[at % len(stored)] = byte
    with suppress(InputError):
        assert np.isfinite(opened(stored, name, sample_rate=500)[0]).all()


@pytest.fixture(scope="module")
def record(tmp_path_factory):
    """Writes a header beside r.dat, which holds SOUND and LEAD in turns."""
    pytest.importorskip("wfdb")
    folder = tmp_path_factory.mktemp("wfdb") / "set [2]"
    folder.mkdir()
    (folder / "r.dat").write_bytes(np.round(np.c_[SOUND, LEAD] * 10_000).astype("<i2").tobytes())
    (folder / "part.hea").write_text(f"part 2 500 1000\n{SIGNALS}")

    def write(header):
        (folder / "r.hea").write_bytes(header.encode())
        return folder / "r.hea"

    return write


SIGNALS = "r.dat 16 10000 16 0 0 0 0 PCG\nr.dat 16 10000 16 0 0 0 0 ECG\n"


@pytest.mark.parametrize(
    ("header", "times"),
    [
        (f"r 2 500 1000\n{SIGNALS}", 1),
        (f"\ufeff# A title\n\nr 2 500\n{SIGNALS.lower()}\n".replace("\n", "\r\n"), 1),
        (f"r 2 500 0\n{SIGNALS}", 1),
        (f"r 3 500 1000\n{SIGNALS}~ 0 200 12 0 0 0 0 Mic\n", 1),
        (f"r 3 500\n~ 0 200 12 0 0 0 0 II\n{SIGNALS}", 1),
        ("r/2 2 500 2000\npart 1000\npart 1000\n", 2),
    ],
)
def test_a_record_gives_its_sound_and_its_ecg(record, header, times):
    for path in (record(header), record(header).with_suffix("")):
        with AudioFile(path) as file:
            assert (file.sample_rate, file.ecg_channel) == (500, 1)
            np.testing.assert_allclose(file.read(-1), np.tile(np.c_[SOUND, LEAD], (times, 1)), atol=1e-4)


def test_segments_without_their_total_length_get_the_number_to_add(record):
    with pytest.raises(InputError, match="Write 2000 after"):
        AudioFile(record("r/2 2 500 0\npart 1000\npart 1000\n"))


def test_a_signal_with_several_samples_to_a_frame_keeps_its_rate(record):
    path = record("r 2 250 500\n" + SIGNALS.replace("16 ", "16x3 ", 1))
    with AudioFile(path) as file:
        assert (file.sample_rate, file.length, file.channels) == (750, 1500, 2)
    assert read_ecg(path).sample_rate == 250


@pytest.mark.parametrize(
    "header",
    [
        f"r 2 500 48800000000\n{SIGNALS}",
        "r 2 500 1000\n" + SIGNALS.replace("16 ", "16x99999999 ", 1),
        "r 2 500 1000\n" + SIGNALS.replace("16 ", "16:48800000000 ", 1),
        f"r 2000000000 500 1000\n{SIGNALS}",
        "r/2 2 500 100001000\npart 1000\n~ 100000000\n",
        "r/1 2 500 1000\nr 1000\n",
    ],
)
def test_a_header_is_checked_against_its_files_before_memory_is_taken(record, header, monkeypatch):
    monkeypatch.setattr("wfdb.rdrecord", lambda *_, **__: pytest.fail("the signals were read"))
    for read in (AudioFile, read_ecg):
        with pytest.raises(InputError, match="damaged"):
            read(record(header))


@settings(seeded, max_examples=40)
@given(
    st.dictionaries(st.integers(0, 21), st.sampled_from(["0", "-1", "212", "8", "16x0", "1e999", "9" * 30, "~", ""]))
)
def test_any_header_gives_an_ecg_or_a_clear_error(record, changes):
    words = [changes.get(n, word) for n, word in enumerate(f"r 2 500 1000\n{SIGNALS}".split())]
    with suppress(InputError):
        assert len(read_ecg(record("\n".join(map(" ".join, (words[:4], words[4:13], words[13:]))))).samples) <= 4000


@settings(seeded, max_examples=30)
@given(
    kind=st.sampled_from(["<f8", ">f8", "<f4"]),
    arrange=st.sampled_from([np.asarray, np.transpose, np.asfortranarray, np.atleast_3d]),
    timed=st.booleans(),
)
def test_every_arrangement_of_an_array_gives_the_same_sound(opened, kind, arrange, timed):
    array = arrange(np.column_stack([np.arange(1000) / 500] * timed + [SOUND]).astype(kind))
    samples, rate, *_ = opened(written(np.save, array), "a.npy", sample_rate=None if timed else 500)
    assert rate == 500
    np.testing.assert_allclose(samples, SOUND[:, None], atol=1e-6)


@settings(seeded, max_examples=20)
@given(
    space=st.sampled_from([" ", "\t", "  "]),
    newline=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    above=st.sampled_from(["", "\ufeff", "# Bed 2, café\n"]),
    lead=st.sampled_from(["ECG", "ecg", "MLII"]),
)
def test_every_way_of_saving_a_header_gives_the_same_ecg(record, space, newline, above, lead):
    header = f"{above}r 2 500 1000\n{SIGNALS.replace('ECG', lead)}".replace(" ", space).replace("\n", newline)
    samples, *facts = read_ecg(record(header))
    assert facts == [500, lead]
    np.testing.assert_allclose(samples, LEAD, atol=1e-4)


def test_a_header_whose_ending_is_in_capitals_is_read_or_gets_that_cause(record):
    path = record(f"r 2 500 1000\n{SIGNALS}")
    path = path.rename(path.with_name("capitals.HEA"))
    if path.with_suffix(".hea").exists():  # on Windows and macOS
        assert read_ecg(path).lead == "ECG"
    else:
        with pytest.raises(InputError, match="lower case"):
            read_ecg(path)
