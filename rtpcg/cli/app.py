"""The table of commands."""

from typing import Annotated

import typer

from .. import __version__
from . import (
    analyze,
    classify,
    clean,
    demo,
    devices,
    doctor,
    features,
    live,
    record,
    replay,
    report,
    respiration,
    score,
    simulate,
    train,
)
from .console import say

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    live.live,
    demo.demo,
    replay.replay,
    record.record,
    devices.devices,
    doctor.doctor,
    simulate.simulate,
    analyze.analyze,
    report.report,
    clean.clean,
    respiration.respiration,
    features.features,
    train.train,
    classify.classify,
    score.score,
):
    app.command()(command)


@app.callback(invoke_without_command=True)
def rtpcg(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """A live digital stethoscope. Not a medical device.

    With no command, opens the window on the input that was used last, or on the default one.
    """
    if version:
        say(f"rtpcg {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        live.usual_input()
