"""The benchmark's judges must be able to find fault."""

import numpy as np
import soundfile

from benchmarks.sharing import crowd


def test_samples_that_are_cut_from_a_recording_are_counted(tmp_path):
    played = np.random.default_rng(0).integers(1, 1000, 6 * crowd.RATE).astype(np.int16)
    soundfile.write(path := tmp_path / "a.wav", np.delete(played[500:], np.s_[120_000:120_441]), crowd.RATE)
    assert crowd.lost_samples(path, played.tobytes()) == "441 in 4 s"
