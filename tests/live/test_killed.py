import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import soundfile

from rtpcg.files.sidecar import edits_path, read_sidecar
from rtpcg.records.exam.store import EXAM_FILE, Exam
from rtpcg.records.review.edits import read_edits
from tests.live.killed import RATE


def is_whole(notes):
    return notes.split() == notes.split()[:1] * 2000


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_fifty_kills_while_recording_and_saving_leave_files_that_open(tmp_path):
    program = [sys.executable, str(Path(__file__).with_name("killed.py")), str(tmp_path), "50"]
    done = subprocess.run(program, capture_output=True, text=True, timeout=300)
    assert (done.returncode, done.stderr) == (0, "")
    captured, opened = json.loads(done.stdout), []
    assert len(captured) == 50
    for name, count in captured.items():
        path = tmp_path / name / "a.wav"
        kept = soundfile.read(path, dtype="int32")[0] >> 8 if path.exists() else []
        assert np.array_equal(kept, np.arange(len(kept)))
        assert count - len(kept) <= RATE
        if path.with_suffix(".json").exists():
            assert {gap.sample for gap in read_sidecar(path).gaps} >= set(range(800, len(kept), 1600))
            opened.append("sidecar")
        if edits_path(path).exists():
            assert is_whole(read_edits(path).notes[0].text)
            opened.append("edits")
        if (path.parent / "exam" / EXAM_FILE).exists():
            assert is_whole(Exam.load(path.parent / "exam").notes)
            opened.append("exam")
    assert set(opened) == {"sidecar", "edits", "exam"}
    assert max(captured.values()) > RATE / 2
