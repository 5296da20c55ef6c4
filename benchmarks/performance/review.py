"""How the review window bears a long recording: python -m benchmarks.performance.review [MINUTES]. Not for Windows."""

import os
import resource
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import soundfile
from PyQt5.QtCore import QEventLoop, QTimer
from PyQt5.QtWidgets import QApplication

from rtpcg.files.settings import Settings
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS
from rtpcg_gui.window import Window


def peak_mb(who: int) -> float:
    return resource.getrusage(who).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def measure(path: Path) -> str:
    window = Window(Settings())
    ticks = [time.perf_counter()]
    page = window.load(path)
    window.show()
    loop, timer = QEventLoop(), QTimer()

    def tick() -> None:
        ticks.append(time.perf_counter())
        if not page.pane.loading:
            loop.quit()

    timer.timeout.connect(tick)
    timer.start(10)
    loop.exec()
    timer.stop()
    waits, costs = np.diff(ticks), []
    for command in ("Fit the selection, or all", *["Zoom in"] * 14, "Mark as S1", "Undo"):
        start = time.process_time()
        page.commands[command].trigger()
        QApplication.processEvents()
        costs.append(time.process_time() - start)
    window.back()
    window.hide()
    return (
        f"shown in {waits[0]:.2f} s, read in {waits.sum():.1f} s, longest stall {1000 * waits[1:].max():.0f} ms, "
        f"dearest zoom or edit {1000 * max(costs):.0f} ms of CPU, peak memory {peak_mb(resource.RUSAGE_SELF):.0f} MB "
        f"(child process {peak_mb(resource.RUSAGE_CHILDREN):.0f} MB)"
    )


def main() -> None:
    os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
    app = QApplication(["benchmark"])
    minute = simulate(PATIENTS["murmur"], 60)
    with tempfile.TemporaryDirectory() as folder:
        for minutes in (1, int(sys.argv[1]) if len(sys.argv) > 1 else 60):
            with soundfile.SoundFile(path := Path(folder) / f"{minutes}.wav", "w", minute.sample_rate, 1) as file:
                for _ in range(minutes):
                    file.write(minute.samples)
            print(f"{minutes} min: {measure(path)}", flush=True)
    app.quit()


if __name__ == "__main__":
    main()
