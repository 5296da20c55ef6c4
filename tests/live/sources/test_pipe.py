import io
import itertools
import os
from contextlib import closing

import numpy as np
import pytest
import soundfile

from rtpcg.errors import InputError
from rtpcg.live.capture import Capture
from rtpcg.live.sources import pipe
from rtpcg.live.sources.pipe import PipeSource
from tests.live.stand_in import until

VALUES = np.round(np.sin(np.arange(4000) / 9) * 100).reshape(-1, 2)


def read_all(tmp_path, data, raw):
    (tmp_path / "a.raw").write_bytes(data)
    blocks = []
    with (tmp_path / "a.raw").open("rb") as file, closing(PipeSource(4000, raw, 2, pipe=file.fileno())) as source:
        assert not source.live
        with pytest.raises(EOFError):
            while True:
                blocks.append(source.read(1).samples)
    return np.concatenate(blocks) / 2**31


@pytest.mark.parametrize(
    ("raw", "stored", "full_scale"),
    [
        ("s16le", VALUES.astype("<i2"), 2**15),
        ("s32be", (VALUES * 2**16).astype(">i4"), 2**15),
        ("u8", (VALUES + 128).astype("u1"), 128),
        ("u16le", (VALUES + 512).astype("<u2"), 512),
        ("f32le", (VALUES / 128).astype("<f4"), 128),
        ("f64le", VALUES * 256, 128),
    ],
)
def test_every_whole_frame_is_given_at_its_full_scale(tmp_path, raw, stored, full_scale):
    assert np.array_equal(read_all(tmp_path, stored.tobytes() + b"\1", raw), VALUES / full_scale)


def test_header_of_a_wav_is_not_sound(tmp_path):
    soundfile.write(wav := io.BytesIO(), VALUES.astype(np.int16), 4000, format="WAV")
    assert np.array_equal(read_all(tmp_path, wav.getvalue(), "s16le"), VALUES / 2**15)


def test_empty_pipe_is_an_error(tmp_path):
    with pytest.raises(InputError, match="No samples came"):
        read_all(tmp_path, b"", "s16le")


def test_slow_pipe_is_live_and_its_silence_is_a_gap(monkeypatch):
    monkeypatch.setattr(pipe, "WATCHDOG_S", 0.02)
    reader, writer = os.pipe()
    os.write(writer, b"\0\1\0")
    with closing(PipeSource(4000, "s16le", pipe=reader)) as source:
        assert source.live and len(source.read(0).samples) == 1
        until(lambda: source.read(0.01) is None and source.lost)
        os.write(writer, b"\2")
        block = until(lambda: source.read(0.01))
        assert (block.samples.tolist(), block.loss.cause, source.lost) == ([[2 << 24]], "disconnected", None)
        os.close(writer)


def test_wrong_rate_is_reported_once(monkeypatch):
    measured = itertools.count(2000, 100)
    monkeypatch.setattr(pipe.RateMeter, "add", lambda meter, *_: setattr(meter, "rate_hz", next(measured)))
    reader, writer = os.pipe()
    os.write(writer, b"\0\1")
    with closing(PipeSource(4000, "s16le", pipe=reader)) as source:
        capture = Capture(source, None, (events := []).append, {})
        for _ in range(4):
            until(lambda: capture.read(0.01))
            os.write(writer, b"\0\1")
        os.close(writer)
    assert [event.message[:31] for event in events] == ["The true sample rate is 2000 Hz"]
