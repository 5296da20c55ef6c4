"""Trains the denoiser, for hearts and for lungs."""
