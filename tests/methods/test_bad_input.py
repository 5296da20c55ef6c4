"""Every method gives a finite result, or an error of the project's own, whatever it is fed."""

import dataclasses
import subprocess
import sys
from functools import partial

import numpy as np
import pytest
import soundfile

from rtpcg import methods
from rtpcg.errors import InputError
from rtpcg.methods.cleaning.denoisers import DENOISERS
from rtpcg.methods.segmenters.by_name import SEGMENTERS

FS = 2000
NOISE = np.random.default_rng(0).standard_normal(4 * FS)
SIGNALS = {
    "silence": np.zeros(4 * FS),
    "offset": np.full(4 * FS, 0.3),
    "one sample": NOISE[:1],
    "ten samples": NOISE[:10],
    "one second": NOISE[:FS],
    "muted": NOISE * (np.arange(4 * FS) // 400 == 9),
    "click": np.arange(4 * FS) == 3000,
    "full-scale integers": np.where(NOISE > 0, 32767, -32768).astype(np.int16),
}
WITH_RATE = (
    "schmidt_spike_removal homomorphic_envelope_with_hilbert clean_signal schmidt_heart_rate springer_features "
    "estimate_snr mel_spectrogram mfcc mfcc_features lung_preprocess expander compressor detect_breathing "
    "muller_preprocess cycle_features liu_preprocess shannon_energy_envelope ar_spectrum fahf_cutoff fahf_envelope "
    "dual_threshold"
)
METHODS = {
    **{name: partial(getattr(methods, name), fs=FS) for name in WITH_RATE.split()},
    **{name: getattr(methods, name) for name in ("normalize_signal", "hilbert_envelope", "add_white_noise")},
    **{name: partial(methods.segment, name, sample_rate=FS) for name in SEGMENTERS},
    **{name: partial(methods.denoise, name, fs=FS) for name in DENOISERS},
    "low-pass": lambda x: methods.butterworth_low_pass_filter(x, 2, 400, FS),
    "lyapunov": lambda x: methods.lyapunov_exponent(x[:300], FS),
}


def is_finite(result):
    if dataclasses.is_dataclass(result):
        result = dataclasses.astuple(result)
    if isinstance(result, list | tuple):
        return all(map(is_finite, result))
    return result is None or isinstance(result, str) or np.isfinite(result).all()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", METHODS)
def test_odd_signals_give_a_finite_result_or_a_clear_error(name):
    for kind, signal in SIGNALS.items():
        try:
            result = METHODS[name](signal)
        except InputError:
            continue
        assert is_finite(result[-5:] if name == "cycle_features" else result), kind


@pytest.mark.parametrize("name", METHODS)
def test_nan_and_nothing_are_refused(name):
    for signal, message in ((np.r_[np.nan, NOISE], "NaN"), (np.r_[np.inf, NOISE], "infinite"), ([], "empty")):
        with pytest.raises(ValueError, match=message):
            METHODS[name](signal)


@pytest.mark.parametrize("name", SEGMENTERS)
def test_silence_has_no_sounds(name):
    assert METHODS[name](SIGNALS["silence"]) == METHODS[name](SIGNALS["offset"]) == []


def test_imports_stay_light_and_pcgcleaner_needs_no_extra(tmp_path):
    soundfile.write(tmp_path / "a.wav", 0.1 * NOISE, FS)
    script = """
import sys
sys.modules.update(pywt=None, sklearn=None, wfdb=None)
import rtpcg
assert "numpy" not in sys.modules
import rtpcg.cli, rtpcg.live.engine, rtpcg.pipeline
assert "rtpcg.methods" not in sys.modules
assert rtpcg.methods.segment
from rtpcg.methods import *
for words in ("clean a.wav --out b.wav --plot b.png", "clean a.wav --out c.wav --denoise dwt", "train . --out m.json"):
    sys.argv[1:] = words.split()
    try:
        rtpcg.cli.main()
    except SystemExit as end:
        print(end.code)
"""
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=True)
    assert run.stdout.splitlines() == ["Wrote b.wav and b.png", "0", "1", "1"]
    assert [line for line in run.stderr.splitlines() if "font cache" not in line] == [
        f'This method needs {name}. Install it with: pip install "rtpcg[methods]"'
        for name in ("PyWavelets", "scikit-learn")
    ]
