"""rtpcg classify."""

from pathlib import Path
from typing import Annotated

import typer

from ..errors import InputError
from . import options
from .console import say, say_json, warn
from .file_options import FileOptions


def classify(
    paths: options.Paths,
    *,
    model: Annotated[Path, typer.Option(metavar="FILE.json", help="What rtpcg train wrote.")],
    json: options.Json = False,
    reading: FileOptions,
) -> None:
    """Give each recording one of the classes of your own model.

    The model knows only its classes, and gives one of them to any sound at all.
    """
    from ..batch.methods.features import loudest_channel_features
    from ..batch.methods.recordings import recordings_in
    from ..batch.methods.saved_model import SavedModel

    saved, failed = SavedModel.load(model), False
    for recording in recordings_in(paths, reading):
        name = recording.name.as_posix()
        try:
            features = loudest_channel_features(recording.path, saved.features, saved.segmenter, reading)
            (label,) = saved.predict([features])
        except InputError as error:
            warn(str(error))
            failed = True
            if json:
                say_json({"file": name, "label": None, "error": str(error)})
            continue
        if json:
            say_json({"file": name, "label": label})
        else:
            say(f"{name}: {label}")
    raise typer.Exit(int(failed))
