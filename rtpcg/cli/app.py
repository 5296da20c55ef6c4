"""The table of commands."""

from importlib import import_module
from importlib.util import find_spec
from typing import Annotated

import typer

from .. import __version__
from . import live
from .console import say

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
_COMMANDS = "live demo replay record devices simulate analyze report clean respiration features train classify score"
for name in _COMMANDS.split():
    if find_spec(f".{name}", __package__):
        app.command()(getattr(import_module(f".{name}", __package__), name))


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
