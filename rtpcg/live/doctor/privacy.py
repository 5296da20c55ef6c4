"""Keeps names of people, machines and networks out of a report that is meant to be pasted in public.

A device is often named after its owner, in any language. So only words that are known to be harmless are shown.
"""

import re
from collections.abc import Iterable
from pathlib import Path

HIDDEN = "*"
_WORDS = """
    usb pnp audio sound device microphone microphones mic array headset headphone headphones earphones speaker speakers
    line in out input output default sysdefault pulse pipewire jack hw plughw dsnoop dmix front rear surround hdmi
    iec958 spdif analog digital stereo mono mix codec card built internal external integrated primary capture driver
    mapper high definition hd hda pch smart technology for hands free ag bluetooth wireless virtual cable loopback
    aggregate webcam camera adapter interface advanced generic composite stethoscope steth scope macbook imac air pro
    airpods iphone ipad microsoft realtek intel amd nvidia conexant cirrus logic logitech media electronics focusrite
    scarlett behringer thinklabs littmann eko arduino uno nano mega leonardo pico raspberry pi esp32 teensy serial uart
    to bridge controller port jtag debug unit ch340 ch9102 cp2102 cp210x ft232r silicon labs r tm c
"""
_HARMLESS = frozenset(_WORDS.split())
_WORD = re.compile(r"[^\s()\[\]:,.#/_-]+")
_PLAIN_PORT = re.compile(r"COM\d+|/dev/tty(USB|ACM|AMA|S)\d+|/dev/(cu|tty)\.(wch)?usb(serial|modem)")
_QUOTED = re.compile(r'"(.*)"')  # greedy, since a name may hold quotation marks of its own


def masked(name: str) -> str:
    def shown(word: re.Match[str]) -> str:
        return word[0] if word[0].lower() in _HARMLESS or re.fullmatch(r"[0-9]{1,2}", word[0]) else HIDDEN

    return _WORD.sub(shown, name)


def masked_port(address: str) -> str:
    """A Mac puts an adapter's serial number at the end of its port's name."""
    if address.lower().startswith("socket://"):
        return f"socket://{HIDDEN}"
    plain = _PLAIN_PORT.match(address)
    return plain[0] + HIDDEN * (plain[0] != address) if plain else HIDDEN


def masked_message(message: str, names: Iterable[str], address: str | None = None) -> str:
    """Errors quote what a user typed or a board said, and may list devices by their `names`."""
    if address:
        message = message.replace(address, masked_port(address))
    for name in sorted(names, key=len, reverse=True):
        message = message.replace(name, masked(name))
    message = _QUOTED.sub(lambda quoted: f'"{masked(quoted[1])}"', message)
    return message.replace(home, "~") if len(home := str(Path.home())) > 1 else message
