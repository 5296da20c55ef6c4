"""The exam and the site that a data set's file names give."""

import re
from pathlib import Path

_SITE_NAME = re.compile(r"(.+)_([^\W\d_][^\W_]*)(?:_\d+)?", re.DOTALL)


def exam_and_site(name: Path) -> tuple[str, str]:
    """`ward/17_AV_2.wav` is site AV of `ward/17`. A recording named otherwise is an exam by itself."""
    match = _SITE_NAME.fullmatch(name.stem)
    exam, site = match.groups() if match else (name.stem, "")
    return (name.parent / exam).as_posix(), site
