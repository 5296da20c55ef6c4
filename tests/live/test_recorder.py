import errno
import json
import os
import re
import shutil
import threading
import wave
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest
import soundfile
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from scipy.io import wavfile

from rtpcg.errors import InputError, StorageError
from rtpcg.files.places import new_recording_path
from rtpcg.files.settings import Settings, load_settings
from rtpcg.files.sidecar import Gap, read_sidecar
from rtpcg.files.sound.wav_writer import WavWriter
from rtpcg.files.storage import read_json, write_atomically
from rtpcg.live import recorder as recorder_module
from rtpcg.live.engine import Engine
from rtpcg.live.events import Problem
from rtpcg.live.recorder import Recorder
from rtpcg.live.sources.device import DeviceSource
from rtpcg.live.sources.replay import FileSource
from rtpcg.live.sources.simulated import SimulatedSource
from rtpcg.live.sources.source import Block
from tests.live import stand_in
from tests.live.stand_in import RATE, Card, until

audio = stand_in.audio
SAMPLE = Path(__file__).parents[1] / "formats" / "sidecar-1.json"
NOISE = np.random.default_rng(0).integers(-(2**23), 2**23, (1001, 3), np.int32) << 8


def problems(engine):
    reported = []
    engine.on_event.append(lambda event: reported.append(event.message) if isinstance(event, Problem) else None)
    return reported


def failing(number):
    def fail(*_):
        raise OSError(number, os.strerror(number))

    return fail


@pytest.mark.parametrize("channels", [1, 3])
def test_file_opens_in_three_readers_before_and_after_closing(tmp_path, channels):
    path, samples = tmp_path / "a.wav", NOISE[:, :channels]
    writer = WavWriter(path, 44_100, channels)
    writer.write(samples)
    for _ in range(2):
        assert np.array_equal(soundfile.read(path, dtype="int32", always_2d=True)[0], samples)
        assert np.array_equal(wavfile.read(path)[1].reshape(-1, channels), samples)
        with wave.open(str(path)) as file:
            assert (file.getnframes(), file.getframerate()) == (1001, 44_100)
        if not writer._file.closed:
            writer.close()


@pytest.mark.skipif(os.name == "nt", reason="needs sparse files")
def test_recording_goes_on_past_four_gibibytes_as_rf64(tmp_path):
    writer = WavWriter(tmp_path / "a.wav", 48_000, 3)
    writer.length = before = 2**32 // 9 - 500  # as a hole in the file, which takes no space
    writer.write(NOISE[:100])
    assert soundfile.info(tmp_path / "a.wav").format == "WAV"
    writer.write(NOISE[100:])
    writer.close()
    with soundfile.SoundFile(tmp_path / "a.wav") as file:
        assert (file.format, file.frames) == ("RF64", before + 1001)
        file.seek(before)
        assert np.array_equal(file.read(dtype="int32"), NOISE)
    (tmp_path / "a.wav").unlink()


def test_full_disk_is_reported_and_what_fitted_opens(tmp_path):
    engine = Engine(SimulatedSource(speed=0))
    reported = problems(engine)
    engine.start_recording(tmp_path / "a.wav")
    writer, size = engine.recorder._writer, 80 + 3 * 1000 + 2

    class SmallDisk(type(writer._file)):
        def write(self, data):
            return super().write(data[: size - self.tell()]) if self.tell() < size else failing(errno.ENOSPC)()

    writer._file.close()
    writer._file = SmallDisk(tmp_path / "a.wav", "r+")
    until(lambda: engine.step() and reported)
    assert reported == [
        f"Recording to {tmp_path / 'a.wav'} stopped: No space left on device. The sound so far is kept."
    ]
    assert engine.recorder is None and engine.step()
    assert len(wavfile.read(tmp_path / "a.wav")[1]) == soundfile.info(tmp_path / "a.wav").frames == 1000


def test_read_only_folder_is_reported_before_recording_starts(tmp_path, monkeypatch):
    monkeypatch.setattr("os.open", failing(errno.EROFS))  # permissions would not stop root
    with pytest.raises(StorageError, match=r"Cannot record to .*a\.wav: Read-only file system"):
        Recorder(tmp_path / "a.wav", SimulatedSource())


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be deleted")
def test_folder_that_is_deleted_is_reported_and_the_sound_can_still_be_saved(tmp_path):
    engine = Engine(SimulatedSource(speed=0))
    reported = problems(engine)
    engine.start_recording(tmp_path / "gone" / "a.wav")
    shutil.rmtree(tmp_path / "gone")
    until(lambda: engine.step() and reported)
    assert "has been deleted" in reported[0]
    assert soundfile.info(engine.save_recent(tmp_path / "b.wav")).frames == engine.samples


