"""rtpcg clean."""

from pathlib import Path
from typing import Annotated

import typer

from ..enhancement.options import MODES, ListenOptions
from ..errors import InputError, StorageError
from . import options
from .console import say, warn
from .options import DENOISERS, choice

_BAND_HZ, _ORDER = (25, 400), 2


def clean(
    path: Annotated[Path, typer.Argument(help="A recording, or a folder of them.")],
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE|DIR", help="The cleaned WAV or FLAC file; for a folder, a folder.")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE.png|DIR", help="Draw raw, filtered, despiked and envelope.")
    ] = None,
    denoise: Annotated[str | None, choice(DENOISERS, "Denoise first: {}.")] = None,
    band: Annotated[tuple[float, float], typer.Option(metavar="LOW HIGH", help="The band in Hz.")] = _BAND_HZ,
    order: Annotated[
        int, typer.Option(min=1, max=12, help="The order of each filter, which is run both ways.")
    ] = _ORDER,
    listen: Annotated[str | None, choice(MODES, "Write what headphones would get: {}.", metavar="MODE")] = None,
    reduce_noise: options.ReduceNoise = False,
    fixed_gain: options.FixedGain = False,
    organ: options.Organ = None,
    reading: options.FileOptions,
) -> None:
    """Band-pass recordings and remove their spikes, as PCGCleaner does; or write what a listener would hear."""
    if not listen and (reduce_noise or fixed_gain or organ):
        raise typer.BadParameter("--reduce-noise, --fixed-gain and --organ need --listen MODE.")
    if listen and (plot or denoise or not out or (band, order) != (_BAND_HZ, _ORDER)):
        raise typer.BadParameter("--listen needs --out, and takes no --plot, --denoise, --band or --order.")
    if not out and not plot:
        raise typer.BadParameter("Give --out, --plot or both.")
    if not 0 < band[0] < band[1]:
        raise typer.BadParameter("must be two frequencies above 0, the lower first.", param_hint="--band")
    for target, option, suffixes in ((out, "--out", (".wav", ".flac")), (plot, "--plot", (".png",))):
        if target and not path.is_dir() and not target.is_dir() and target.suffix.lower() not in suffixes:
            raise typer.BadParameter(f"must end in {' or '.join(suffixes)}.", param_hint=option)
        if target and path.is_dir() and not target.is_dir() and (target.exists() or target.suffix.lower() in suffixes):
            raise typer.BadParameter(f"must be a folder, as {path} is one.", param_hint=option)

    from ..batch.methods.cleaning import clean_file, is_cleaned, write_listening_chain
    from ..batch.methods.recordings import recordings_in
    from ..files.places import Outputs

    recordings = recordings_in([path], reading)
    if out and path.resolve() in out.resolve().parents:  # a second run must not clean the first one's outputs
        inside = {r for r in recordings if r.path.resolve().is_relative_to(out.resolve())}
        recordings = [r for r in recordings if not (r in inside and is_cleaned(r.path))]
    outputs, failed = Outputs(recording.path for recording in recordings), False
    for recording in recordings:
        sound, picture = (
            recording.output(target, suffix) if target and (path.is_dir() or target.is_dir()) else target
            for target, suffix in ((out, ".wav"), (plot, ".png"))
        )
        targets = [target for target in (sound, picture) if target]
        try:
            for target in targets:
                outputs.check(target, is_cleaned)
            if listen and sound:
                heard = ListenOptions(listen, reduce_noise=reduce_noise, automatic_gain=not fixed_gain)
                write_listening_chain(recording.path, reading, heard, organ, sound)
            else:
                clean_file(recording.path, reading, band, order, denoise, out=sound, plot=picture)
        except (InputError, StorageError) as error:
            warn(str(error))
            failed = True
        else:
            say(f"Wrote {' and '.join(map(str, targets))}{', with noise reduced' * reduce_noise}")
    raise typer.Exit(int(failed))
