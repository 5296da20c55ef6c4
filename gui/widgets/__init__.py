"""Plots, labels and colours that several pages use."""
