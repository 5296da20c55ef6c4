"""Files made from a recording for other people and programs: sound, beats and labels."""

import math
import os
import shutil
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path

import numpy as np
import scipy  # loads scipy.signal on first use, which the live window would otherwise wait for

from ...arrays import FloatArray
from ...enhancement.chain import LISTENING_RATE, render
from ...enhancement.options import ListenOptions
from ...errors import StorageError
from ...files.labels import AUDACITY_DECIMALS, format_audacity, format_tsv
from ...files.places import record_files
from ...files.sidecar import Sidecar, edits_path, read_sidecar, sidecar_path
from ...files.sound.audio_file import AudioFile
from ...files.sound.wav_writer import WavWriter
from ...files.storage import remove_partials, replace_atomically, temporary_path
from ...lung.wording import as_mark
from ...results import Event
from ...text import timestamp
from .edits import Edits, examiners_label, write_edits
from .traces import Traces

EXPORT_RATE = LISTENING_RATE
_LEAD_IN_S = 12  # before a selection, for the gain to settle
# Sound is converted in pieces, each with a margin in which the filters settle. Whole seconds join exactly.
_PIECE_S, _MARGIN_S = 20, 2
_SIMULATED_EXPORT = "Export of a simulated patient"
_HIGHEST_PEAK = 0.9  # resampling overshoots a little


def check_target(out: Path, recordings: Iterable[Path], *, replace: bool = False) -> None:
    """Raise StorageError if `out` is one of the recordings' own files, or exists and may not be replaced."""
    for recording in recordings:
        for own in (recording, sidecar_path(recording), edits_path(recording)):
            same = os.path.realpath(out) == os.path.realpath(own)
            with suppress(OSError):
                same = same or out.samefile(own)
            if same:
                raise StorageError(f"{out.name} belongs to the recording, and is never replaced. Choose another name.")
    if os.path.lexists(out) and not replace:
        raise StorageError(f"{out} already exists. Choose another name.")


def format_events(events: Iterable[Event], notes: Iterable[tuple[float, str]] = ()) -> str:
    """A lung's breaths and added sounds, then the notes, as an Audacity label track."""
    return format_tsv(sorted(map(as_mark, events)), AUDACITY_DECIMALS) + format_audacity([], notes)


def format_sign_marks(marks: Iterable[Event], attributed: bool = False) -> str:
    """The examiner's marks as an Audacity label track. Beside automatic ones they must be `attributed`."""
    rows = ((m.start, m.end, examiners_label(m)) if attributed else as_mark(m) for m in marks)
    return format_tsv(rows, AUDACITY_DECIMALS)


def write_sound(
    out: Path,
    traces: Traces,
    channel: int = 0,
    *,
    listen: ListenOptions | None = None,
    span: tuple[float, float] | None = None,
    stop: threading.Event | None = None,
) -> None:
    """Write the cleaned sound, or what one would `listen` to, as mono 44.1 kHz WAV. A stop leaves no file.

    Cleaned sound keeps its level, unless that would clip. That of a simulated patient gets a sidecar which says so.
    """
    start, end = span or (0.0, traces.seconds)
    source = read_sidecar(traces.path)
    simulated = source is not None and source.simulated
    _check_sidecars(out, simulated)
    _, low, high = traces.extremes("filtered", channel, start, end, 1)
    gain = _HIGHEST_PEAK / max(-low.min(initial=0), high.max(initial=0), _HIGHEST_PEAK)

    def convert(first: int, last: int) -> FloatArray:
        cleaned = traces.read("filtered", channel, first * traces.rate, last * traces.rate)
        return np.asarray(gain * scipy.signal.resample_poly(cleaned, EXPORT_RATE, traces.rate))

    pieces = _listening_sound(traces, channel, listen, start, end) if listen else _pieces(convert, start, end)
    with _partial_file(out) as partial:
        with closing(WavWriter(partial, EXPORT_RATE, 1, listen.description if listen else "")) as writer:
            for piece in pieces:
                if stop and stop.is_set():
                    return
                writer.write(piece[:, None])
        if simulated:
            Sidecar(timestamp(), _SIMULATED_EXPORT, EXPORT_RATE, 1, simulated=True, samples=writer.length).save(out)
        replace_atomically(partial, out)


def _check_sidecars(out: Path, simulated: bool) -> None:
    """New sound must not inherit another recording's sidecar or edits, nor replace them."""
    earlier = read_sidecar(out)
    repeated = simulated and earlier is not None and earlier.device == _SIMULATED_EXPORT
    in_the_way = [edits_path(out)] + ([sidecar_path(out)] if (simulated or earlier) and not repeated else [])
    for path in filter(os.path.lexists, in_the_way):
        raise StorageError(f"{path} belongs to another recording. Choose another name.")


@contextmanager
def _partial_file(out: Path) -> Iterator[Path]:
    """An unused name near `out`, for a file too large to build in memory. What is left under it is removed."""
    try:
        out.parent.stat()  # a folder that is not there is a typing error, and is not made
        remove_partials(out.parent)
        with temporary_path(out) as partial:
            yield partial
    except OSError as error:
        raise StorageError(f"Cannot write {out}: {error.strerror}. Choose another place.") from error


def _listening_sound(
    traces: Traces, channel: int, options: ListenOptions, start: float, end: float
) -> Iterator[FloatArray]:
    """The output of the listening chain. It reads the file, since a heart's traces lack the highest pitches."""
    with AudioFile(traces.path, traces.reading) as file:
        file.seek((origin := max(int(start) - _LEAD_IN_S, 0)) * file.sample_rate)
        blocks = (file.read(file.sample_rate)[:, channel] for _ in range(origin, math.ceil(end) + 1))
        at = origin * EXPORT_RATE
        for sound in render(blocks, file.sample_rate, options):
            yield sound[max(round(start * EXPORT_RATE) - at, 0) : max(round(end * EXPORT_RATE) - at, 0)]
            at += len(sound)


def _pieces(convert: Callable[[int, int], FloatArray], start: float, end: float) -> Iterator[FloatArray]:
    """`convert` gives the sound from one whole second to another."""
    first, last = round(start * EXPORT_RATE), round(end * EXPORT_RATE)
    for second in range(int(start), math.ceil(end), _PIECE_S):
        before, until = max(second - _MARGIN_S, 0), min(second + _PIECE_S, math.ceil(end))
        sound = convert(before, until + _MARGIN_S)
        origin = before * EXPORT_RATE
        yield sound[max(second * EXPORT_RATE, first) - origin : min(until * EXPORT_RATE, last) - origin]


def save_copy(out: Path, recording: Path, edits: Edits) -> None:
    """Copy a recording with its sidecar, and put `edits` beside the copy. None of the three may exist yet."""
    copies = [(recording, out)]
    if sidecar_path(recording).is_file():
        copies.append((sidecar_path(recording), sidecar_path(out)))
    signals = [(file, out.with_name(file.name)) for file in record_files(recording)]
    signals = [(file, copy) for file, copy in signals if not (copy.exists() and copy.samefile(file))]
    copies += signals
    for target in (out, sidecar_path(out), edits_path(out), *(copy for _, copy in signals)):
        check_target(target, [recording])
    with _partial_file(out) as partial:
        for source, target in copies:
            partial.touch(0o600, exist_ok=False)
            shutil.copyfile(source, partial)
            replace_atomically(partial, target)
    write_edits(out, edits)
