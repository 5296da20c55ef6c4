import os
import subprocess
import sys
from pathlib import Path

import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.errors import DeviceError, StorageError
from rtpcg.files.sidecar import read_sidecar
from tests.live import stand_in
from tests.live.stand_in import RATE, Card, heart

audio = stand_in.audio


def record(*arguments):
    return CliRunner().invoke(app, ["record", *map(str, arguments)], catch_exceptions=False)


def test_it_saves_the_raw_samples_of_each_channel(audio, tmp_path):
    audio.plug(Card("Laptop"), Card("Scope", 4, sound=heart(2)))
    done = record(tmp_path / "a.wav", "--device", "scope", "--channels", 4, "--seconds", 1.5)
    assert (done.exit_code, done.stderr.splitlines()[-1]) == (0, f"Saved {tmp_path / 'a.wav'}")
    samples, rate = soundfile.read(tmp_path / "a.wav")
    assert (samples.shape, rate, read_sidecar(tmp_path / "a.wav").device) == ((12_000, 4), RATE, "Scope")
    assert samples[:, 3] == pytest.approx(heart(2)[:12_000], abs=2**-22)


def test_named_device_is_never_replaced(audio, tmp_path):
    audio.plug(Card("Laptop"))
    with pytest.raises(DeviceError, match=r'No input device matches "littmann"\. Run rtpcg devices'):
        record(tmp_path / "a.wav", "--device", "littmann")
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(("name", "message"), [("a.mp3", "Name it a.wav"), ("file/a.wav", "Cannot record to")])
def test_place_that_cannot_be_used_is_reported_at_once_and_the_device_released(audio, tmp_path, name, message):
    card = audio.plug(Card("USB"))
    (tmp_path / "file").touch()
    with pytest.raises(StorageError, match=message):
        record(tmp_path / name)
    assert not stand_in.driver._streams and not card.streams[0].active


# The real command, on a driver that never closes, and a disk that takes only 30,000 bytes of a file.
_BAD_DAY = """
import resource, sys, threading
from rtpcg.live.sources import device as device_source, driver
from rtpcg.cli import main
from tests.live.stand_in import Card, SoundDevice, heart
driver.CLOSE_TIMEOUT_S, device_source.WATCHDOG_S = 0.1, 600
sys.modules["sounddevice"] = SoundDevice(Card("USB", sound=heart(2), hang=threading.Event()))
resource.setrlimit(resource.RLIMIT_FSIZE, (30_000, 30_000))
main()
"""


@pytest.mark.skipif(os.name == "nt", reason="needs a limit on file size")
def test_with_a_full_disk_and_a_hung_driver_it_exits_with_a_line_and_a_file_that_opens(tmp_path):
    program = [sys.executable, "-B", "-c", _BAD_DAY, "record", str(tmp_path / "a.wav")]
    done = subprocess.run(program, capture_output=True, text=True, timeout=120, cwd=Path(__file__).parents[2])
    assert done.returncode == 1 and "Traceback" not in done.stderr
    assert done.stderr.count("File too large. The sound so far is kept.") == 1
    assert soundfile.read(tmp_path / "a.wav")[0] == pytest.approx(heart(2)[: (30_000 - 80) // 3], abs=2**-22)
