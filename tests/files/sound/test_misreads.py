"""What a header hides or gets wrong: joined files, other codings, no header at all, and rates that are not whole."""

import io
import shutil
import struct
import subprocess

import numpy as np
import pytest
import soundfile
from hypothesis import given, settings
from hypothesis import strategies as st

from rtpcg.errors import InputError
from rtpcg.files.coding import Coding
from rtpcg.files.reading import RAW_FORMATS, MissingOptionError, Reading
from rtpcg.files.sound.audio_file import AudioFile

seeded = settings(max_examples=40, derandomize=True, database=None, deadline=None)
RATE, RANDOM = 4000, np.random.default_rng(0)
TIME = np.arange(4 * RATE) / RATE
BEATS = 0.6 * np.sin(2 * np.pi * 55 * TIME) * (0.02 + np.sin(np.pi * 2.4 * TIME) ** 12) + RANDOM.normal(0, 0.001, 16000)


def bare(samples, name):
    """Coded as ffmpeg's name says, without the code under test."""
    if name.endswith("law"):
        soundfile.write(stored := io.BytesIO(), samples, RATE, name.removeprefix("m").upper(), format="RAW")
        return stored.getvalue()
    size, order = int(name[1:].rstrip("lbe")) // 8, "big" if name.endswith("be") else "little"
    if name[0] == "f":
        return samples.astype(f"{'>' if order == 'big' else '<'}f{size}").tobytes()
    half = 2 ** (8 * size - 1)
    whole = np.round(samples * half).clip(-half, half - 1).astype("<i8") + half * (name[0] == "u")
    return whole.reshape(-1, 1).view(np.uint8)[:, :size][:, :: -1 if order == "big" else 1].tobytes()


