"""rtpcg score."""

from pathlib import Path
from typing import Annotated

import typer

from ..text import counted
from . import options
from .console import say, say_json


def score(
    reference: Annotated[Path, typer.Argument(help="The true labels: a TSV or Audacity file, or a folder of them.")],
    detected: Annotated[Path, typer.Argument(help="The labels to score, such as those of rtpcg analyze --out.")],
    tolerance: Annotated[
        float, typer.Option(metavar="SECONDS", help="A sound is right if its centre is closer than this to the truth.")
    ] = 0.06,
    only: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Score just these recordings, one name a line.")
    ] = None,
    json: options.Json = False,
) -> None:
    """Score S1 and S2 labels against a reference."""
    if not 0 < tolerance <= 1:
        raise typer.BadParameter("must be in seconds, above 0 and at most 1, such as 0.1.", param_hint="--tolerance")

    from ..batch.methods.label_scores import score_files, summarise

    scores = list(score_files(reference, detected, tolerance, only).values())
    summary = summarise(scores)
    if json:
        say_json(summary)
        return
    sounds = counted(int(summary["sounds"]), "sound")
    say(f"{counted(len(scores), 'recording')}, {sounds}, within {tolerance * 1000:g} ms")
    say(f"F1 {summary['f1']:.4f}, sensitivity {summary['sensitivity']:.4f}, precision {summary['precision']:.4f}")
    if len(scores) > 1:
        say(f"{summary['recordings_at_f1_0.9']:.1%} of the recordings have an F1 of 0.9 or more")
