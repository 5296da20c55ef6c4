"""Run as a program: forks writers into folders 0, 1, 2... and kills each at a random moment.

It is a process of its own because forking is safe only where there are no threads.
"""

import json
import os
import random
import signal
import sys
import threading
import time
from itertools import count
from pathlib import Path

import numpy as np

from rtpcg.live.capture import Capture
from rtpcg.live.sources.source import Block, Loss, Source, Throttle
from rtpcg.records.exam.store import Exam
from rtpcg.records.review.edits import Edits, Note, write_edits
from rtpcg.records.sites import SITES

RATE, AT_ONCE = 8000, 17


class Counter(Source):
    """Sample n has the value n, in real time, with a gap now and then."""

    name, sample_rate, channels = "counter", RATE, 1

    def __init__(self):
        self._throttle, self._next = Throttle(1), 0

    def read(self, timeout_s):
        if not self._throttle.wait(0.02, timeout_s):
            return None
        first, self._next = self._next, self._next + 160
        loss = Loss(None, "overflow") if first % 1600 == 800 else None
        return Block(np.arange(first, self._next, dtype=np.int32)[:, None] << 8, loss)


def save_for_ever(folder):
    exam = Exam(folder / "exam", [*SITES["heart"]], "2026-01-01T00:00:00+00:00")
    for n in count():
        exam.notes = f"{n} " * 2000
        exam.save()
        write_edits(folder / "a.wav", Edits().with_notes([Note(1.0, exam.notes)]))
        time.sleep(0.01)


def write_for_ever(folder, progress):
    threading.Thread(target=save_for_ever, args=(folder,)).start()
    capture = Capture(Counter(), None, print, {})
    capture.start_recording(folder / "a.wav")
    while True:
        capture.read(0.1)
        os.pwrite(progress, b"%12d" % capture.samples, 0)


def main(root, total):
    rng, captured = random.Random(0), {}
    for first in range(0, total, AT_ONCE):
        doomed = []
        for n in range(first, min(first + AT_ONCE, total)):
            progress = os.open(root / f"{n}.progress", os.O_RDWR | os.O_CREAT)
            if not (child := os.fork()):
                try:
                    write_for_ever(root / str(n), progress)
                finally:
                    os._exit(1)
            # Many die while their files are being created, and some after more than a second.
            doomed.append((time.monotonic() + 1.6 * rng.random() ** 2, n, child, progress))
        for moment, n, child, progress in sorted(doomed):
            time.sleep(max(moment - time.monotonic(), 0))
            os.kill(child, signal.SIGKILL)
            assert os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]) == -signal.SIGKILL
            captured[n] = int(os.pread(progress, 12, 0) or 0)
    print(json.dumps(captured))


if __name__ == "__main__":
    main(Path(sys.argv[1]), int(sys.argv[2]))
