"""Each file gives the samples that were saved, or a message that names the cause."""

import io
import os
import shutil
import struct
import subprocess
from contextlib import suppress
from unittest import mock

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.errors import InputError, RtpcgError
from rtpcg.files.sound import compressed
from rtpcg.files.sound.audio_file import AudioFile
from rtpcg.files.sound.headers import find_layout

RATE = 8000
TONE = 0.3 * np.sin(np.arange(5 * RATE) * 0.05) + np.random.default_rng(0).normal(0, 0.01, 5 * RATE)
STEREO = np.stack((TONE, -TONE / 2), axis=1)
seeded = settings(max_examples=120, derandomize=True, database=None, deadline=None)
needs_ffmpeg = pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")


def encoded(kind="WAV", coding=None, samples=TONE, rate=RATE):
    stored = io.BytesIO()
    soundfile.write(stored, samples, rate, coding, format=kind)
    return stored.getvalue()


def patched(stored, at, value, form="<I"):
    return stored[:at] + struct.pack(form, value) + stored[at + struct.calcsize(form) :]


def played(path):
    """The samples, read as replay reads them. Seeking must land on the same ones."""
    with AudioFile(path) as file:
        samples = np.concatenate([file.read(0), *file.blocks(160)])
        assert len(samples) == file.length
        for at in (file.length // 2, 0, file.length):
            file.seek(at)
            np.testing.assert_array_equal(file.read(300), samples[at : at + 300])
    return samples.squeeze()


@pytest.fixture(scope="module")
def saved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("audio")

    def save(stored, name="a.wav"):
        (folder / name).write_bytes(stored)
        return folder / name

    return save


@pytest.mark.parametrize(
    ("kind", "coding"),
    [("WAV", c) for c in ("PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW", "IMA_ADPCM")]
    + [("AIFF", c) for c in ("PCM_S8", "PCM_16", "PCM_24", "FLOAT", "ULAW")]
    + [("WAVEX", "PCM_24"), ("WAVEX", "FLOAT"), ("RF64", "PCM_16"), ("W64", None), ("CAF", None), ("FLAC", "PCM_24")]
    + [("OGG", "VORBIS"), ("OGG", "OPUS"), ("MP3", None)],
)
def test_small_reads_equal_libsndfiles_reading_of_the_whole(saved, caplog, kind, coding):
    stored = encoded(kind, coding, STEREO)
    np.testing.assert_allclose(played(saved(stored)), soundfile.read(io.BytesIO(stored))[0], atol=1e-6)
    assert not caplog.text


@pytest.mark.parametrize("name", ["A.WAV", "a.mp3", "a.raw", "a", "心音 é.wav", "caf\udce9.wav"])
def test_the_name_does_not_matter(saved, name):
    try:
        path = saved(encoded("FLAC"), name)
    except OSError:
        pytest.skip("this file system refuses the name")
    np.testing.assert_allclose(played(path), TONE, atol=1e-4)


def test_a_macos_file_beside_an_mp3_does_no_harm(saved):
    saved(b"\x00\x05\x16\x07" + bytes(4092), "._b.mp3")
    assert len(played(saved(encoded("MP3"), "b.mp3"))) == len(TONE)


@pytest.mark.parametrize("scale", [2**15, 2**23, 2**31])
def test_floats_scaled_like_integers_come_at_full_scale(saved, scale):
    quiet_start = np.concatenate((np.zeros(RATE), TONE))
    np.testing.assert_allclose(played(saved(encoded("WAV", "FLOAT", quiet_start * scale))), quiet_start, atol=1e-6)


def test_floats_in_other_units_are_brought_within_full_scale(saved):
    assert 0.2 < np.abs(played(saved(encoded("WAV", "FLOAT", TONE * 40)))).max() <= 1


def test_one_wild_sample_does_not_turn_the_rest_down(saved):
    wild = TONE.copy()
    wild[100] = 30_000
    np.testing.assert_allclose(played(saved(encoded("WAV", "FLOAT", wild)))[101:], TONE[101:], atol=1e-6)


def test_nan_is_bridged_by_the_last_good_sample(saved, caplog):
    holed, expected = STEREO.copy(), STEREO.copy()
    holed[1000:1400, 0], holed[2000, 1] = np.nan, np.inf
    expected[1000:1400, 0], expected[2000, 1] = STEREO[999, 0], STEREO[1999, 1]
    np.testing.assert_array_equal(played(saved(encoded("WAV", "DOUBLE", holed))), expected)
    assert caplog.text.count("not numbers") == 1


@pytest.mark.parametrize(("riff", "data"), [(0, 0), (36, 0), (1036, 1000), (2**32 - 1, 2**32 - 1), (2**31, 2**31)])
def test_wrong_sizes_in_the_header_lose_nothing(saved, riff, data):
    np.testing.assert_allclose(played(saved(patched(patched(encoded(), 4, riff), 40, data))), TONE, atol=1e-4)


@pytest.mark.parametrize("kind", ["WAV", "WAVEX", "RF64", "AIFF", "W64", "FLAC", "OGG", "MP3"])
def test_a_file_that_its_recorder_never_closed_gives_its_sound(tmp_path, kind):
    with soundfile.SoundFile(tmp_path / "open", "w", RATE, 1, format=kind) as file:
        file.write(np.tile(TONE, 2))
        file.flush()
        shutil.copy(tmp_path / "open", tmp_path / "crashed")
    samples = played(tmp_path / "crashed")
    assert len(samples) > 2 * len(TONE) - 1.5 * RATE  # an encoder holds its last frames back
    assert np.std(samples) == pytest.approx(np.std(TONE), rel=0.05)


@pytest.mark.parametrize("kind", ["WAV", "RF64", "AIFF", "FLAC", "MP3"])
def test_a_truncated_file_gives_its_start_and_a_warning(saved, caplog, kind):
    stored = encoded(kind)
    samples = played(saved(stored[: len(stored) * 6 // 10 + 1]))
    assert 0.45 * len(TONE) < len(samples) < 0.65 * len(TONE)
    np.testing.assert_allclose(samples, soundfile.read(io.BytesIO(stored))[0][: len(samples)], atol=1e-6)
    assert "cut short" in caplog.text


def test_a_flac_that_claims_months_gives_what_it_holds(saved):
    stored = encoded("FLAC")
    np.testing.assert_allclose(played(saved(stored[:21] + b"\xff" * 5 + stored[26:])), TONE, atol=1e-4)


@pytest.mark.parametrize("tail", [b"LIST\x04\x08\0\0INFO", b"abcd\0\x08\0\0", b"ID3\x03", b""])
def test_tags_and_padding_after_the_sound_are_not_played(saved, tail):
    stored = encoded() + tail + (b"tag " * 512 if tail else bytes(2048))
    assert len(played(saved(stored))) == len(TONE)


def test_a_wrong_frame_size_is_overruled(saved):
    np.testing.assert_allclose(played(saved(patched(encoded(), 32, 4, "<H"))), TONE, atol=1e-4)


@pytest.mark.parametrize(
    ("name", "shape"), [("wrong-block-align.wav", (73_728,)), ("six-channels-very-quiet.wav", (61_684, 6))]
)
def test_real_odd_files_are_read_whole(data, name, shape):
    samples = played(data / "odd-files" / name)
    assert samples.shape == shape
    np.testing.assert_array_equal(samples, soundfile.read(data / "odd-files" / name)[0])


def test_a_header_without_sound_opens_as_empty(saved):
    assert played(saved(encoded(samples=np.empty(0)))).size == 0


def test_damage_inside_a_flac_is_an_error_with_its_time(saved):
    stored = bytearray(encoded("FLAC"))
    stored[len(stored) // 2 : len(stored) // 2 + 600] = bytes(600)
    with pytest.raises(InputError, match="damaged after 0:02"):
        played(saved(stored))


@pytest.mark.parametrize(
    ("stored", "cause"),
    [
        (b"", "empty"),
        (b"time,ecg\n" * 50, "not audio"),
        (encoded()[:30], "cut short inside its header"),
        (bytes(44) + encoded()[44:], "header is blank.*--raw"),
        (b"\x00\x05\x16\x07" + bytes(4092), "macOS"),
        (patched(encoded(), 24, 0), "sample rate .* not 0"),
        (patched(encoded(), 24, 4_000_000_000), "sample rate .* not 4000000000"),
        (patched(encoded(), 22, 60_000, "<H"), "channels, not 60000"),
        (encoded("FLAC", rate=200), "sample rate"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_cannot_be_read_names_the_file_and_the_cause(saved, stored, cause):
    with pytest.raises(InputError, match=f"a.wav.*{cause}"):
        AudioFile(saved(stored))


def test_paths_that_are_not_files_are_refused(tmp_path):
    with pytest.raises(InputError, match="no file"):
        AudioFile(tmp_path / "gone.wav")
    with pytest.raises(InputError, match="folder"):
        AudioFile(tmp_path)
    if hasattr(os, "mkfifo"):
        os.mkfifo(tmp_path / "pipe.wav")
        with pytest.raises(InputError, match="pipe"):
            AudioFile(tmp_path / "pipe.wav")


def test_sizes_past_the_limits_are_refused(saved, monkeypatch):
    path = saved(patched(encoded("WAV", "PCM_U8", rate=1000), 40, 2**32 - 1))
    os.truncate(path, 73 * 3600 * 1000)  # sparse
    with pytest.raises(InputError, match="72 hours"):
        AudioFile(path)
    monkeypatch.setattr(compressed, "MAX_DECODED_BYTES", 1000)
    with pytest.raises(InputError, match="decodes to more"):
        AudioFile(saved(encoded("OGG")))


SHORT = [encoded(kind, samples=STEREO[:400]) for kind in ("WAV", "WAVEX", "RF64", "AIFF", "FLAC")]
SHORT.append(encoded("AIFF", "FLOAT", STEREO[:400]))


@st.composite
def damaged(draw):
    stored = bytearray(draw(st.sampled_from(SHORT)))
    for at, byte in draw(st.lists(st.tuples(st.integers(4, 110), st.sampled_from([0, 1, 3, 127, 255])), max_size=6)):
        stored[at] = byte
    return bytes(stored[: draw(st.none() | st.integers(0, 200))])


@seeded
@given(damaged())
def test_a_layout_never_points_outside_its_file(stored):
    if layout := find_layout(io.BytesIO(stored)):
        assert 0 <= layout.offset <= layout.offset + layout.size <= len(stored)


@seeded
@given(damaged())
def test_any_damage_gives_finite_samples_or_a_clear_error(saved, stored):
    without_ffmpeg = mock.patch.dict(os.environ, PATH="")  # it takes too long to start
    with without_ffmpeg, suppress(RtpcgError), AudioFile(saved(stored)) as file:
        samples = file.read(file.length)
        assert samples.shape == (file.length, file.channels) and np.isfinite(samples).all()


def converted(saved, name, *options):
    target = saved(b"", name)
    command = ["ffmpeg", "-loglevel", "error", "-y", "-i", saved(encoded()), *options, f"file:{target}"]
    subprocess.run(command, check=True)
    return target


@needs_ffmpeg
def test_a_phone_recording_is_read_through_ffmpeg(saved):
    path = converted(saved, "-phone: 1.m4a")
    np.testing.assert_allclose(played(path)[: len(TONE)], TONE, atol=0.1)
    with pytest.raises(InputError, match="did not finish"):
        AudioFile(saved(path.read_bytes()[:5000]))


@needs_ffmpeg
def test_an_mp3_that_does_not_state_its_length_is_read_to_its_end(saved):
    assert len(played(converted(saved, "a.mp3", "-q:a", "4", "-write_xing", "0"))) >= len(TONE)


@needs_ffmpeg
def test_a_playlist_does_not_make_ffmpeg_open_other_files(saved):
    saved(encoded(), "other.wav")
    with pytest.raises(InputError, match="damaged"):
        AudioFile(saved(b"ffconcat version 1.0\nfile other.wav\n" + b"# padding\n" * 5, "list.mp3"))


def test_m4a_without_ffmpeg_says_what_to_install(saved, monkeypatch):
    monkeypatch.setenv("PATH", "")
    with pytest.raises(InputError, match="ffmpeg, which is not installed"):
        AudioFile(saved(b"\0\0\0\x1cftypM4A " + bytes(100), "a.m4a"))
