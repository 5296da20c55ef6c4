"""Lists serial ports, and opens one or a socket:// address, with the cause of any refusal."""

import errno
import re
import socket
import sys
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from ....errors import DeviceError, InputError

_WINDOWS_BUFFER_BYTES = 2**20  # pyserial's 4,096 last 40 ms at 1,000,000 baud
# Every Mac has these, and Linux makes up 32 ports with no chip behind them.
_NEVER_A_BOARD = re.compile(r"/dev/(ttyS\d+|cu\.(Bluetooth-Incoming-Port|debug-console|wlan-debug))")
_DEVICE_NOT_FUNCTIONING, _HELD_BY_ANOTHER = 31, (5, 32)  # the last two: access denied, sharing violation
_LIST = "Run rtpcg devices to list the ports."


@dataclass(frozen=True)
class SerialPort:
    port: str
    description: str
    identity: str | None  # of a USB device, whichever socket it is in

    @property
    def name(self) -> str:
        return f"{self.port} ({self.description})" if self.description else self.port


def serial_ports() -> list[SerialPort]:
    """Raises DeviceError if the system cannot list them. A port can still be opened by its name."""
    try:
        from serial.tools.list_ports import comports

        listed = sorted(comports())
    except Exception as error:  # it calls the system's libraries directly, and what they say can surprise it
        raise DeviceError(f"Cannot list the serial ports ({error}). Name the board's with --serial PORT.") from error
    return [
        SerialPort(
            found.device,
            "" if found.description == "n/a" else found.description.removesuffix(f" ({found.device})"),
            f"{found.vid}:{found.pid}:{found.serial_number}" if found.vid else None,
        )
        for found in listed
        if not (found.hwid == "n/a" and _NEVER_A_BOARD.fullmatch(found.device))
    ]


def is_socket(address: str) -> bool:
    return address.lower().startswith("socket://")


def open_port(address: str, baud: int, *, dtr_rts: bool) -> Any:
    """pyserial's port, whose reads do not wait. Nothing is ever written to it.

    A board with its own USB sends only while DTR is raised, but DTR and RTS hold some others in reset.
    """
    import serial

    _check(address)
    try:
        port = serial.serial_for_url(address, baud, timeout=0, exclusive=True, do_not_open=True)
        if is_socket(address):
            port.reset_input_buffer = lambda: None  # opening would throw the first bytes away
        port.dtr = port.rts = dtr_rts
        port.open()
    except (OSError, ValueError, OverflowError, NotImplementedError) as error:
        raise DeviceError(_cause(address, baud, error)) from error
    if hasattr(port, "set_buffer_size"):
        port.set_buffer_size(_WINDOWS_BUFFER_BYTES)
    return port


def set_baud(port: Any, baud: int) -> None:
    """Without closing, which would restart the board. A rate that the adapter lacks changes nothing."""
    for value in (baud, port.baudrate):
        with suppress(Exception):  # termios has an error class of its own, and only on some systems
            port.baudrate = value
            return


def _check(address: str) -> None:
    if "://" not in address:
        return
    with suppress(ValueError):
        parts = urlsplit(address)
        if is_socket(address) and parts.hostname and parts.port and not parts.query:
            return
    raise InputError(f'"{address}" is no address of a board. Write it as socket://HOST:PORT.')


def _cause(address: str, baud: int, error: Exception) -> str:
    if is_socket(address):
        inner = error.__context__
        if isinstance(inner, ConnectionRefusedError):
            return f"{address} refuses the connection. Check the port's number, and that the board's server runs."
        if isinstance(inner, socket.gaierror):
            return f"The host of {address} is not known. Check its name, or give its IP address."
        if isinstance(inner, PermissionError):
            return f"A firewall on this computer blocks {address}. Allow Python to reach the local network."
        return (
            f"{address} does not answer ({inner or error}). "
            "Check that the board is on and on this network, and that no firewall or VPN lies between."
        )
    code, text = getattr(error, "errno", None), str(error)
    # On Windows pyserial gives only the text of the error. It ends with Windows' own number, in every language.
    windows_code = int(found[1]) if (found := re.search(r"None, (\d+)\)$", text)) else None
    if windows_code == _DEVICE_NOT_FUNCTIONING:
        return (
            f"The driver of {address} has failed (Windows error 31). Plug the board in again. "
            "If that does not help, install another version of its USB adapter's driver."
        )
    if code in (errno.EBUSY, errno.EAGAIN) or windows_code in _HELD_BY_ANOTHER:
        return f"{address} is busy. Close the serial monitor or plotter, or any other program that is using it."
    if code in (errno.EACCES, errno.EPERM):
        remedy = f"Run sudo usermod -aG {_group_of(address)} $USER, then log out and in again."
        return f"You have no permission to use {address}. {remedy if sys.platform == 'linux' else 'Check its owner.'}"
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return f"There is no serial port {address}. Plug the board in, with a cable that carries data. {_LIST}"
    if not isinstance(error, OSError):
        return f"{address} cannot run at {baud} baud. Choose another rate, in the sketch and with --baud."
    if code == errno.EISDIR or "not configure port" in text:
        return f"{address} is not a serial port, or refuses {baud} baud. {_LIST}"
    return f"Cannot open {address}: {text}. {_LIST}"


def _group_of(address: str) -> str:
    try:
        return "uucp" if Path(address).group() == "uucp" else "dialout"  # Arch Linux, and the others
    except (OSError, KeyError, NotImplementedError):
        return "dialout"
