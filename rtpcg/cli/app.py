"""The table of commands."""

import os
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from .. import __version__
from . import analyze, clean, devices, doctor, features, live, models, report, respiration, score, simulate, window
from .console import say
from .groups import with_groups_expanded

# In the order of --help.
_COMMANDS: tuple[Callable[..., None], ...] = (
    *(live.live, live.demo, live.replay, window.review, window.teach, live.record),
    *(devices.devices, doctor.doctor, simulate.simulate, analyze.analyze, report.report, clean.clean),
    *(respiration.respiration, features.features, models.train, models.classify, score.score),
)


class _Commands(TyperGroup):
    def resolve_command(self, context: Any, words: list[str]) -> Any:
        """A word that is no command, and is or looks like a path, is opened for review."""
        word = words[0]
        exists = os.path.lexists(word) or os.path.lexists(f"{word}.hea")  # a WFDB record goes by its bare name
        if word not in self.commands and (exists or Path(word).suffix or os.sep in word):
            words = ["review", *words]
        return super().resolve_command(context, words)


app = typer.Typer(cls=_Commands, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in _COMMANDS:
    app.command()(with_groups_expanded(command))


@app.callback(invoke_without_command=True)
def rtpcg(
    context: typer.Context,
    version: Annotated[bool, typer.Option("--version", help="Print the version.")] = False,
) -> None:
    """A live digital stethoscope. Not a medical device.

    With no command, opens the window on the input that was used last, or on the default one.
    With only a recording or an exam's folder, opens that for review.
    """
    if version:
        say(f"rtpcg {__version__}")
        raise typer.Exit
    if context.invoked_subcommand is None:
        live.run_on_last_input()
