"""Writes a report to a file, in the format that its name asks for."""

import os
from importlib import import_module
from pathlib import Path

from ..errors import InputError, StorageError, log_warning
from ..files.locking import locked
from ..files.reading import NO_OVERRIDES, Reading
from ..files.sidecar import EDITS_SUFFIX
from ..files.storage import remove_partials, write_atomically
from ..records.exam.store import EXAM_FILE
from .content import open_report

FHIR_SUFFIX = ".json"
# Each module has `render(report) -> (bytes, warnings)` and `is_unedited_report(contents) -> bool`.
FORMATS = {".pdf": "rtpcg.report.pdf", ".html": "rtpcg.report.html", FHIR_SUFFIX: "rtpcg.report.fhir"}
_LARGEST_OWN_BYTES = 2**30


def write_report(
    path: str | os.PathLike[str],
    out: str | os.PathLike[str],
    *,
    organ: str | None = None,
    anonymous: bool = False,
    replace: bool = False,
    reading: Reading = NO_OVERRIDES,
    clinic: str = "",
) -> list[str]:
    """Write the report of a recording, or of an exam's folder, and return the warnings, which are also logged.

    Args:
        organ: for a recording; by default the one that it was recorded as, or else "heart". An exam knows its own.
        anonymous: leave out the patient, the examiner, the clinic, the dates, the file's name and all typed words.
        replace: the user has agreed to lose `out`. Otherwise only an earlier report is replaced. So it is
            always for JSON, which may be a recording's sidecar or edits.
        clinic: the heading, in place of the one that a draft was stored with.
    """
    out = Path(out)
    if out.suffix.lower() not in FORMATS:
        raise InputError(f"Cannot tell the format of {out}. Give it a name that ends in {' or '.join(FORMATS)}.")
    module = import_module(FORMATS[out.suffix.lower()])
    if out.name.lower() == EXAM_FILE or out.name.lower().endswith(EDITS_SUFFIX):
        raise InputError(f"rtpcg keeps its records under names like {out.name}. Choose another name.")
    if out.exists() and (not replace or out.suffix.lower() == FHIR_SUFFIX):
        size = out.stat().st_size
        if not out.is_file() or size > _LARGEST_OWN_BYTES or (size and not module.is_unedited_report(out.read_bytes())):
            raise StorageError(f"{out} is not a report as rtpcg wrote it, so it is left as it is. Choose another name.")
    with open_report(Path(path), organ, anonymous, reading, clinic) as report:
        contents, warnings = module.render(report)
    remove_partials(out.parent)
    with locked(out.parent):
        write_atomically(out, contents)
    for warning in warnings:
        log_warning(warning)
    return [*report.results.problems, *warnings]
