"""rtpcg doctor."""

import signal
import subprocess
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import typer

from . import file_options, input_options, options
from .console import say, warn

if TYPE_CHECKING:
    from ..live.sources.source import Source

_QT_TIMEOUT_S = 60
_QT_REMEDY = "Check QT_QPA_PLATFORM and QT_PLUGIN_PATH, if set, or install PyQt5 again. --no-window needs no Qt."
_START_QT = """
from rtpcg.errors import RtpcgError
try:
    import rtpcg_gui
    print(rtpcg_gui.start_qt())
except RtpcgError as error:
    print(error)
"""


def doctor(
    device: options.Device = None,
    serial: input_options.Serial = None,
    baud: input_options.Baud = None,
    no_dtr_rts: input_options.NoDtrRts = False,
    sample_rate: input_options.SampleRate = None,
    raw: file_options.Raw = None,
    channels: options.Channels = None,
    seconds: Annotated[int, typer.Option(min=3, max=60, help="How long to listen.")] = 5,
) -> None:
    """Check the set-up and the input's sound, in a form for a bug report. It shows no personal data."""
    from ..errors import RtpcgError
    from ..files.settings import load_settings
    from ..live.doctor import machine
    from ..live.doctor.privacy import HIDDEN, masked, masked_message, masked_port
    from ..live.setup import BOARD

    if device is None and serial is None:  # the one that the window would open
        usual = load_settings().device
        device, serial = (None, usual.removeprefix(BOARD)) if usual.startswith(BOARD) else (usual, None)
    for line in (*machine.versions(), masked_message(_try_window(), ()), "", *machine.devices(), ""):
        say(line)
    names = machine.device_names()

    def tell(text: str) -> None:
        say(masked_message(text, names, serial))

    warn(f"Listening for {seconds} seconds. Hold the chest piece still on the chest. Nothing is saved.")
    try:
        source = input_options.open_input(
            device, serial, False, baud, sample_rate, raw, channels, no_dtr_rts=no_dtr_rts, paced=False
        )
    except RtpcgError as error:
        tell(f"Cannot listen: {error}")
        raise typer.Exit(1) from error
    enough = _examine(source, masked_port(serial) if serial else masked(source.name), seconds, tell)
    say(f"A {HIDDEN} stands for a word that might be personal.")
    raise typer.Exit(int(not enough))


def _try_window() -> str:
    """In another process, since a Qt that cannot start takes its process with it."""
    command = (sys.executable, "-P", "-c", _START_QT)
    try:  # Qt's own words may hold paths, so they are left out
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, timeout=_QT_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        return f"Window: Qt did not start within {_QT_TIMEOUT_S} s. {_QT_REMEDY}"
    if not done.returncode:
        return f"Window: {done.stdout.decode(errors='replace').strip()}"
    how = signal.strsignal(-done.returncode) if done.returncode < 0 else f"status {done.returncode:#x}"
    return f"Window: Qt cannot start ({how}). {_QT_REMEDY}"


def _examine(source: "Source", name: str, seconds: int, tell: Callable[[str], None]) -> bool:
    """False if too little was heard."""
    from ..live.doctor import checkup

    heard = checkup.listen(source, seconds)
    measured = f" ({heard.true_rate_hz:.0f} by the clock)" if heard.true_rate_hz else ""
    say(f"Heard {heard.seconds:.1f} s of {name} at {source.sample_rate} Hz{measured}")
    if details := source.summary or source.route:
        tell(details)
    faults = checkup.faults_of_stream(heard)
    enough = heard.seconds > checkup.SHORTEST_S
    for channel, samples in enumerate(heard.samples.T if enough else ()):
        say(f"Channel {channel + 1}: {checkup.levels(samples)}")
        if channel != source.ecg_channel:
            which = f"Channel {channel + 1}. " * (source.channels > 1)
            faults += (which + fault for fault in checkup.faults_of_sound(samples, source.sample_rate))
    say("")
    for fault in faults:
        tell(f"- {fault}")
    if not faults:
        say("No fault was found in the input. That says nothing about the patient.")
    return enough
