"""rtpcg doctor."""

import signal
import subprocess
import sys
from collections.abc import Callable
from dataclasses import replace
from typing import TYPE_CHECKING, Annotated

import typer

from ..errors import RtpcgError
from .console import say, warn
from .groups import Group
from .input_options import Input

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
    given: Annotated[Input, Group(Input, without=("stdin", "ecg_channel"))],
    seconds: Annotated[int, typer.Option(min=3, max=60, help="How long to listen.")] = 5,
) -> None:
    """Check the set-up and the input's sound, in a form for a bug report. It shows no personal data."""
    from ..files.settings import load_settings
    from ..live.doctor import machine
    from ..live.doctor.privacy import HIDDEN, masked, masked_message, masked_port
    from ..live.setup import BOARD

    if given.device is None and given.serial is None:  # the one that the window would open
        last = load_settings().device
        device, port = (None, last.removeprefix(BOARD)) if last.startswith(BOARD) else (last, None)
        given = replace(given, device=device, serial=port)
    for line in (*machine.versions(), masked_message(_try_window(), ()), "", *machine.devices(), ""):
        say(line)
    names = machine.device_names()

    def say_masked(text: str) -> None:
        say(masked_message(text, names, given.serial))

    warn(f"Listening for {seconds} seconds. Hold the chest piece still on the chest. Nothing is saved.")
    try:
        source = given.open_quietly()
    except RtpcgError as error:
        say_masked(f"Cannot listen: {error}")
        raise typer.Exit(1) from error
    enough = _check(source, masked_port(given.serial) if given.serial else masked(source.name), seconds, say_masked)
    say(f"A {HIDDEN} stands for a word that might be personal.")
    raise typer.Exit(int(not enough))


def _try_window() -> str:
    """Whether Qt starts, as a line. It is tried in another process, since a failure ends the process."""
    command = (sys.executable, "-P", "-c", _START_QT)
    try:  # Qt's own words may hold paths, so they are left out
        done = subprocess.run(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, timeout=_QT_TIMEOUT_S)
    except subprocess.TimeoutExpired:
        return f"Window: Qt did not start within {_QT_TIMEOUT_S} s. {_QT_REMEDY}"
    if not done.returncode:
        return f"Window: {done.stdout.decode(errors='replace').strip()}"
    how = signal.strsignal(-done.returncode) if done.returncode < 0 else f"status {done.returncode:#x}"
    return f"Window: Qt cannot start ({how}). {_QT_REMEDY}"


def _check(source: "Source", name: str, seconds: int, say_masked: Callable[[str], None]) -> bool:
    """Listen to `source`, and print its levels and faults. False if too little was heard."""
    from ..live.doctor import input_check

    excerpt = input_check.listen(source, seconds)
    measured = f" ({excerpt.true_rate_hz:.0f} by the clock)" if excerpt.true_rate_hz else ""
    say(f"Heard {excerpt.seconds:.1f} s of {name} at {source.sample_rate} Hz{measured}")
    if details := source.summary or source.route:
        say_masked(details)
    faults = input_check.stream_faults(excerpt)
    enough = excerpt.seconds > input_check.SHORTEST_S
    for channel, samples in enumerate(excerpt.samples.T if enough else ()):
        say(f"Channel {channel + 1}: {input_check.levels(samples)}")
        if channel != source.ecg_channel:
            which = f"Channel {channel + 1}. " * (source.channels > 1)
            faults += (which + fault for fault in input_check.sound_faults(samples, source.sample_rate))
    say("")
    for fault in faults:
        say_masked(f"- {fault}")
    if not faults:
        say("No fault was found in the input. That says nothing about the patient.")
    return enough