@pytest.mark.skipif(os.name == "nt", reason="an open file cannot be moved")
def test_folder_that_is_renamed_keeps_the_whole_recording(tmp_path):
    recorder = Recorder(tmp_path / "old" / "a.wav", SimulatedSource())
    (tmp_path / "old").rename(tmp_path / "new")
    recorder.write(Block(NOISE[:, :1]))
    recorder.close()
    assert "was moved" in str(recorder.error)
    assert soundfile.info(tmp_path / "new" / "a.wav").frames == 1001
    assert not (tmp_path / "old").exists()


@pytest.fixture
def disk(monkeypatch):
    """Every write of sound waits until this is set."""
    release, write = threading.Event(), WavWriter.write
    monkeypatch.setattr(WavWriter, "write", lambda self, samples: release.wait() and write(self, samples))
    yield release
    release.set()


def test_stalled_disk_is_reported_and_neither_stalls_capture_nor_loses_sound(audio, disk, tmp_path):
    audio.plug(Card("USB", sound=np.zeros(4 * RATE)))
    engine = Engine(DeviceSource(), seconds=4)
    reported = problems(engine)
    engine.start_recording(tmp_path / "a.wav")
    engine.source.start()
    while engine.step():
        pass
    assert ["not keeping up" in message for message in reported] == [True]
    disk.set()
    assert soundfile.info(engine.stop_recording()).duration == 4


def test_disk_that_stalls_beyond_the_memory_limit_leaves_a_marked_gap(disk, monkeypatch, tmp_path):
    monkeypatch.setattr(recorder_module, "MAX_WAITING_BYTES", 5000)
    recorder = Recorder(tmp_path / "a.wav", SimulatedSource())
    for _ in range(5):
        recorder.write(Block(NOISE[:1000, :1]))
    disk.set()
    until(lambda: recorder._bytes_out == 8000)
    recorder.write(Block(NOISE[:1000, :1]))
    recorder.close()
    assert read_sidecar(tmp_path / "a.wav").gaps == [Gap(2000, 3000, "disk stalled")]


def test_stop_waits_for_a_slow_disk_for_longer_than_for_a_driver(audio, disk, monkeypatch, tmp_path):
    monkeypatch.setattr("rtpcg.live.engine.STOP_TIMEOUT_S", 0)
    audio.plug(Card("USB", sound=np.zeros(RATE)))
    engine = Engine(DeviceSource(), seconds=1)
    engine.start_recording(tmp_path / "a.wav")
    engine.start()
    until(lambda: engine.recorder is None)
    threading.Timer(0.1, disk.set).start()
    engine.stop()
    assert read_sidecar(tmp_path / "a.wav").samples == RATE


def test_closing_gives_up_on_a_dead_disk(disk, monkeypatch, tmp_path):
    monkeypatch.setattr(recorder_module, "CLOSE_TIMEOUT_S", 0.05)
    recorder = Recorder(tmp_path / "a.wav", SimulatedSource())
    recorder.write(Block(NOISE[:, :1]))
    recorder.close()
    assert "does not answer" in str(recorder.error)


