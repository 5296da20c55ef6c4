"""Scores the ECG methods: python -m benchmarks.respiration DATA [PART...]

The parts are simulated, s1 (the timing of S1 against the QRS complex), mitdb and bidmc; all of them by default.
"""

from pathlib import Path

import numpy as np
import wfdb

from rtpcg.analysis import analyze
from rtpcg.arrays import FloatArray
from rtpcg.batch.methods.ecg_files import read_ecg
from rtpcg.methods.ecg.respiration import ecg_respiration, hamilton_tompkins
from rtpcg.simulation.ecg import simulate_ecg

from ..pages import arguments

_BEAT_SYMBOLS = list("NLRBAaJSVrFejnE/fQ?")
_QRS_TOLERANCE_S = 0.15
_S1_AFTER_R_S = (-0.02, 0.18)  # where the middle of S1 may lie


def _print_errors(name: str, pairs: list[tuple[float | None, float]]) -> None:
    errors = [abs(found - true) for found, true in pairs if found is not None]
    print(f"  {name:10} mean error {np.mean(errors):.2f} a minute, {len(errors)} of {len(pairs)} windows answered")


def _offsets(times: FloatArray, others: FloatArray) -> FloatArray:
    """From the nearest of `others` to each of `times`."""
    apart = times[:, None] - others
    return np.asarray(apart[np.arange(len(times)), np.abs(apart).argmin(axis=1)])


def score_simulated(data: Path) -> None:
    rng, cases, still = np.random.default_rng(0), [], []
    for seed in range(200):
        bpm = rng.uniform(50, 130)
        breaths, unrest = rng.uniform(7, min(bpm / 2.4, 40)), rng.uniform(0.005, 0.03)
        for height, interval in ((rng.uniform(0, 0.1), rng.uniform(0, 0.2) ** 2), (0, 0)):
            ecg, _ = simulate_ecg(
                fs=125,
                bpm=bpm,
                breaths=breaths,
                height_swing=height,
                interval_swing=interval,
                unrest=unrest,
                premature=0.05 * (seed % 4 == 0),
                seed=seed,
            )
            if height:
                cases.append((ecg, breaths))
            else:
                still.append(ecg_respiration(ecg, 125).windows[0].respiratory_rate)
    for method in (None, "amplitude", "interval"):
        pairs = [(ecg_respiration(ecg, 125, method=method).windows[0].respiratory_rate, true) for ecg, true in cases]
        _print_errors(method or "default", pairs)
    print(f"  without breathing, {sum(rate is not None for rate in still)} of {len(still)} windows answered")


def score_s1(data: Path) -> None:
    delays, beats = [], 0
    for header in sorted((data / "cinc2016-ecg").glob("*.hea")):
        ecg = read_ecg(header)
        peaks = hamilton_tompkins(ecg.samples, ecg.sample_rate) / ecg.sample_rate
        sounds = np.array([s.centre for s in analyze(header.with_suffix(".wav")).sounds if s.kind == "S1"])
        delay = _offsets(sounds, peaks)
        delays.append(delay)
        beats += len(peaks)
        low, middle, high = 1000 * np.quantile(delay, (0.25, 0.5, 0.75))
        print(f"  {header.stem}: {len(peaks)} R, {len(sounds)} S1, {middle:.0f} ms after R ({low:.0f} to {high:.0f})")
    every = np.concatenate(delays)
    right = int(((every > _S1_AFTER_R_S[0]) & (every < _S1_AFTER_R_S[1])).sum())
    print(f"  {right} of {len(every)} S1 follow one of {beats} R peaks, by {1000 * np.median(every):.0f} ms (median)")


def score_mitdb(data: Path) -> None:
    ecg, notes = read_ecg(data / "mitdb" / "100"), wfdb.rdann(str(data / "mitdb" / "100"), "atr")
    true = notes.sample[np.isin(notes.symbol, _BEAT_SYMBOLS)] / ecg.sample_rate
    for name, sign in (("upright", 1), ("inverted", -1)):
        found = hamilton_tompkins(sign * ecg.samples, ecg.sample_rate) / ecg.sample_rate
        right = int((np.abs(_offsets(true, found)) <= _QRS_TOLERANCE_S).sum())
        print(f"  {name}: sensitivity {right / len(true):.2%}, precision {right / len(found):.2%}, {len(true)} beats")


def score_bidmc(data: Path) -> None:
    records = [
        (read_ecg(path, sample_rate=125).samples, np.loadtxt(path.with_suffix(".breaths.txt")))
        for path in sorted((data / "bidmc").glob("*.csv"))
    ]
    for method in (None, "amplitude", "interval"):
        pairs = []
        for samples, breaths in records:
            for window in ecg_respiration(samples, 125, method=method).windows:
                inside = breaths[(breaths >= window.start) & (breaths < window.end)]
                if len(inside) > 1:
                    pairs.append((window.respiratory_rate, 60 / np.diff(inside).mean()))
        _print_errors(method or "default", pairs)


PARTS = {"simulated": score_simulated, "s1": score_s1, "mitdb": score_mitdb, "bidmc": score_bidmc}


def main() -> None:
    args = arguments(__doc__, PARTS)
    for name in args.tables:
        print(name)
        PARTS[name](args.data)


if __name__ == "__main__":
    main()
