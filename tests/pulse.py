"""A private PulseAudio server whose null sinks stand in for a stethoscope and headphones."""

import os
import shutil
import subprocess
import tempfile
import time
from collections.abc import Mapping
from pathlib import Path
from typing import Self

_MAPS = {1: "mono", 2: "front-left,front-right", 4: "front-left,front-right,rear-left,rear-right"}


class PulseServer:
    """What is played into the sink "chest" arrives at PortAudio's input; its output goes to "ears"."""

    def __init__(self, rate: int = 48_000, channels: int = 1) -> None:
        self._rate, self._channels = rate, channels
        self._folder = tempfile.mkdtemp()  # short, since a socket's path is limited to about 100 bytes
        self._processes: list[subprocess.Popen[bytes]] = []
        self.env = os.environ | {
            "PULSE_SERVER": f"unix:{self._folder}/socket",
            "PULSE_SOURCE": "chest.monitor",
            "PULSE_SINK": "ears",
        }

    @staticmethod
    def available() -> bool:
        return all(shutil.which(tool) for tool in ("pulseaudio", "pactl", "paplay", "parec"))

    def plug_in(self) -> None:
        chest = f"rate={self._rate} channels={self._channels} channel_map={_MAPS[self._channels]} format=s16le"
        modules = (
            f"module-null-sink sink_name=chest {chest} norewinds=1",
            "module-null-sink sink_name=ears rate=48000 channels=2 norewinds=1",
            f"module-native-protocol-unix socket={self._folder}/socket auth-anonymous=1",
        )
        flags = ("-n", "--daemonize=no", "--exit-idle-time=-1", "--disable-shm=yes", "--use-pid-file=no")
        self._start(
            ["pulseaudio", *flags, *(f"--load={module}" for module in modules)],
            os.environ | {"HOME": self._folder, "XDG_RUNTIME_DIR": self._folder},
        )
        deadline = time.monotonic() + 30
        while subprocess.run(["pactl", "info"], env=self.env, capture_output=True).returncode:
            assert time.monotonic() < deadline, "PulseAudio did not start"
            time.sleep(0.05)

    def unplug(self) -> None:
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()

    def load(self, module: str, *settings: str) -> None:
        subprocess.run(["pactl", "load-module", module, *settings], env=self.env, check=True, capture_output=True)

    def play(self, path: Path) -> None:
        """Start playing a file into the stethoscope, once."""
        self._start(["paplay", "-d", "chest", f"--channel-map={_MAPS[self._channels]}", str(path)], self.env)

    def tap(self, sink: str, path: Path) -> None:
        """Start saving what a sink is given, as stereo float32 at 48 kHz with no header."""
        form = ("--rate=48000", "--channels=2", "--format=float32le", "--latency-msec=100", "--raw")
        self._start(["parec", "-d", f"{sink}.monitor", *form, str(path)], self.env)

    def _start(self, arguments: list[str], env: Mapping[str, str]) -> None:
        quiet = subprocess.DEVNULL
        self._processes.append(subprocess.Popen(arguments, env=env, stdout=quiet, stderr=quiet))

    def __enter__(self) -> Self:
        self.plug_in()
        return self

    def __exit__(self, *_: object) -> None:
        self.unplug()
        shutil.rmtree(self._folder, ignore_errors=True)
