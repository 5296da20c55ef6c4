"""The first start and later ones, against the time that importing `scipy.signal` takes in the same run."""

import os
import statistics
import subprocess
import sys
import tempfile
import time
from importlib.metadata import files
from pathlib import Path

_RECORDING = Path(__file__).resolve().parents[2] / "recordings" / "simulated-murmur.wav"
_REPLAY = ("-m", "rtpcg", "replay", str(_RECORDING), "--speed", "0", "--json")
_TURNS = 3


def _took(*arguments: str, **env: str) -> float:
    began = time.perf_counter()
    subprocess.run((sys.executable, *arguments), env=os.environ | env, check=True, capture_output=True)
    return time.perf_counter() - began


def _watch_first_start() -> None:
    """Runs `rtpcg demo` in this process, and prints the clock at each thing that a new user waits for."""
    from PyQt5.QtWidgets import QApplication

    from rtpcg.cli import main
    from rtpcg_gui.live.view import LiveView

    draw, seen = LiveView.draw, set()

    def note(what: str) -> None:
        if what not in seen:
            seen.add(what)
            print(what, time.time())

    def noting(view, history, *rest):  # type: ignore[no-untyped-def]
        draw(view, history, *rest)
        if history.now:
            note("trace")
        if history.sounds:
            note("beats")
            QApplication.quit()

    LiveView.draw, sys.argv[1:] = noting, ["demo"]
    main()


def _first_window() -> dict[str, float]:
    with tempfile.TemporaryDirectory() as folder:
        env = os.environ | {"NUMBA_CACHE_DIR": folder, "RTPCG_CONFIG_DIR": folder, "QT_QPA_PLATFORM": "offscreen"}
        began = time.time()
        done = subprocess.run((sys.executable, "-m", __spec__.name), env=env, check=True, stdout=subprocess.PIPE)
    return {what: float(at) - began for what, at in map(str.split, done.stdout.decode().splitlines())}


def measure() -> list[tuple[str, str]]:
    turns = []
    for _ in range(_TURNS):
        with tempfile.TemporaryDirectory() as cache:
            first, later = (_took(*_REPLAY, NUMBA_CACHE_DIR=cache) for _ in range(2))
        window = _first_window()
        turns.append((first, later, _took("-c", "import scipy.signal"), window["trace"], window["beats"]))
    first, later, scipy, trace, beats = map(statistics.median, zip(*turns, strict=True))
    size = sum(Path(str(file.locate())).stat().st_size for name in ("numba", "llvmlite") for file in files(name) or ())
    return [
        *(
            (what, f"{seconds:.1f} s, or {seconds / scipy:.1f} imports of `scipy.signal`")
            for what, seconds in (
                ("First start, to the end of a short replay", first),
                ("Later starts", later),
            )
        ),
        ("First start of the window", f"the trace after {trace:.1f} s, the beats after {beats:.1f} s"),
        ("Numba and llvmlite on disk", f"{size / 1e6:.0f} MB"),
    ]


if __name__ == "__main__":
    _watch_first_start()
