"""The published whole-recording methods, as plain functions on arrays. The live path never imports them.

The names in `__all__` are the public interface; docs/methods.md lists them by paper. Input that cannot be used
raises ValueError. What needs PyWavelets or scikit-learn says so, with an ImportError, when it is first used.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

from .classifiers.metrics import MURMUR_COSTS, OUTCOME_COSTS, diagnostic_scores, outcome_cost, weighted_accuracy
from .classifiers.pipelines import boosted_trees, cost_weighted_svm, grid_searched_svm, mfcc_network, mfcc_svm
from .cleaning.breathing import compressor, detect_breathing, expander, muller_preprocess, suppress_breathing
from .cleaning.denoisers import denoise, dwt_denoise, fir_low_pass, stft_denoise
from .cleaning.noise import add_white_noise, estimate_snr, psnr, rmse, snr, snr_quality
from .cleaning.pcgcleaner import (
    butterworth_high_pass_filter,
    butterworth_low_pass_filter,
    clean_signal,
    homomorphic_envelope_with_hilbert,
    normalize_signal,
    schmidt_spike_removal,
)
from .cleaning.preparation import lung_preprocess, sliding_windows
from .ecg.qrs import hamilton_tompkins
from .ecg.respiration import EcgRespiration, RespirationWindow, ecg_respiration
from .features.cycles import CYCLE_FEATURES, cycle_features, patient_features
from .features.lyapunov import lyapunov_exponent
from .features.mel import mel_spectrogram, mfcc, mfcc_features
from .segmenters.by_name import segment
from .segmenters.liu import (
    ar_spectrum,
    dual_threshold,
    fahf_cutoff,
    fahf_envelope,
    hilbert_envelope,
    liu_preprocess,
    liu_segment,
    shannon_energy_envelope,
)
from .segmenters.shannon import shannon_segment
from .segmenters.springer import (
    HeartRate,
    SpringerModel,
    schmidt_heart_rate,
    springer_features,
    springer_segment,
    train_springer,
)
from .segmenters.wavelet_entropy import wavelet_entropy_segment
from .signals import library as _library
from .wavelets import wavelet_denoise

if TYPE_CHECKING:
    from .classifiers.estimators import CycleFeatures, MfccFeatures

__all__ = [
    "CYCLE_FEATURES",
    "MURMUR_COSTS",
    "OUTCOME_COSTS",
    "EcgRespiration",
    "HeartRate",
    "RespirationWindow",
    "SpringerModel",
    "add_white_noise",
    "ar_spectrum",
    "boosted_trees",
    "butterworth_high_pass_filter",
    "butterworth_low_pass_filter",
    "clean_signal",
    "compressor",
    "cost_weighted_svm",
    "cycle_features",
    "denoise",
    "detect_breathing",
    "diagnostic_scores",
    "dual_threshold",
    "dwt_denoise",
    "ecg_respiration",
    "estimate_snr",
    "expander",
    "fahf_cutoff",
    "fahf_envelope",
    "fir_low_pass",
    "grid_searched_svm",
    "hamilton_tompkins",
    "hilbert_envelope",
    "homomorphic_envelope_with_hilbert",
    "liu_preprocess",
    "liu_segment",
    "lung_preprocess",
    "lyapunov_exponent",
    "mel_spectrogram",
    "mfcc",
    "mfcc_features",
    "mfcc_network",
    "mfcc_svm",
    "muller_preprocess",
    "normalize_signal",
    "outcome_cost",
    "patient_features",
    "psnr",
    "rmse",
    "schmidt_heart_rate",
    "schmidt_spike_removal",
    "segment",
    "shannon_energy_envelope",
    "shannon_segment",
    "sliding_windows",
    "snr",
    "snr_quality",
    "springer_features",
    "springer_segment",
    "stft_denoise",
    "suppress_breathing",
    "train_springer",
    "wavelet_denoise",
    "wavelet_entropy_segment",
    "weighted_accuracy",
]
if find_spec("sklearn"):  # so that `import *` works without it
    __all__ += ["CycleFeatures", "MfccFeatures"]


def __getattr__(name: str) -> Any:
    if name not in ("CycleFeatures", "MfccFeatures"):
        raise AttributeError(f"module 'rtpcg.methods' has no attribute {name!r}")
    _library("sklearn")
    return getattr(import_module(".classifiers.estimators", __name__), name)
