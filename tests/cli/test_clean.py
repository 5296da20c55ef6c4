from pathlib import Path

import numpy as np
import pytest
import soundfile
from typer.testing import CliRunner

from rtpcg.cli.app import app
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import Patient

TIME = np.arange(8000) / 2000
TONE = 0.1 * np.sin(2 * np.pi * 100 * TIME)


def clean(*arguments):
    return CliRunner().invoke(app, ["clean", *arguments], catch_exceptions=False)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("in/ward").mkdir(parents=True)
    dirty = TONE + 0.2 + 0.1 * np.sin(2 * np.pi * 3 * TIME) + 5 * TONE * (np.abs(TIME - 2.2) < 0.01)
    soundfile.write("in/a.wav", np.column_stack((dirty, 0 * dirty)), 2000)
    soundfile.write("in/ward/b.flac", TONE, 2000)


def test_drift_and_spike_go_and_the_tone_stays_in_its_channel():
    assert clean("in/a.wav", "--out", "out.wav", "--plot", "out.png").exit_code == 0
    samples, rate = soundfile.read("out.wav")
    assert (samples.shape, rate) == ((8000, 2), 2000)
    np.testing.assert_allclose(samples[500:4000, 0], TONE[500:4000], atol=0.002)
    assert np.abs(samples[:, 0]).max() < 0.31
    assert not samples[:, 1].any()
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


def test_folder_is_mirrored_past_a_bad_file_and_can_be_cleaned_again():
    Path("in/bad.wav").write_text("no audio")
    for _ in range(2):
        result = clean("in", "--out", "in/cleaned")
        assert (result.exit_code, len(result.stderr.splitlines())) == (1, 1)
        assert "bad.wav" in result.stderr
        assert sorted(p.as_posix() for p in Path("in/cleaned").rglob("*.*")) == [
            "in/cleaned/a.wav",
            "in/cleaned/ward/b.wav",
        ]


@pytest.mark.parametrize(("out", "message"), [("in/ward/../a.wav", "is an input"), ("in/ward/b.flac", "did not write")])
def test_no_input_and_no_other_file_is_replaced(out, message):
    before = Path(out).read_bytes()
    result = clean("in/a.wav", "--out", out)
    assert (result.exit_code, Path(out).read_bytes()) == (1, before)
    assert message in result.stderr


@pytest.mark.parametrize(
    ("rate", "channels", "options", "fits"),
    [
        (65_535, 1, [], True),
        (65_537, 1, [], False),
        (65_540, 1, [], True),
        (2000, 8, [], True),
        (2000, 9, [], False),
        (2000, 9, ["--listen", "bell"], False),
    ],
)
def test_what_flac_cannot_hold_is_refused_with_the_remedy(rate, channels, options, fits):
    tone = 0.1 * np.sin(2 * np.pi * 100 * np.arange(2 * rate) / rate)
    soundfile.write("odd.wav", np.column_stack([tone] * channels), rate)
    result = clean("odd.wav", "--out", "out.flac", *options)
    assert (result.exit_code, Path("out.flac").exists(), "in .wav" in result.stderr) == (int(not fits), fits, not fits)


def test_denoiser_lowers_the_noise_between_sounds():
    soundfile.write("noisy.wav", TONE * (TIME % 0.5 < 0.1) + np.random.default_rng(0).normal(0, 0.005, 8000), 2000)
    gaps = []
    for options in ((), ("--denoise", "dwt")):
        assert clean("noisy.wav", "--out", "out.flac", *options).exit_code == 0
        gaps.append(soundfile.read("out.flac")[0][TIME % 0.5 > 0.2].std())
    assert gaps[1] < 0.7 * gaps[0]


@pytest.mark.parametrize("words", ["", "--out a.txt", "--out a.wav --denoise magic", "--out a.wav --band 400 25"])
def test_wrong_usage_is_status_2(words):
    assert clean("in/a.wav", *words.split()).exit_code == 2


def test_a_record_without_its_ending_needs_a_usable_output_too():
    Path("r.hea").write_text("r 1 2000 10\nr.dat 16\n")
    assert clean("r", "--out", "a.txt").exit_code == 2


def test_listen_writes_what_headphones_would_get_and_says_that_noise_was_reduced():
    soundfile.write("quiet.wav", 0.02 * simulate(Patient(hum=1), 6).samples, 4000, "FLOAT")
    for more, comment in (([], "automatic gain."), (["--reduce-noise"], "noise reduced for the heart.")):
        assert clean("quiet.wav", "--listen", "bell", *more, "--out", "out.wav").exit_code == 0
        with soundfile.SoundFile("out.wav") as file:
            assert file.comment.endswith(comment) and file.frames == 6 * file.samplerate
            late = np.abs(file.read()[-2 * file.samplerate :])
        assert late.max() == pytest.approx(0.15, rel=0.4) and np.median(late) < 0.005


@pytest.mark.parametrize("options", [["--reduce-noise"], ["--listen", "loud"], ["--listen", "bell", "--order", "3"]])
def test_listening_options_that_cannot_be_followed_are_refused(options):
    assert clean("in/a.wav", "--out", "out.wav", *options).exit_code == 2 and not Path("out.wav").exists()
