"""Decodes a hidden semi-Markov model whose states follow each other in a fixed cycle."""

import numpy as np

from ...arrays import FloatArray, IntArray
from ...dsp.kernel import kernel


@kernel
def _viterbi(totals: FloatArray, whole: FloatArray, truncated: FloatArray, best: FloatArray, lengths: IntArray) -> None:
    frames, states = totals.shape[0] - 1, totals.shape[1]
    for end in range(1, frames + 1):
        for state in range(states):
            before = (state + states - 1) % states
            for length in range(1, min(end, whole.shape[1] - 1) + 1):
                start = end - length
                duration = truncated[state, length] if start == 0 or end == frames else whole[state, length]
                score = best[start, before] + duration + totals[end, state] - totals[start, state]
                if score > best[end, state]:
                    best[end, state] = score
                    lengths[end, state] = length


def decode(log_emissions: FloatArray, log_durations: FloatArray) -> list[tuple[int, int, int]]:
    """The likeliest run of states, as (first frame, frame after the last, state).

    `log_emissions` is shaped (frames, states) and `log_durations` (states, lengths from 0). As in Springer's
    extended Viterbi algorithm, the first and last states may reach beyond the recording.
    """
    frames, states = log_emissions.shape
    totals = np.vstack((np.zeros(states), np.cumsum(log_emissions, axis=0)))
    truncated = np.ascontiguousarray(np.maximum.accumulate(log_durations[:, ::-1], axis=1)[:, ::-1])
    best, lengths = np.full((frames + 1, states), -np.inf), np.ones((frames + 1, states), np.int64)
    best[0] = 0
    _viterbi(totals, np.ascontiguousarray(log_durations), truncated, best, lengths)
    runs, end, state = [], frames, int(best[frames].argmax())
    while end > 0:
        start = end - int(lengths[end, state])
        runs.append((start, end, state))
        end, state = start, (state - 1) % states
    return runs[::-1]
