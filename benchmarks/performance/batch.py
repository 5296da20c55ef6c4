"""Measures `rtpcg analyze` on folders: the gain from a second core, memory, and what a million recordings take.

It runs the real command, and needs Linux for its memory figures.
"""

import csv
import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

import soundfile

from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS

_MOST_LINKS = 10_000  # to one file; file systems have limits
# The command, then its own use of the machine. ru_maxrss would count the benchmark's memory, which it inherits.
_MEASURED_COMMAND = """
import json, resource, sys
from rtpcg.cli import main
try:
    main()
finally:
    own, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    peak_kb = next(int(line.split()[1]) for line in open("/proc/self/status") if line.startswith("VmHWM"))
    cpu_s = [use.ru_utime + use.ru_stime for use in (own, workers)]
    print(json.dumps([*cpu_s, peak_kb / 1024, workers.ru_maxrss / 1024]), file=sys.stderr)
"""


@dataclass(frozen=True)
class Run:
    seconds: float
    parent_cpu_s: float
    workers_cpu_s: float
    parent_mb: float
    worker_mb: float


@dataclass(frozen=True)
class Throughput:
    recordings: int
    audio_hours: float
    output_bytes: int
    one_job: Run
    two_jobs: Run
    rerun: Run

    @property
    def speed_up(self) -> float:
        return self.one_job.seconds / self.two_jobs.seconds


def run_analyze(folder: Path, out: Path, jobs: int) -> Run:
    command = [sys.executable, "-c", _MEASURED_COMMAND, "analyze", str(folder), "--out", str(out), "--jobs", str(jobs)]
    began = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, text=True)
    seconds = time.perf_counter() - began
    if done.returncode:
        raise RuntimeError(f"rtpcg analyze failed: {done.stderr[-2000:]}")
    return Run(seconds, *json.loads(done.stderr.splitlines()[-1]))


def measure_throughput(data: Path, count: int | None = None) -> Throughput:
    """One job against two, start-up included, on the first `count` CirCor recordings, or on all."""
    with tempfile.TemporaryDirectory() as name:
        folder, scratch = Path(name, "in"), Path(name)
        folder.mkdir()
        recordings = sorted((data / "circor").glob("*.flac"))[:count]
        for recording in recordings:
            shutil.copyfile(recording, folder / recording.name)
        run_analyze(folder / recordings[0].name, scratch / "warm", 1)  # compiles the kernels, if need be
        one_job, two_jobs = run_analyze(folder, scratch / "one", 1), run_analyze(folder, scratch / "two", 2)
        rerun = run_analyze(folder, scratch / "two", 2)
        with (scratch / "two/summary.csv").open(encoding="utf-8") as summary:
            hours = sum(float(row["duration"]) for row in csv.DictReader(summary)) / 3600
        on_disk = sum(512 * path.stat().st_blocks for path in (scratch / "two").iterdir())
    return Throughput(len(recordings), hours, on_disk, one_job, two_jobs, rerun)


def measure_memory(counts: tuple[int, ...] = (1000, 100_000), jobs: int = 2) -> dict[int, Run]:
    """Runs on this many clips of half a second. They lie in one folder, the worst case, as its names are sorted."""
    clip = simulate(PATIENTS["normal"], 0.5)
    runs = {}
    for count in counts:
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name, "in")
            folder.mkdir()
            for n in range(count):
                if n % _MOST_LINKS:
                    os.link(folder / f"{n - 1:07}_AV.wav", folder / f"{n:07}_AV.wav")
                else:
                    soundfile.write(folder / f"{n:07}_AV.wav", clip.samples, clip.sample_rate)
            runs[count] = run_analyze(folder, Path(name, "out"), jobs)
    return runs


def sizing(measured: Throughput, recordings: int = 1_000_000) -> list[tuple[str, str]]:
    """What a job of that many such recordings takes, as names and values."""
    scale = recordings / measured.recordings
    one = measured.one_job
    return [
        ("Sound", f"{measured.audio_hours * scale:,.0f} hours"),
        ("Workers' processor time", f"{one.workers_cpu_s * scale / 3600:.1f} core-hours"),
        ("The command's own processor time", f"{one.parent_cpu_s * scale / 3600:.2f} hours"),
        ("With --jobs 2", f"{measured.two_jobs.seconds * scale / 3600:.1f} hours"),
        ("Most workers that one command can keep busy", f"{one.workers_cpu_s / one.parent_cpu_s:.0f}"),
        ("Memory of each worker", f"{one.worker_mb:.0f} MB"),
        ("Results on disk", f"{measured.output_bytes * scale / 1e9:.0f} GB"),
        ("A rerun with nothing to do", f"{measured.rerun.seconds * scale / 60:.0f} minutes"),
    ]


def speed_up(measured: Throughput) -> list[tuple[str, str]]:
    return [
        (f"`--jobs 1` on {measured.recordings:,} recordings", f"{measured.one_job.seconds:.1f} s"),
        ("`--jobs 2`", f"{measured.two_jobs.seconds:.1f} s, {measured.speed_up:.2f} times faster"),
    ]


def peak_memory() -> list[tuple[str, str]]:
    return [
        (f"Peak memory for {count:,} files", f"{run.parent_mb:.0f} MB, and {run.worker_mb:.0f} MB a worker")
        for count, run in measure_memory().items()
    ]
