"""A private PulseAudio server whose null sinks stand in for a stethoscope and headphones."""

import os
import shutil
import subprocess
import tempfile
import time

_MAPS = {1: "mono", 2: "front-left,front-right", 4: "front-left,front-right,rear-left,rear-right"}


class PulseServer:
    """What is played into the sink "chest" arrives at PortAudio's input; its output goes to "ears"."""

    def __init__(self, rate=48_000, channels=1):
        self._rate, self._channels = rate, channels
        self._folder = tempfile.mkdtemp()  # short, since a socket's path is limited to about 100 bytes
        self._processes = []
        self.env = os.environ | {
            "PULSE_SERVER": f"unix:{self._folder}/socket",
            "PULSE_SOURCE": "chest.monitor",
            "PULSE_SINK": "ears",
        }

    @staticmethod
    def available():
        return all(shutil.which(tool) for tool in ("pulseaudio", "pactl", "paplay"))

    def plug_in(self):
        chest = f"rate={self._rate} channels={self._channels} channel_map={_MAPS[self._channels]} format=s16le"
        modules = (
            f"module-null-sink sink_name=chest {chest} norewinds=1",
            "module-null-sink sink_name=ears rate=48000 channels=2 norewinds=1",
            f"module-native-protocol-unix socket={self._folder}/socket auth-anonymous=1",
        )
        self._start(
            [
                "pulseaudio",
                "-n",
                "--daemonize=no",
                "--exit-idle-time=-1",
                "--disable-shm=yes",
                "--use-pid-file=no",
            ]
            + [f"--load={module}" for module in modules],
            os.environ | {"HOME": self._folder, "XDG_RUNTIME_DIR": self._folder},
        )
        deadline = time.monotonic() + 30
        while subprocess.run(["pactl", "info"], env=self.env, capture_output=True).returncode:
            assert time.monotonic() < deadline, "PulseAudio did not start"
            time.sleep(0.05)

    def unplug(self):
        while self._processes:
            process = self._processes.pop()
            process.kill()
            process.wait()

    def play(self, path):
        """Start playing a file into the stethoscope, once."""
        self._start(["paplay", "-d", "chest", f"--channel-map={_MAPS[self._channels]}", str(path)], self.env)

    def _start(self, arguments, env):
        quiet = subprocess.DEVNULL
        self._processes.append(subprocess.Popen(arguments, env=env, stdout=quiet, stderr=quiet))

    def __enter__(self):
        self.plug_in()
        return self

    def __exit__(self, *_):
        self.unplug()
        shutil.rmtree(self._folder, ignore_errors=True)
