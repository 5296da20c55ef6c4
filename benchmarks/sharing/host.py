"""The real command, listening to a virtual stethoscope."""

import subprocess
import sys
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

import psutil

_PATIENCE_S = 180


class Host(NamedTuple):
    process: psutil.Process
    link: str


@contextmanager
def hosting(folder: Path, env: Mapping[str, str], *options: str) -> Iterator[Host]:
    """From its first status, so that starting up is not measured."""
    folder.mkdir()
    lines, errors = folder / "out.jsonl", folder / "errors.txt"
    with lines.open("w") as out, errors.open("w") as err:
        command = [sys.executable, "-m", "rtpcg", "live", "--json", *options]
        process = subprocess.Popen(command, stdout=out, stderr=err, env={**env, "RTPCG_CONFIG_DIR": str(folder)})
    try:
        deadline = time.monotonic() + _PATIENCE_S
        while '"status"' not in lines.read_text():
            if process.poll() is not None or time.monotonic() > deadline:
                raise SystemExit(f"rtpcg did not start: {errors.read_text()}")
            time.sleep(0.5)
        link = next((line for line in errors.read_text().splitlines() if line.startswith("http")), "")
        yield Host(psutil.Process(process.pid), link)
    finally:
        process.terminate()
        process.wait()
