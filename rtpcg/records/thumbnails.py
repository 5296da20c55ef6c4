"""An exam's results with a thumbnail of each site's trace, light enough to keep on screen without its files."""

from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..arrays import FloatArray
from ..organs import organ_named
from .exam.store import Exam
from .results import Results, SiteResult, exam_results
from .review.stretch import best_start, strip_peak
from .review.traces import Traces

_COLUMNS_PER_SPAN = 1200


@dataclass(frozen=True, eq=False)
class Thumbnail:
    times: FloatArray
    low: FloatArray  # of each column, where the usual peak is 1
    high: FloatArray
    start: float  # of the stretch that is shown first
    span: float


class VisitPreview(NamedTuple):
    results: Results
    thumbnails: dict[str, Thumbnail]  # by the site's name


def preview_exam(folder: Path) -> VisitPreview:
    results = exam_results(Exam.load(folder))
    thumbnails: dict[str, Thumbnail] = {}
    for path, organ in {(site.path, site.organ) for site in results.sites if site.path}:
        with closing(Traces(path, organ=organ)) as traces:
            traces.fill()
            thumbnails |= {site.name: _thumbnail(site, traces) for site in results.sites if site.path == path}
    return VisitPreview(results, thumbnails)


def _thumbnail(site: SiteResult, traces: Traces) -> Thumbnail:
    result, span = site.result, organ_named(site.organ).display.span_s
    assert result is not None
    start = best_start([result], traces, span, site.marked)
    columns = round(_COLUMNS_PER_SPAN * traces.duration / span)
    times, low, high = traces.extremes("filtered", result.channel, 0, traces.duration, columns)
    peak = max(strip_peak(traces, result, start, start + span), float(np.finfo(np.float32).eps))
    return Thumbnail(times, low / peak, high / peak, start, span)
