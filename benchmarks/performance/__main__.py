"""Remakes the tables of benchmarks/performance/README.md: python -m benchmarks.performance DATA [TABLE...]

It needs Linux, Xvfb, PulseAudio and an otherwise idle machine.
"""

import os
from pathlib import Path

from rtpcg.dsp.threads import ONE_THREAD

from ..pages import arguments, page_of, replace_block, table

_TABLES = ("compute", "compiler", "window", "listening", "memory", "batch", "batch-memory")


def _measure(name: str, data: Path) -> str:
    from . import batch, compute, listening, memory, starting, window

    if name == "compute":
        cores = os.sched_getaffinity(0)
        os.sched_setaffinity(0, {max(cores)})
        rows = compute.live_path() + compute.review(data) + compute.lung_review(data) + compute.start_up()
        os.sched_setaffinity(0, cores)
        return table(("What", "Measured", "Yardstick in the same run", "Ratio"), rows)
    if name == "listening":
        return table(("From chest to ears", "Median", "Over the yardstick", "Worst", "Dropouts"), listening.measure())
    if name == "batch":
        measured = batch.measure_throughput(data)
        figures = table(("What", "Measured"), batch.speed_up(measured))
        return f"{figures}\n\n{table(('A million such recordings', 'Estimate'), batch.sizing(measured))}"
    measure = {
        "compiler": starting.measure,
        "window": window.measure,
        "memory": memory.measure,
        "batch-memory": batch.peak_memory,
    }[name]
    return table(("What", "Measured"), measure())


def main() -> None:
    args = arguments(__doc__, _TABLES)
    os.environ.update(ONE_THREAD)
    for name in args.tables:
        print(text := _measure(name, args.data), end="\n\n", flush=True)
        replace_block(page_of("performance"), name, text)


if __name__ == "__main__":
    main()
