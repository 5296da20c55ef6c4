"""The published layouts, on small files made to their description."""

import numpy as np
import soundfile
from scipy.io import savemat

from training.datasets import corpus


def test_published_circor_keeps_a_childs_two_visits_in_one_split(tmp_path):
    (tmp_path / "circor/training_data").mkdir(parents=True)
    pairs = [(100 + n, 900 + n) for n in range(30)]
    rows = [f"{a},{b}.0\n{b},{a}.0" for a, b in pairs]
    (tmp_path / "circor/training_data.csv").write_text("\n".join(["Patient ID,Additional ID", *rows]))
    for patient in np.ravel(pairs):
        soundfile.write(tmp_path / f"circor/training_data/{patient}_AV.wav", np.zeros(400), 4000)
        (tmp_path / f"circor/training_data/{patient}_AV.tsv").write_text("0\t0.1\t1\n")
    found = {recording.name: recording for recording in corpus.circor(tmp_path)}
    assert all(found[f"{a}_AV"].split == found[f"{b}_AV"].split for a, b in pairs)
    assert {recording.split for recording in found.values()} == {"train", "validation", "test"}
    assert found["100_AV"].labels == [(0, 0.1, 1)] and len(corpus.load(found["100_AV"].path)) == 200


def test_published_cinc_labels_leave_noise_unlabelled(tmp_path):
    (folder := tmp_path / "cinc2016/training-a").mkdir(parents=True)
    soundfile.write(folder / "a0001.wav", np.zeros(4000), 2000)
    (folder / "REFERENCE_withSQI.csv").write_text("a0001,1,0\n")
    rows = [(1, "diastole"), (201, "S1"), (401, "(N"), (601, "S2"), (801, "N)"), (1001, "S1")]
    savemat(folder / "a0001_StateAns.mat", {"state_ans": np.array(rows, object)})
    (recording,) = corpus.cinc2016(tmp_path)
    assert recording.labels == [(0, 0.1, 4), (0.1, 0.2, 1), (0.2, 0.3, 0), (0.3, 0.4, 0), (0.4, 0.5, 0), (0.5, 2, 1)]
    assert (recording.device, recording.usable) == ("cinc2016-a", False)


def test_no_test_row_is_trained_on_and_no_child_is_in_two_splits(data):
    given = {row["name"]: row["split"] for row in corpus.read_table(data / "circor/recordings.csv")}
    splits = {}
    for recording in corpus.circor(data):
        assert (recording.split == "test") == (given[recording.name] == "test")
        assert splits.setdefault(recording.name.split("_")[0], recording.split) == recording.split
