"""Where a share is offered, and who could hear it there."""

import errno
import ipaddress
import re
import socket
import ssl
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import NoReturn, Self

from ..errors import InputError, RtpcgError

LOOPBACK = "127.0.0.1"
HIGHEST_PORT = 65_535
_BACKLOG = 128
# The adapters of containers, virtual machines and VPNs, which a phone in the room cannot reach.
_VIRTUAL = re.compile(
    r"docker|br-|bridge|veth|virbr|lx[cd]|cni|vmnet|vmware|vbox|virtual|u?tun|tap|wg|tailscale|zt", re.I
)


@dataclass(frozen=True)
class Address:
    host: str = LOOPBACK
    port: int = 0  # 0 picks a free one
    cert: Path | None = None  # with `key`, for HTTPS; both are PEM files
    key: Path | None = None

    def __post_init__(self) -> None:
        if not self.host:
            raise InputError(f"Name the address to share on, such as {LOOPBACK}:8000.")
        if not 0 <= self.port <= HIGHEST_PORT:
            raise InputError(f"The port must be from 0 to {HIGHEST_PORT}, not {self.port}.")
        if bool(self.cert) != bool(self.key):
            raise InputError("HTTPS needs both --share-cert and --share-key.")

    @classmethod
    def parse(cls, text: str, cert: Path | None = None, key: Path | None = None) -> Self:
        """From HOST:PORT, with an IPv6 host in brackets."""
        host, colon, port = text.strip().rpartition(":")
        bracketed = host.startswith("[") and host.endswith("]")
        plain_port = port.isascii() and port.isdigit() and len(port) < 10
        if not (colon and plain_port) or "/" in host or (":" in host and not bracketed):
            raise InputError(f'"{text}" is not HOST:PORT. Give one such as {LOOPBACK}:8000 or [::1]:8000.')
        return cls(host[1:-1] if bracketed else host, int(port), cert, key)

    def __str__(self) -> str:
        return f"[{self.host}]:{self.port}" if ":" in self.host else f"{self.host}:{self.port}"

    def resolve(self) -> str:
        """The one IP address that is bound. Of a name with several, it is the first of version 4."""
        try:
            found = socket.getaddrinfo(self.host, None, type=socket.SOCK_STREAM)
        except (OSError, ValueError) as error:
            raise InputError(f'"{self.host}" is no known address. Give one of this computer\'s.') from error
        return str(min(found, key=lambda entry: entry[0] != socket.AF_INET)[4][0])

    def tls(self) -> ssl.SSLContext | None:
        if not (self.cert and self.key):
            return None
        for path in (self.cert, self.key):
            if not path.is_file():
                raise InputError(f"There is no file {path}.")

        def refuse_passphrase() -> NoReturn:  # OpenSSL would ask on a terminal that may not be there
            raise InputError(f"{self.key} has a passphrase. Give a copy without one: openssl pkey -in KEY -out COPY")

        context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        context.options |= ssl.OP_NO_RENEGOTIATION
        try:
            context.load_cert_chain(self.cert, self.key, refuse_passphrase)
        except ssl.SSLError as error:
            raise InputError(f"{self.cert} and {self.key} are not a certificate and its key, both as PEM.") from error
        except OSError as error:
            raise InputError(f"{self.cert} or {self.key} cannot be read: {error.strerror}.") from error
        return context


def is_loopback(ip: str) -> bool:
    return ipaddress.ip_address(ip).is_loopback


def exposure_warning(ip: str, encrypted: bool) -> str:
    """What the host must know before sharing on `ip`, or ""."""
    if encrypted or is_loopback(ip):
        return ""
    return (
        "This link is not encrypted: others on the network can hear the sound and copy the link. "
        "For HTTPS, give --share-cert and --share-key."
    )


def firewall_advice(port: int) -> str:
    """A firewall drops a listener's connection without a word to either side."""
    remedy = {
        "win32": "In Windows Security, under Firewall, allow Python on this kind of network, private or public",
        "darwin": "In System Settings, under Network, Firewall, allow incoming connections for Python",
    }.get(sys.platform, f"Open TCP port {port}, as with sudo ufw allow {port}/tcp")
    return f"If the link does not open on another device of this network, a firewall is the likely cause. {remedy}."


def network_addresses() -> list[str]:
    """This computer's IPv4 addresses beyond loopback. Those on a network of a home or a clinic come first."""
    import psutil

    up = {name for name, card in psutil.net_if_stats().items() if card.isup}
    ranks = {
        # A computer is the gateway, at .1, of the networks that it makes for its virtual machines.
        own.address: (bool(_VIRTUAL.match(name)), own.address.endswith(".1"), not own.address.startswith("192.168."))
        for name, entries in psutil.net_if_addrs().items()
        for own in entries
        if name in up and own.family == socket.AF_INET and not own.address.startswith(("127.", "169.254."))
    }
    return sorted(ranks, key=ranks.__getitem__)


def host_for_link(host: str, ip: str) -> str:
    """`host`, unless it stands for every address, which no browser can open."""
    if not ipaddress.ip_address(ip).is_unspecified:
        return host
    return socket.gethostname() if ":" in ip else next(iter(network_addresses()), LOOPBACK)


def listen_on(ip: str, port: int) -> socket.socket:
    where = Address(ip, port)
    try:
        family, _, _, _, place = socket.getaddrinfo(ip, port, type=socket.SOCK_STREAM, flags=socket.AI_NUMERICHOST)[0]
        return socket.create_server(place, family=family, backlog=_BACKLOG)
    except OSError as error:
        advice = {
            errno.EADDRINUSE: f"port {port} is already in use. Choose another, or 0 for any free one",
            errno.EADDRNOTAVAIL: "that is not an address of this computer",
            errno.EACCES: f"the system does not allow port {port}. Choose one from 1024 up, or 0 for any free one"
            if 0 < port < 1024 and sys.platform != "win32"
            else f"a firewall forbids port {port}, or the system has reserved it. Choose another, or allow Python",
        }
        raise RtpcgError(f"Cannot share on {where}: {advice.get(error.errno or 0, error.strerror)}.") from error
