"""The three denoisers of Ihza et al., and every denoiser by name.

M. Y. Ihza, S. Mandala and M. Pramudyo, "Study of denoising method to detect valvular heart disease using
phonocardiogram (PCG)". Their recordings are sampled at 8 kHz.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike
from scipy.ndimage import convolve1d
from scipy.signal import firwin, istft, oaconvolve, stft, welch
from scipy.signal.windows import triang

from ...arrays import FloatArray
from ...errors import InputError
from ..signals import as_signal, check_duration, check_positive
from ..wavelets import wavelet_denoise
from .breathing import suppress_breathing

# The level in dB of one bin of Gaussian noise lies this far under the mean power, with this deviation.
_NOISE_MEAN_DB, _NOISE_SD_DB = -2.507, 5.570
_NOISE_WINDOW_S, _QUIET_SHARE = 0.032, 0.25


def dwt_denoise(signal: ArrayLike, *, wavelet: str = "db8", level: int = 3) -> FloatArray:
    """Ihza et al.: db8 to level 3, with a hard threshold. They name no threshold; this is the universal one."""
    return wavelet_denoise(signal, wavelet=wavelet, level=level, rule="universal", mode="hard")


def _noise_density(samples: FloatArray, fs: float) -> tuple[FloatArray, FloatArray]:
    """From the quietest frames at each frequency, which are short enough to fall between heart sounds."""
    size = max(round(_NOISE_WINDOW_S * fs), 4)
    hz, _, spectra = stft(samples, fs, nperseg=size, boundary=None, padded=False, scaling="psd")
    power = np.abs(spectra) ** 2
    unmuted = power[:, power.any(axis=0)] if power.any() else power
    return hz, np.quantile(unmuted, _QUIET_SHARE, axis=1) / -np.log(1 - _QUIET_SHARE)


def stft_denoise(
    signal: ArrayLike,
    fs: float,
    *,
    noise: ArrayLike | None = None,
    window_s: float = 0.256,
    n_std_thresh: float = 1.5,
    n_grad_freq: int = 1,
    n_grad_time: int = 2,
    prop_decrease: float = 1.0,
) -> FloatArray:
    """Spectral gating (Ihza et al.): turn down the bins that are not `n_std_thresh` deviations over the noise, in dB.

    The window is their 2,048 samples at 8 kHz, and the hop a quarter of it. The gate is smoothed over `n_grad_freq`
    bins and `n_grad_time` frames each way. They print `prop_decrease` = 0, which removes nothing; 1 removes all.
    They give the gate the noise by itself. Without `noise`, it is estimated from the gaps between sounds.
    """
    samples = as_signal(signal)
    check_positive(window_s=window_s)
    check_duration(samples, fs, max(window_s, _NOISE_WINDOW_S))
    if not 0 <= prop_decrease <= 1 or min(n_grad_freq, n_grad_time) < 0:
        raise InputError("prop_decrease must be from 0 to 1, and n_grad_freq and n_grad_time 0 or more.")
    size = max(int(window_s * fs), 4)
    framing = {"nperseg": size, "noverlap": size - size // 4, "scaling": "psd"}
    hz, _, spectra = stft(samples, fs, **framing)
    if noise is None:
        noise_hz, density = _noise_density(samples, fs)
    else:
        check_duration(alone := as_signal(noise), fs, window_s)
        noise_hz, density = welch(alone, fs, nperseg=max(size // 4, 4), detrend=False)
        density[1:-1] /= 2  # as in the two-sided spectra
    limit = np.interp(hz, noise_hz, density) * 10 ** ((_NOISE_MEAN_DB + n_std_thresh * _NOISE_SD_DB) / 10)
    gated = (np.abs(spectra) ** 2 < limit[:, None]).astype(float)
    for axis, reach in enumerate((n_grad_freq, n_grad_time)):
        slope = triang(2 * reach + 1)
        gated = convolve1d(gated, slope / slope.sum(), axis, mode="nearest")
    return np.asarray(istft(spectra * (1 - prop_decrease * gated), fs, **framing)[1][: len(samples)])


def fir_low_pass(signal: ArrayLike, fs: float, *, cutoff_hz: float = 2000, taps: int = 101) -> FloatArray:
    """Ihza et al.: a Hamming-windowed sinc at 2 kHz, with its delay taken out. They give no length.

    At a sample rate of 4 kHz or less nothing lies above that cut-off, and the signal comes back as it is.
    """
    samples = as_signal(signal)
    check_positive(fs=fs, cutoff_hz=cutoff_hz, taps=taps)
    if cutoff_hz >= fs / 2:
        return samples
    weights = firwin(taps | 1, cutoff_hz, window="hamming", fs=fs)
    return np.asarray(oaconvolve(np.pad(samples, len(weights) // 2, "edge"), weights, "valid"))


DENOISERS: dict[str, Callable[[FloatArray, float], FloatArray]] = {
    "dwt": lambda signal, _: dwt_denoise(signal),
    "stft": stft_denoise,
    "fir": fir_low_pass,
    "coif5": lambda signal, _: wavelet_denoise(signal),
    "breathing": suppress_breathing,
}


def denoise(name: str, signal: ArrayLike, fs: float) -> FloatArray:
    """One channel through the denoiser `name`, with its defaults: dwt, stft, fir, coif5 or breathing."""
    if name not in DENOISERS:
        raise InputError(f'There is no denoiser "{name}". Choose one of: {", ".join(DENOISERS)}.')
    return DENOISERS[name](as_signal(signal), fs)
