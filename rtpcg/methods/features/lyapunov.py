"""The largest Lyapunov exponent of a short stretch of sound."""

import math

import numpy as np
from numpy.typing import ArrayLike

from ...arrays import FloatArray
from ...dsp.kernel import allocating_kernel
from ...errors import InputError
from ..signals import as_signal, check_positive

DELAY_S, DIMENSION, STEPS = 0.005, 3, 5
_MAX_SAMPLES = 50_000  # the search for neighbours is quadratic


@allocating_kernel
def divergence_rate(samples: FloatArray, delay: int, dimension: int, steps: int) -> float:
    """The exponent for each sample, or NaN. With SciPy's `cdist`, `cycle_features` takes three times as long."""
    span = (dimension - 1) * delay
    points = len(samples) - span - steps
    logs, pairs = np.zeros(steps + 1), 0
    distances, followed = np.empty(max(points, 0)), np.empty(steps + 1)
    for point in range(points):
        distances[:] = 0
        for axis in range(dimension):
            along = samples[axis * delay :]
            here = along[point]
            for other in range(points):
                distances[other] += (along[other] - here) ** 2
        neighbour, least = -1, math.inf
        for other in range(points):
            if distances[other] < least and distances[other] > 0 and abs(other - point) > span:
                neighbour, least = other, distances[other]
        if neighbour < 0:
            continue
        apart = True
        for step in range(steps + 1):
            followed[step] = 0
            for axis in range(dimension):
                followed[step] += (samples[point + step + axis * delay] - samples[neighbour + step + axis * delay]) ** 2
            apart = apart and followed[step] > 0
        if apart:
            pairs += 1
            for step in range(steps + 1):
                logs[step] += 0.5 * math.log(followed[step])
    if not pairs:
        return math.nan
    rise = run = 0.0
    for step in range(steps + 1):
        rise += (step - steps / 2) * logs[step] / pairs
        run += (step - steps / 2) ** 2
    return rise / run


def lyapunov_exponent(
    signal: ArrayLike, fs: float, *, delay_s: float = DELAY_S, dimension: int = DIMENSION, steps: int = STEPS
) -> float:
    """How fast neighbouring trajectories part, in nats a second. The delay and dimension are Müller and Goda's (2022).

    The paper names no algorithm. This is Rosenstein's, which MATLAB uses: the slope of the mean log distance
    between each point and its nearest neighbour, over `steps` samples. Points that share samples are not neighbours.
    """
    samples = as_signal(signal)
    check_positive(fs=fs, delay_s=delay_s, dimension=dimension, steps=steps)
    if len(samples) > _MAX_SAMPLES:
        raise InputError(f"Give at most {_MAX_SAMPLES} samples, such as one heart sound, not {len(samples)}.")
    rate = divergence_rate(np.ascontiguousarray(samples), max(round(delay_s * fs), 1), int(dimension), int(steps))
    if math.isnan(rate):
        raise InputError("The signal is too short or too flat to have a Lyapunov exponent.")
    return rate * fs
