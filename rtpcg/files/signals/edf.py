"""EDF, EDF+ and BDF, through edfio."""

import warnings
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ...arrays import FloatArray
from ...errors import InputError, log_warning
from ..limits import MAX_BDF_BYTES
from ..storage import read_bytes
from .columns import Column, Signals, parser_errors_reported


def edf_signals(path: Path, is_bdf: bool) -> Signals:
    import edfio

    with parser_errors_reported(path), warnings.catch_warnings(record=True, action="always") as caught:
        if is_bdf:  # which is read whole, where EDF is read a signal at a time
            file: Any = edfio.read_bdf(read_bytes(path, MAX_BDF_BYTES), header_encoding="latin-1")
        else:
            file = edfio.read_edf(path, header_encoding="latin-1")
        if "+D" in file.reserved and not file.is_continuous:
            raise InputError(f"{path} has pauses between its records (EDF+D). Export each part as a continuous file.")
        columns = []
        for signal in file.signals:
            if is_bdf and signal.label == "Status":  # BioSemi's triggers
                continue
            length = signal.samples_per_data_record * file.num_data_records
            columns.append(Column(signal.label, partial(_load, path, signal), "", length, signal.sampling_frequency))
    if any("data record" in str(warning.message) for warning in caught):
        log_warning(f"{path} is cut short or was not finished. Its whole records are used.")
    return Signals(path, columns)


def _load(path: Path, signal: Any) -> FloatArray:
    """The stated digital range becomes full scale, so that clipping shows. A reversed physical range inverts it."""
    with parser_errors_reported(path):
        low, high = signal.digital_range
        sign = -1 if signal.physical_min > signal.physical_max else 1
        return np.asarray((signal.digital - (low + high + 1) / 2) * (sign * 2 / (high + 1 - low)))
