"""Quick stand-ins for the analysis and the terminal. Worker processes import this module by name."""

import json
import os
import signal
import threading
from pathlib import Path

from rtpcg.batch.job import Outcome


def echo(job):
    """A result made of the file's text and the options. The texts "bad" and "fatal" do what they say."""
    text = Path(job.path).read_text()
    if text == "fatal":
        os.kill(os.getpid(), getattr(signal, "SIGKILL", signal.SIGTERM))
    if text == "bad":
        return Outcome(error=f"{job.shown}: bad")
    files = {".tsv": f"{text} {job.options.segmenter}", ".json": json.dumps({"text": text})}
    return Outcome(text, {"quality": text}, {"verdict": "absent", "probability": 0.1}, files, [f"about {text}"])


def hang(started):
    Path(started).touch()
    threading.Event().wait()


class ListReporter:
    def __init__(self):
        self.done, self.exams = [], []
        self.recording_done, self.exam_done = self.done.append, self.exams.append
