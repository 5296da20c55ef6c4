import numpy as np
import pytest
import soundfile
from scipy.io import savemat

from rtpcg.files.reading import Reading
from rtpcg.files.search import find_recordings

ROWS = np.arange(3000)
SOUND = np.round(np.sin(ROWS / 5), 4)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    tables = {
        "timed.csv": ("time,chest", ROWS / 2000, SOUND),
        "stated.txt": ("# fs = 2000", SOUND),
        "rateless.csv": ("", SOUND),
        "twin.csv": ("time,pcg", ROWS / 2000, SOUND),
        "lead.csv": ("time,ecg", ROWS / 500, SOUND),
        "states.tsv": ("", ROWS / 5, (ROWS + 1) / 5, ROWS % 4 + 1),
        "breaths.txt": ("", ROWS * 3.1),
        "classes.csv": ("", ROWS % 3),
        "rr.csv": ("time,rr", ROWS * 0.8, 0.8 + SOUND / 10),
        "trend.csv": ("", ROWS[:600] * 0.5, 70 + SOUND[:600]),
        "summary.csv": ("file,audio_quality", [f"{n}.wav" for n in ROWS], SOUND),
    }
    for name, (header, *columns) in tables.items():
        (folder / name).write_text(
            "\n".join([header, *(",".join(map(str, row)) for row in zip(*columns, strict=True))])
        )
    (folder / "README.txt").write_text("Recorded at 2000 Hz in 2024.\n")
    (folder / "bare.raw").write_bytes(SOUND.astype("<f4").tobytes())
    soundfile.write(folder / "twin.wav", SOUND, 2000)
    savemat(folder / "matlab.mat", {"pcg": SOUND, "fs": 2000})
    np.save(folder / "features.npy", np.ones((300, 118)))
    return folder


def found(paths, **options):
    skipped = []
    names = [recording.stem.name for recording in find_recordings(paths, Reading(**options), skipped)]
    return names, [path.stem for path in skipped]


def test_labels_and_results_are_not_taken_for_sound(folder):
    assert found([folder]) == (["matlab", "stated", "timed", "twin"], ["bare", "rateless"])


def test_the_users_options_bring_in_the_rest(folder):
    names, skipped = found([folder], sample_rate=2000, raw="f32le")
    assert (names, skipped) == (["bare", "matlab", "rateless", "stated", "timed", "twin"], [])


def test_a_table_that_is_also_named_outright_comes_once(folder):
    assert found([folder, folder / "timed.csv"])[0].count("timed") == 1