def wav(data, bits=16, tag=1, rate=RATE, claimed=None, after=b""):
    form = struct.pack("<IHHIIHH", 16, tag, 1, rate, rate * bits // 8, bits // 8, bits)
    size = len(data) if claimed is None else claimed
    riff = struct.pack("<I", min(size + 36 + len(after), 2**32 - 1))
    return b"RIFF" + riff + b"WAVEfmt " + form + b"data" + struct.pack("<I", size) + data + after


@pytest.fixture(scope="module")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("misreads")

    def samples_of(stored, name="a.wav", **options):
        (folder / name).write_bytes(stored)
        with AudioFile(folder / name, Reading(**options)) as file:
            samples = np.concatenate(list(file.blocks(3001)))
            file.seek(file.length // 3)
            np.testing.assert_allclose(file.read(-1), samples[file.length // 3 :], atol=1e-12)
        return samples.squeeze()

    return samples_of


@pytest.mark.parametrize("name", RAW_FORMATS)
def test_bare_samples_are_read_in_every_format(read, name, caplog):
    stereo = np.c_[BEATS, -BEATS / 2]
    samples = read(bare(stereo.ravel(), name), "a.raw", raw=name, sample_rate=RATE, channels=2)
    np.testing.assert_allclose(samples, stereo, atol=0.02 if Coding.named(name).width == 1 else 2e-5)
    assert Coding.named(name).name == name and not caplog.text


def test_bare_samples_ask_for_their_coding_and_then_their_rate(read):
    for options, needs in (({}, "raw"), ({"raw": "s16le"}, "sample_rate")):
        with pytest.raises(MissingOptionError) as raised:
            read(b"\xff\xfb\x90\x00" + bare(BEATS, "s16le"), "a.pcm", **options)  # which begins like an MP3
        assert raised.value.needs == needs


@seeded
@given(
    cuts=st.lists(st.integers(0, len(BEATS)), min_size=1, max_size=5).map(sorted),
    claimed=st.sampled_from([None, 0, 2**32 - 1]),
    tagged=st.booleans(),
)
def test_wavs_that_were_joined_are_read_whole(read, cuts, claimed, tagged):
    after = b"LIST\4\0\0\0INFO" * (tagged and claimed is None)
    joined = b"".join(wav(bare(part, "s16le"), claimed=claimed, after=after) for part in np.split(BEATS, cuts))
    np.testing.assert_allclose(read(joined), BEATS, atol=2e-5)


def test_joined_wavs_of_two_rates_are_refused_with_the_time(read):
    with pytest.raises(InputError, match="format changes at 0:04"):
        read(wav(bare(BEATS, "s16le")) + wav(bare(BEATS, "s16le"), rate=8000))


@pytest.mark.parametrize("gain", [1.5, 0.2])
@pytest.mark.parametrize(
    ("true", "bits", "tag"),
    [
        *((name, 8, 1) for name in ("s8", "s16le", "mulaw")),
        *((name, 16, 1) for name in ("u16le", "s16be", "s24le", "s32le", "f32le")),
        ("s32le", 24, 1),
        ("f32le", 32, 1),
        ("s32le", 32, 3),
    ],
)
def test_a_coding_that_fits_better_is_suggested_and_not_imposed(read, caplog, true, bits, tag, gain):
    stored = wav(data := bare(gain * BEATS, true), bits, tag)
    assert len(read(stored)) == len(data) * 8 // bits
    assert f"Try --raw {true}." in caplog.text
    caplog.clear()
    np.testing.assert_allclose(read(stored, raw=true), gain * BEATS, atol=0.02)
    assert not caplog.text


def test_a_stray_byte_gets_a_suggestion_that_gives_the_sound(read, caplog):
    read(stored := wav(b"\0" + bare(BEATS, "s16le")))
    assert "Try --raw s16be." in caplog.text
    np.testing.assert_allclose(read(stored, raw="s16be")[1:], BEATS[:-1], atol=1 / 128)


WRITTEN = [
    (form, subtype)
    for form in ("WAV", "WAVEX", "RF64", "W64", "AIFF", "CAF", "FLAC", "AU")
    for subtype in ("PCM_S8", "PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "DOUBLE", "ULAW", "ALAW")
    if soundfile.check_format(form, subtype)
]
CHANNELS = {
    "heart": lambda random, time: 0.6 * np.sin(2 * np.pi * 55 * time) * np.sin(np.pi * 2.4 * time) ** 12,
    "hiss": lambda random, time: random.normal(0, 0.2, len(time)).clip(-1, 1),
    "full noise": lambda random, time: random.uniform(-1, 1, len(time)),
    "faint noise": lambda random, time: random.normal(0, 1e-4, len(time)),
    "square": lambda random, time: np.sign(np.sin(2 * np.pi * 50 * time)),
    "near the rails": lambda random, time: np.sign(np.sin(99 * time)) * (0.9 + 0.05 * np.sin(300 * time)),
    "silence": lambda random, time: 0 * time,
}


@settings(seeded, max_examples=300)
@given(
    written=st.sampled_from(WRITTEN),
    endian=st.sampled_from(["FILE", "LITTLE", "BIG"]),
    rate=st.sampled_from([2000, 8000, 44_100, 48_000]) | st.integers(250, 384_000),
    kinds=st.lists(st.sampled_from(list(CHANNELS)), min_size=1, max_size=16),
    length=st.sampled_from([1, 2, 999, 4001, 13_000]),
)
def test_whatever_libsndfile_writes_reads_back_sample_for_sample(
    tmp_path_factory, written, endian, rate, kinds, length
):
    (form, subtype), random = written, np.random.default_rng(0)
    rate = round(rate, -1) if form == "FLAC" and rate > 65_535 else rate  # as FLAC stores it
    samples = np.column_stack([CHANNELS[kind](random, np.arange(length) / rate) for kind in kinds])
    path = tmp_path_factory.getbasetemp() / "written"
    endian = endian if soundfile.check_format(form, subtype, endian) else "FILE"
    soundfile.write(path, samples[:, : 8 if form == "FLAC" else None], rate, subtype, endian, form)
    with AudioFile(path) as file:
        assert file.sample_rate == rate
        np.testing.assert_array_equal(file.read(-1), soundfile.read(path, always_2d=True)[0])


@pytest.mark.parametrize("rate", [2000, 44_100])
@pytest.mark.parametrize("subtype", ["PCM_U8", "PCM_16", "PCM_24"])
@pytest.mark.parametrize("kinds", [("hiss", "heart"), ("heart", "hiss"), ("hiss", "silence"), ("hiss", "hiss")])
def test_noise_in_one_channel_gets_no_suggestion(tmp_path, caplog, rate, subtype, kinds):
    samples = np.column_stack([CHANNELS[kind](RANDOM, np.arange(4 * rate) / rate) for kind in kinds])
    soundfile.write(tmp_path / "a.wav", samples, rate, subtype)
    with AudioFile(tmp_path / "a.wav") as file:
        assert (file.length, file.likely_coding, caplog.text) == (4 * rate, None, "")


def test_the_user_has_the_last_word_on_the_coding(read, caplog):
    assert len(read(wav(bare(BEATS, "s32le")), raw="s16le")) == 2 * len(BEATS)
    assert "Try --raw s32le" in caplog.text


@pytest.mark.parametrize(("name", "bits"), [("u8", 8), ("s16le", 16), ("s24le", 24), ("s32le", 32)])
@pytest.mark.parametrize(
    "samples",
    [
        RANDOM.uniform(-1, 1, 16000),
        RANDOM.normal(0, 1e-4, 16000),
        np.clip(BEATS * 300, -1, 1),
        np.sign(BEATS),
        0.9 + BEATS / 10,
        BEATS / 10 + 0.5 * np.cos(np.pi * RATE * TIME),
        0.5 * np.sin(2 * np.pi * RATE / 3.01 * TIME),
        np.round(BEATS * 128) / 128,
    ],
    ids=["noise", "hiss", "clipped", "square", "offset", "whistle", "high tone", "coarse"],
)
def test_bad_sound_that_is_coded_as_stated_is_left_alone(read, caplog, name, bits, samples):
    np.testing.assert_allclose(read(wav(bare(samples, name), bits)), samples, atol=0.008)
    assert not caplog.text


@pytest.mark.skipif(not shutil.which("ffmpeg"), reason="ffmpeg is not installed")
def test_mp3_inside_wav_is_cut_short_only_if_it_is(read, caplog, tmp_path):
    command = ["ffmpeg", "-i", "-", "-ar", "16000", "-c:a", "libmp3lame", "-q:a", "5", tmp_path / "a.wav"]
    subprocess.run(command, input=wav(bare(BEATS, "s16le")), capture_output=True, check=True)
    stored = (tmp_path / "a.wav").read_bytes()
    assert len(read(stored)) == pytest.approx(4 * 16000, abs=2000) and not caplog.text
    assert len(read(stored[: len(stored) // 2])) < 3 * 16000 and "cut short" in caplog.text


def test_a_rate_that_is_not_whole_shifts_no_time(read):
    samples = read(wav(bare(0.5 * np.sin(2 * np.pi * 40 * np.arange(9000) * 0.003), "s16le")), sample_rate=1000 / 3)
    np.testing.assert_allclose(samples[9:-9], 0.5 * np.sin(2 * np.pi * 40 * np.arange(8991)[9:-9] / 333), atol=0.005)


@pytest.mark.parametrize(
    ("values", "peak"),
    [(np.round(512 + 2000 * BEATS).clip(0, 1023), 1), (1.0 + BEATS, 0.3), (BEATS * 1e-6, 0.3), (BEATS, 0.61)],
    ids=["a converter's rails", "volts", "microvolts", "audio"],
)
def test_columns_in_any_unit_are_brought_to_full_scale(read, values, peak):
    samples = read("\n".join(map(str, values[:4000])).encode(), "a.csv", sample_rate=RATE)
    assert np.abs(samples).max() == pytest.approx(peak, abs=0.03)