@pytest.mark.parametrize("links", [True, False], ids=["with links", "as on FAT"])
def test_of_many_that_race_for_a_name_one_gets_it(tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(os, "link", failing(errno.EPERM))
    together = threading.Barrier(6)

    def race(_):
        together.wait()
        return Recorder(tmp_path / "a.wav", SimulatedSource()).close()

    with ThreadPoolExecutor(6) as pool:
        errors = [future.exception() for future in [pool.submit(race, n) for n in range(6)]]
    assert sorted("never overwrites" in str(error) for error in errors) == [False] + [True] * 5
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.json", "a.wav"]


@pytest.mark.parametrize("links", [True, False], ids=["with links", "as on FAT"])
def test_a_file_that_a_virus_scanner_holds_for_a_moment_does_not_stop_a_recording(tmp_path, monkeypatch, links):
    if not links:
        monkeypatch.setattr(os, "link", failing(errno.EPERM))
    scanned, replace = set(), Path.replace

    def refused_once(partial, path):
        if partial not in scanned:
            scanned.add(partial)
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
        return replace(partial, path)

    monkeypatch.setattr(Path, "replace", refused_once)
    recorder = Recorder(tmp_path / "a.wav", SimulatedSource())
    recorder.write(Block(NOISE[:1000, :1]))
    recorder.close()
    assert scanned and recorder.error is None
    assert soundfile.info(tmp_path / "a.wav").frames == read_sidecar(tmp_path / "a.wav").samples == 1000


@pytest.mark.parametrize("taken", ["a.wav", "a.json"])
def test_recording_overwrites_neither_sound_nor_sidecar(tmp_path, taken):
    (tmp_path / taken).write_text("mine")
    with pytest.raises(StorageError, match=f"{taken} already exists"):
        Recorder(tmp_path / "a.wav", SimulatedSource())
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_new_names_differ_are_valid_on_windows_and_private(tmp_path):
    for _ in range(3):
        Recorder(new_recording_path(tmp_path), SimulatedSource()).close()
    paths = list(tmp_path.iterdir())
    assert len(paths) == 6
    assert all(re.fullmatch(r"[\d_-]+\.(wav|json)", path.name) for path in paths)
    assert os.name == "nt" or {path.stat().st_mode & 0o777 for path in paths} == {0o600}


def test_failed_save_leaves_the_old_contents_and_no_litter(tmp_path, monkeypatch):
    write_atomically(tmp_path / "a.json", "old")
    monkeypatch.setattr(os, "fsync", failing(errno.ENOSPC))
    with pytest.raises(StorageError, match="No space left"):
        write_atomically(tmp_path / "a.json", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_sidecar_of_format_one_still_opens(tmp_path):
    shutil.copy(SAMPLE, tmp_path / "a.json")
    sidecar = read_sidecar(tmp_path / "a.wav")
    assert (sidecar.sample_rate, sidecar.samples) == (48_000, 960_000)
    assert sidecar.gaps == [Gap(96_000, None, "overflow"), Gap(480_000, 201_600, "disconnected")]
    assert sidecar.detection_options() == {"organ": "heart", "notch": 50}


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_sidecar_saved_by_a_windows_editor_opens(tmp_path, encoding):
    (tmp_path / "a.json").write_text(SAMPLE.read_text(), encoding, newline="\r\n")
    assert len(read_sidecar(tmp_path / "a.wav").gaps) == 2


@pytest.mark.parametrize(
    ("stored", "warning"),
    [(SAMPLE.read_bytes()[:99], "damaged"), (b"\0" * 99, "damaged"), (b'{"format": 2}', "newer rtpcg")],
    ids=["cut short", "zeros", "newer"],
)
def test_unreadable_sidecar_is_reported_and_kept_and_the_sound_plays(tmp_path, caplog, stored, warning):
    soundfile.write(tmp_path / "a.wav", np.zeros(RATE), RATE)
    (tmp_path / "a.json").write_bytes(stored)
    engine = Engine(FileSource(tmp_path / "a.wav", 0))
    engine.run()
    assert (engine.seconds, engine.error) == (1, None)
    assert warning in caplog.text
    assert (tmp_path / "a.json").read_bytes() == stored


@pytest.mark.parametrize(("stored", "warning"), [("{", "damaged"), ('{"format": 99, "device": "x"}', "newer rtpcg")])
def test_unreadable_settings_give_the_defaults_and_newer_ones_are_kept(private_home, caplog, stored, warning):
    path = private_home / "config" / "settings.json"
    write_atomically(path, stored)
    assert load_settings() == Settings()
    assert warning in caplog.text
    Settings().save()
    assert (path.read_text() == stored) == (warning != "damaged")


_ANY_JSON = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=5),
    lambda inner: (
        st.lists(inner, max_size=2)
        | st.dictionaries(st.sampled_from(["sample", "lost_samples", "cause", "organ", "notch", "same_heart"]), inner)
    ),
    max_leaves=6,
)
_quick = settings(
    derandomize=True, deadline=None, max_examples=60, database=None, suppress_health_check=list(HealthCheck)
)


@_quick
@given(st.sampled_from(sorted(json.loads(SAMPLE.read_text()))), st.booleans(), _ANY_JSON)
def test_no_value_in_a_sidecar_blocks_the_sound(tmp_path, name, in_a_gap, value):
    soundfile.write(tmp_path / "a.wav", np.zeros(400), RATE)
    stored = json.loads(SAMPLE.read_text())
    stored |= {"gaps": [{"sample": 7, "lost_samples": value, "cause": value}]} if in_a_gap else {name: value}
    (tmp_path / "a.json").write_text(json.dumps(stored))
    source = FileSource(tmp_path / "a.wav", 0)
    engine = Engine(source, **source.recorded_options)
    while engine.step():
        pass
    engine.stop()
    assert (engine.samples, engine.faults) == (400, 0)


@_quick
@given(st.binary(max_size=30) | _ANY_JSON.map(lambda value: json.dumps({"format": value}).encode()))
def test_any_bytes_are_read_as_versioned_json_or_refused_in_a_line(tmp_path, stored):
    (tmp_path / "a.json").write_bytes(stored)
    try:
        assert read_json(tmp_path / "a.json", 1)["format"] <= 1
    except InputError as error:
        assert "a.json" in str(error)
