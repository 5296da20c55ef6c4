"""Plots, labels and colours that several windows use."""
