"""rtpcg features."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from ..text import counted
from .console import say, warn
from .options import FEATURE_SETS, SEGMENTERS, FileOptions, FollowEdits, Paths, choice

_OWN = "rtpcg"
_SET_HELP = "26 statistics of MFCCs, or 118 measures of the heart cycle (from 3 s of sound or more)."
_SEGMENTER_HELP = f"Finds the beats for cycle features: {_OWN} for those of rtpcg analyze, or {', '.join(SEGMENTERS)}."


def features(
    paths: Paths,
    *,
    out: Annotated[Path, typer.Option(metavar="FILE.csv", help="The table: a row for each channel of each recording.")],
    feature_set: Annotated[str, choice(FEATURE_SETS, _SET_HELP, "--set", metavar="")] = "mfcc",
    segmenter: Annotated[str, choice((_OWN, *SEGMENTERS), _SEGMENTER_HELP)] = "springer",
    follow_edits: FollowEdits = False,
    reading: FileOptions,
) -> None:
    """Write a table of published features, for your own analysis."""
    from ..analysis import analyze
    from ..batch.methods.features import extract_features, format_table, is_feature_table
    from ..batch.methods.recordings import read_channels, recordings_in
    from ..files.places import Outputs
    from ..files.storage import write_atomically

    own = segmenter == _OWN
    if (own or follow_edits) and not (own and feature_set == "cycle"):
        raise typer.BadParameter(f"rtpcg's own beats, and edits to them, need --set cycle --segmenter {_OWN}.")
    recordings = recordings_in(paths, reading)
    Outputs(recording.path for recording in recordings).check(out, is_feature_table)
    rows, failed = [], False
    for recording in recordings:
        try:
            samples, fs, channels = read_channels(recording.path, reading)
            found = analyze(recording.path, follow_edits=follow_edits, **vars(reading)) if own else None
        except InputError as error:
            warn(str(error))
            failed = True
            continue
        for channel, signal in zip(channels, samples.T, strict=True):
            try:
                sounds = found.channels[channel].sounds if found else None
                values = extract_features(signal, fs, feature_set, segmenter, sounds)
                rows.append((recording.name.as_posix(), channel, values))
            except InputError as error:
                warn(f"{recording.path}{f', channel {channel}' if samples.shape[1] > 1 else ''}: {error}")
                failed = True
    if rows:
        write_atomically(out, format_table(feature_set, rows))
        say(f"Wrote {counted(len(rows), 'row')} to {out}")
    raise typer.Exit(int(failed))
