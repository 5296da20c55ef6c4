"""Noise reduction: a small causal network that sets a gain for each bin of a short-time Fourier transform."""
