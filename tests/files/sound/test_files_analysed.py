"""However a recording was saved, its analysis is that of the clean file."""

import numpy as np
import pytest
import soundfile
from scipy.signal import resample_poly

import rtpcg
from rtpcg.simulation.heart import simulate
from rtpcg.simulation.heart_patients import PATIENTS

RATE = 8000


@pytest.fixture(scope="module")
def heart():
    return simulate(PATIENTS["normal"], 8, seed=1, sample_rate=RATE).samples


@pytest.fixture(scope="module")
def clean(heart):
    result = rtpcg.analyze(heart, RATE)
    assert result.heart_rate == pytest.approx(72, abs=4)
    return result


def with_nan(x):
    return np.where(np.arange(len(x)) % 9000 < 3, np.nan, x)


def hiss(x):
    return np.random.default_rng(0).normal(0, 1e-4, len(x))


CASES = {
    "8-bit": (lambda x: x, "a.wav", "PCM_U8", RATE),
    "µ-law": (lambda x: x, "a.wav", "ULAW", RATE),
    "MP3": (lambda x: x, "a.mp3", None, RATE),
    "OGG": (lambda x: x, "a.ogg", None, RATE),
    "11,025 Hz": (lambda x: resample_poly(x, 441, 320), "a.aiff", None, 11_025),
    "96,000 Hz": (lambda x: resample_poly(x, 12, 1), "a.flac", "PCM_24", 96_000),
    "scaled like integers": (lambda x: x * 2**15, "a.wav", "FLOAT", RATE),
    "very quiet": (lambda x: x * 1e-5, "a.wav", "FLOAT", RATE),
    "DC offset": (lambda x: x / 2 + 0.4, "a.wav", None, RATE),
    "inverted": (lambda x: -x, "a.wav", None, RATE),
    "NaN": (with_nan, "a.wav", "FLOAT", RATE),
    "left side dead": (lambda x: np.stack((0 * x, x), axis=1), "a.wav", None, RATE),
    "left side hisses": (lambda x: np.stack((hiss(x), x), axis=1), "a.wav", None, RATE),
    "antiphase": (lambda x: np.stack((x, -x), axis=1), "a.wav", None, RATE),
}


@pytest.mark.parametrize("case", CASES)
def test_it_gives_the_clean_files_result(tmp_path, heart, clean, case):
    change, name, coding, rate = CASES[case]
    soundfile.write(tmp_path / name, change(heart), rate, coding)
    result = rtpcg.analyze(tmp_path / name)
    assert (result.quality, result.rhythm, result.murmur.verdict) == (clean.quality, clean.rhythm, clean.murmur.verdict)
    assert result.heart_rate == pytest.approx(clean.heart_rate, abs=1.5)
    kept = [any(s.kind == c.kind and abs(s.centre - c.centre) < 0.03 for s in result.sounds) for c in clean.sounds]
    assert kept.count(False) <= 1 and abs(len(result.sounds) - len(clean.sounds)) <= 1


@pytest.mark.parametrize("organ", ["heart", "lung"])
@pytest.mark.parametrize("length", [0, 1, RATE // 4])
def test_less_than_a_beat_is_too_short(tmp_path, heart, length, organ):
    soundfile.write(tmp_path / "a.wav", heart[:length], RATE)
    result = rtpcg.analyze(tmp_path / "a.wav", organ=organ)
    assert (result.quality, result.heart_rate, result.advice) == ("none", None, "too_short")
