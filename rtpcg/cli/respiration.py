"""rtpcg respiration."""

from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Literal

import typer

from ..text import clock
from . import options
from .console import say, say_json, warn


def respiration(
    file: Annotated[Path, typer.Argument(help="An ECG: a WFDB record, or a table such as CSV.")],
    sample_rate: Annotated[
        float | None, typer.Option(metavar="HZ", min=1, help="Needed for a table without a column of times.")
    ] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The lead: a name, or a number from 1.")] = None,
    method: Annotated[
        Literal["amplitude", "interval"] | None,
        typer.Option(help="R-to-S height or R-R interval. By default, whichever is clearer."),
    ] = None,
    json: options.Json = False,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the waves as PNG, PDF or SVG. Replaces only its own.")
    ] = None,
) -> None:
    """Find the respiratory rate and the heart rate in each minute of an ECG."""
    from ..batch.methods.ecg_files import read_ecg
    from ..methods.ecg.respiration import ecg_respiration

    ecg = read_ecg(file, sample_rate=sample_rate, column=column)
    result = ecg_respiration(ecg.samples, ecg.sample_rate, method=method)
    if plot:
        from ..batch.methods.ecg_figure import save_respiration_figure

        save_respiration_figure(plot, f"{file.name}: {ecg.lead}", ecg, result)
    if not json:
        say(f"{file.name}: {ecg.lead}, {ecg.sample_rate:g} Hz")
        say(f"{'From':>8} {'To':>8} {'Breaths/min':>12} {'Beats/min':>12}")
    for window in result.windows:
        if json:
            say_json(asdict(window))
        else:
            rates = (f"{rate or 'cannot tell':>12}" for rate in (window.respiratory_rate, window.heart_rate))
            say(f"{clock(window.start):>8} {clock(window.end):>8} {' '.join(rates)}")
    left_s = len(ecg.samples) / ecg.sample_rate - result.windows[-1].end
    if left_s >= 1:
        warn(f"The last {left_s:.0f} s make no whole minute, and have no rate.")
    if not any(window.heart_rate for window in result.windows):
        warn("No steady heartbeat was found. Check --column and --sample-rate.")
