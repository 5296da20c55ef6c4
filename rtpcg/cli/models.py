"""The commands for a user's own classifier: train and classify."""

from pathlib import Path
from typing import Annotated, Any

import typer

from ..errors import InputError
from ..text import counted
from . import options
from .console import say, say_json, warn
from .options import CLASSIFIERS, SEGMENTERS, choice


def train(
    folder: Annotated[Path, typer.Argument(help="Recordings: in a sub-folder for each class, or with a labels.csv.")],
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="The model, for rtpcg classify.")],
    *,
    method: Annotated[str, choice(CLASSIFIERS, "One of: {}.")] = "mfcc-svm",
    labels: Annotated[
        Path | None, typer.Option(metavar="FILE.csv", help="A table with columns file, label and, if known, patient.")
    ] = None,
    column: Annotated[str | None, typer.Option(metavar="NAME", help="The table's column with the classes.")] = None,
    segmenter: Annotated[str, choice(SEGMENTERS, "Finds the beats for cycle features: {}.")] = "springer",
    json: options.Json = False,
    reading: options.FileOptions,
) -> None:
    """Train a published classifier on your own labelled recordings, and test it by patient."""
    import numpy as np

    from ..batch.methods.features import loudest_channel_features
    from ..batch.methods.labelled_folder import labelled_recordings
    from ..batch.methods.saved_model import SavedModel, is_model
    from ..files.places import Outputs
    from ..methods.classifiers import fitting
    from ..methods.signals import library

    library("sklearn")
    found = labelled_recordings(folder, labels, column, reading)
    fitting.check_classes([example.label for example in found])
    Outputs(example.path for example in found).check(out, is_model)
    feature_set, examples, rows = method.partition("-")[0], [], []
    warn(f"Measuring {counted(len(found), 'recording')}.")
    for example in found:
        try:
            rows.append(loudest_channel_features(example.path, feature_set, segmenter, reading))
            examples.append(example)
        except InputError as error:
            warn(f"Left out: {error}")
    fitting.check_classes([example.label for example in examples])
    if unknown := sum(example.patient is None for example in examples):
        some = counted(unknown, "recording")
        warn(f"No patient is known for {some}. If some share one, the test flatters the model.")
    table, truth = np.array(rows), np.array([example.label for example in examples])
    patients = np.array([example.patient or str(example.path) for example in examples])
    warn("Fitting and testing.")
    predicted = fitting.cross_validate(method, table, truth, patients)
    SavedModel.of(fitting.fit(method, table, truth, patients), feature_set, segmenter).save(out)
    report = {"model": str(out), "method": method} | fitting.report(truth, predicted, patients)
    if json:
        say_json(report)
    else:
        _print_report(report, "recording" if unknown == len(examples) else "patient")
    raise typer.Exit(int(len(examples) < len(found)))


def _print_report(report: dict[str, Any], unit: str) -> None:
    if report["accuracy"] is None:
        sizes = ", ".join(f"{name} {result['recordings']}" for name, result in report["classes"].items())
        warn(f"The model is untested: that takes two or more {unit}s in each class. Recordings: {sizes}.")
    else:
        balanced = f"{report['balanced_accuracy']:.0%} with all classes weighing the same"
        say(f"Cross-validated by {unit}: accuracy {report['accuracy']:.0%}, or {balanced}")
        for name, result in report["classes"].items():
            say(f"  {name}: {result['right']} of {result['recordings']} right")
    say(f"Wrote {report['model']}, trained on all {report['recordings']} recordings")


def classify(
    paths: options.Paths,
    *,
    model: Annotated[Path, typer.Option(metavar="FILE.json", help="What rtpcg train wrote.")],
    json: options.Json = False,
    reading: options.FileOptions,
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
