"""Table I of Ihza et al., on their own recordings."""

import zlib
from collections.abc import Callable
from pathlib import Path

import numpy as np
import soundfile
from sklearn.model_selection import StratifiedKFold, cross_val_score, train_test_split

from rtpcg import methods
from rtpcg.arrays import FloatArray, Samples

from .cache import Bench, Rows

# From the clean clip, the noisy one and their rate.
_VARIANTS: dict[str, Callable[[FloatArray, FloatArray, int], FloatArray]] = {
    "Noisy, not denoised": lambda clean, noisy, fs: noisy,
    "DWT": lambda clean, noisy, fs: methods.dwt_denoise(noisy),
    "STFT, given the noise": lambda clean, noisy, fs: methods.stft_denoise(noisy, fs, noise=noisy - clean),
    "STFT, noise estimated": lambda clean, noisy, fs: methods.stft_denoise(noisy, fs),
    "FIR": lambda clean, noisy, fs: methods.fir_low_pass(noisy, fs),
    "FIR, no noise added": lambda clean, noisy, fs: methods.fir_low_pass(clean, fs),
    "FIR, no noise added, delay left in": lambda clean, noisy, fs: np.roll(methods.fir_low_pass(clean, fs), 50),
}
_PAPER = {
    "DWT": ("15.02", "34.45", "0.02", "0.95", "0.96", "1.0"),
    "STFT, given the noise": ("15.83", "19.61", "0.10", "0.98", "1.0", "0.97"),
    "FIR, no noise added": ("none", "9.19", "0.35", "0.99", "1.0", "1.0"),
}


def _measure(path: Path) -> list[FloatArray]:
    """For each variant: SNR, PSNR, RMSE, then the features."""
    clean, fs = soundfile.read(path)
    noisy = methods.add_white_noise(clean, 10, seed=zlib.crc32(path.stem.encode()))
    outputs = [variant(clean, noisy, fs) for variant in _VARIANTS.values()]
    measures = (methods.snr, methods.psnr, methods.rmse)
    return [np.r_[[m(clean, out) for m in measures], methods.mfcc_features(out, fs, rate=fs)] for out in outputs]


def clips(bench: Bench) -> tuple[FloatArray, Samples]:
    """Values shaped (clips, variants, 3 + features), and each clip's class."""
    paths = sorted(path for path in (bench.data / "yaseen2018").glob("*/*") if path.suffix in (".wav", ".flac"))
    values = np.array([bench.cached(f"denoising/{path.stem}", _measure, path) for path in paths])
    return values, np.array([path.parent.name.removesuffix("_New") for path in paths])


def _classify(features: FloatArray, classes: Samples) -> list[float]:
    """The paper's split; then the same SVM in five folds that keep neighbouring clips together."""
    train, test, known, truth = train_test_split(features, classes, test_size=0.2, random_state=127)
    search = methods.grid_searched_svm().fit(train, known)
    in_blocks = cross_val_score(search.best_estimator_, features, classes, cv=StratifiedKFold(5)).mean()
    return [*methods.diagnostic_scores(truth, search.predict(test), normal="N"), in_blocks]


def denoising(bench: Bench) -> Rows:
    values, classes = clips(bench)
    rows = [["Input", "SNR, dB", "PSNR, dB", "RMSE", "Accuracy", "Sensitivity", "Specificity", "Accuracy in blocks"]]
    for index, name in enumerate(_VARIANTS):
        scores = bench.cached(f"fits/denoising-{index}", _classify, values[:, index, 3:], classes)
        snr, psnr, rmse = values[:, index, :3].mean(axis=0)
        cells = [f"{snr:.1f}", f"{psnr:.1f}", f"{rmse:.3f}", *(f"{value:.3f}" for value in scores)]
        for at, paper in enumerate(_PAPER.get(name, ())):
            cells[at] += f" ({paper})"
        rows.append([name, *cells])
    return rows
