"""Remakes the tables of benchmarks/listening/README.md: python -m benchmarks.listening DATA

With --validation it only prints them, from the rows on which choices may be made.
"""

import time
from collections.abc import Callable, Iterable
from functools import partial

import numpy as np
from scipy import signal

import rtpcg
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

from .. import pages
from . import denoising, loudness
from .denoising import HEART_RATE, LUNG_RATE, Cases, Method

Rows = list[list[str]]
_METHODS = {
    "rtpcg": denoising.network,
    "noisereduce": denoising.spectral_gate,
    "Low-pass at 200 Hz": denoising.low_pass,
}
_LONG_S = 8  # for the gain to settle, and then be measured


def _denoising(cases: Cases) -> Rows:
    noises, breaths = cases.noises, [signal.resample_poly(sound, 1, 2) for sound in cases.breaths]
    breaths = [denoising.band(sound, (100, 900)) for sound in breaths]
    hearts = [signal.resample_poly(heart.sound, 2, 1) for heart in cases.normal]
    # Each has its percentile, or None for the mean, and its target.
    measures: dict[str, tuple[Callable[[Method], Iterable[float]], int | None, str]] = {
        "Gain in SI-SDR, under equally loud noise": (
            partial(cases.gain, hearts=cases.hearts, noises=noises[HEART_RATE]),
            None,
            "≥ 7",
        ),
        "The same, for adults of CinC 2016": (
            partial(cases.gain, hearts=cases.adults, noises=noises[HEART_RATE]),
            None,
            "",
        ),
        "The same, for a heart under breathing": (partial(cases.gain, hearts=cases.hearts, noises=breaths), None, ""),
        "The same, for lungs under noise": (partial(cases.lung_gain, noises=noises[LUNG_RATE]), None, ""),
        "The same, for lungs under a heart": (partial(cases.lung_gain, noises=hearts), None, ""),
        "Lost from a clean murmur": (partial(cases.murmur_lost, under_db=np.inf), 95, "≤ 2"),
        "Lost from a murmur under noise 6 dB down": (partial(cases.murmur_lost, under_db=6), 90, "≤ 2"),
        **{
            f"Lost from an added {kind}": (partial(cases.extra_sound_lost, kind=kind), 90, "≤ 3")
            for kind in ("S3", "S4", "click")
        },
        **{
            f"Lost from labelled {word.lower()}s": (partial(cases.lung_finding_lost, word=word), 90, "≤ 3")
            for word in ("Wheeze", "Crackle")
        },
        "Lost in the first second after the chest piece is put on": (cases.first_second_lost, 90, ""),
        **{
            f"Lost from {name}, in the worst band": (partial(denoising.worst_band_lost, paths=paths), 90, "")
            for name, paths in cases.study.items()
        },
        "Systole raised over diastole, under hiss": (cases.systole_raised, 90, "≤ 3"),
    }
    rows = [["", "Cases", "Target", *_METHODS]]
    for name, (measure, percentile, target) in measures.items():
        if (found := [list(measure(method)) for method in _METHODS.values()])[0]:
            figures = (np.percentile(values, percentile) if percentile else np.mean(values) for values in found)
            name += f" ({percentile}th percentile)" if percentile else " (mean)"
            rows.append([name, str(len(found[0])), target, *(f"{figure:z.1f}" for figure in figures)])
    return rows


def _loudness(cases: Cases) -> Rows:
    hearts, murmurs = ([h for h in own if len(h.sound) > _LONG_S * HEART_RATE] for own in (cases.hearts, cases.murmurs))
    measures = {
        "Knocks over the median beat's peak, in the worst mode": (
            loudness.disturbance_over_peaks(hearts, False, 0.1),
            "≤ 8",
        ),
        "Likewise, with the recording's own bumps between them": (
            loudness.disturbance_over_peaks(hearts, False, 3),
            "",
        ),
        "Rubbing, likewise": (loudness.disturbance_over_peaks(hearts, True, 1), ""),
        "Breathing turned down by a knock every 3 s": (loudness.lungs_turned_down(cases.breaths[::4]), ""),
        "The heart's peaks, between bell, diaphragm and extended": (loudness.between_modes(hearts), "≤ 6"),
        "Change in a murmur's size against S1": (loudness.murmur_against_s1(murmurs), ""),
        "Taken from the highest crackle of a breath": (loudness.crackles_limited(cases.lungs), ""),
        "Hum removed, when as loud as the heart": (loudness.hum_removed(hearts, 0), ""),
        "Hum removed, when 15 dB under it": (loudness.hum_removed(hearts, 15), ""),
    }
    rows = [["", "Cases", "Target", "10th percentile", "Median", "90th", "Highest"]]
    for name, (measure, target) in measures.items():
        values = list(measure)
        rows.append([name, str(len(values)), target, *(f"{x:z.1f}" for x in np.percentile(values, (10, 50, 90, 100)))])
    return rows


def _cost(_: Cases) -> Rows:
    """The least processor time of several turns, against SciPy's fourth-order band-pass on the same blocks."""
    rows = [["The denoiser, on blocks of 20 ms", "Delay", "Cost for a heart, in `sosfilt` calls", "For lungs"]]
    for rate in (4000, 48_000):
        blocks = simulate(Patient(), 10, sample_rate=rate).samples.astype(np.float32).reshape(500, -1)
        sos = signal.butter(2, (25, 400), "bandpass", fs=rate, output="sos")
        heart, lung = rtpcg.Denoiser(rate), rtpcg.Denoiser(rate, organ="lung")
        jobs = partial(signal.sosfilt, sos, zi=np.zeros((2, 2))), heart.process, lung.process
        times = np.empty((10, len(jobs)))
        for turn, job in np.ndindex(times.shape):
            began = time.process_time()
            for block in blocks:
                jobs[job](block)
            times[turn, job] = time.process_time() - began
        yardstick, *costs = times.min(axis=0)
        rows.append(
            [
                f"{rate // 1000} kHz",
                f"{1000 * heart.delay / rate:.0f} ms",
                *(f"{cost / yardstick:.2f}" for cost in costs),
            ]
        )
    return rows


def main() -> None:
    tables = {"denoising": _denoising, "loudness": _loudness, "cost": _cost}
    args = pages.arguments(__doc__, tables, "--validation")
    cases = Cases(args.data, "validation" if args.validation else "test")
    for name in args.tables:
        header, *rows = tables[name](cases)
        print(pages.table(header, rows), end="\n\n", flush=True)
        if not args.validation:
            pages.put_table(pages.page_of("listening"), name, [header, *rows])


if __name__ == "__main__":
    main()
